import json
from dataclasses import dataclass

import pytest

from stripesim.cli import main
from stripesim.runs.workers import compiling

# Exponential throughout, so its chain is exact, and harsh, so it runs in no time.
HARSH = """
name = "Harsh"
mission = "1 y"
layout = { code = "4+1" }
disk = { capacity = "1 TB", afr = "20%" }
rebuild = { time = { dist = "exponential", mean = "20 days" } }
"""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def words(self):
        """Standard output without its line breaks and padding."""
        assert self.status == 0, self.err
        return " ".join(self.out.split())


@pytest.fixture
def stripesim(capsys, tmp_path, monkeypatch):
    """Run a command line in a folder that holds only harsh.toml."""
    compiling("numba").result()  # or else the first test would get a first run's messages
    monkeypatch.chdir(tmp_path)
    (tmp_path / "harsh.toml").write_text(HARSH)

    def invoke(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture
def no_simulation(monkeypatch):
    monkeypatch.setattr("stripesim.study.sweep.simulate", lambda *arguments: pytest.fail("the simulation started"))
