"""For every shipped scenario, the page's final figures are those of the command that it shows."""

import json
import shlex

import pytest

from stripesim.cli import main
from stripesim.scenario.shipped import shipped_names


@pytest.mark.parametrize("name", shipped_names())
def test_the_page_and_its_command_agree(server, name, tmp_path, monkeypatch, capsys):
    page = server.answer(server.ask("/open", {"shipped": name})["scenario"], precision="5%", max_time="10 min")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenario.toml").write_text(server.download(page, "scenario.toml"))
    assert main([*shlex.split(page.text("command"))[1:], "--json"]) == 0
    shown, printed = json.loads(server.download(page, "result.json")), json.loads(capsys.readouterr().out)
    assert shown["converged"]
    assert shown | {"seconds": None} == printed | {"seconds": None}
