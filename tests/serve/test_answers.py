"""What the page is given as an answer, and the ways out."""

import json
import re
import shlex
from concurrent.futures import Future

import pytest
from report.made_up import metric, near, no_loss, result
from serving import ENDLESS, Page

import stripesim
from stripesim.cli import main
from stripesim.report.run import RunView
from stripesim.results.run import Markov
from stripesim.scenario.shipped import shipped_text
from stripesim.serve import changes, limits, regions
from stripesim.serve.compiler import COMPILER
from stripesim.study.designs import Design

NAS = shipped_text("home-nas")
RAID6 = NAS.replace('"raid5"', '"raid6"')
AGEING = shipped_text("elerath-raid5")
ASKED = {
    "risk": (NAS, {"target": "2 nines", "seed": "8", "max_time": "5 min"}),
    "compare": (RAID6, {"designs": [NAS], "target": "4 nines"}),
    "sweep": (NAS, {"vary": "layout.code", "and_vary": "disk.afr", "and_values": "1%,3%", "target": "3 nines"}),
    "sensitivity": (NAS, {"factor": "3"}),
    "exponential": (AGEING, {}),
}


def figures(data):
    """All but what a clock or a label decides."""
    if isinstance(data, dict):
        return {key: figures(value) for key, value in data.items() if key not in ("seconds", "name", "axes", "best")}
    return list(map(figures, data)) if isinstance(data, list) else data


@pytest.mark.parametrize("question", ASKED)
def test_the_command_that_is_shown_gives_the_same_result(server, question, tmp_path, monkeypatch, capsys):
    scenario, settings = ASKED[question]
    page = server.answer(scenario, question, precision="10%", **settings)
    assert page.standing == "final"
    assert page.having("tag", "img")
    monkeypatch.chdir(tmp_path)
    _, *arguments = shlex.split(page.text("command"))
    for name in (word for word in arguments if word.endswith(".toml")):
        (tmp_path / name).write_text(server.download(page, name))
    assert main([*arguments, "--save", "direct.json"]) == 0
    assert figures(json.loads(server.download(page, "result.json"))) == figures(
        json.loads((tmp_path / "direct.json").read_text())
    )
    printed = re.search(r"[\d.e-]+ (\(95% interval: .*?\)|±\S+)", capsys.readouterr().out)[0]
    assert printed in page.text("headline") + page.text("figures")
    assert printed in " ".join(
        Page({"report": server.download(page, "report.html").partition("<main>")[2].partition("</main>")[0]})
        .text("report")
        .split()
    )


def test_a_provisional_figure_narrows_and_has_no_verdict_and_no_way_out(server):
    inputs = {"scenario": RAID6, "settings": ENDLESS | {"target": "2 nines"}}
    connection, widths = server.connect("/answer", inputs), []
    for line in (response := connection.getresponse()):
        page = Page(update := json.loads(line)["regions"])
        assert "outputs" not in update
        if page.of_class("figure"):
            assert page.standing == "provisional"
            assert not re.search("target|interrupted", page.text("headline") + page.text("figures"))
            low, high = re.search(r"interval: (\S+) to (\S+)\)", page.text("headline")).groups()
            widths.append(float(high) / float(low) - 1)
            if widths[-1] < widths[0] / 1.5:
                break
    response.close()
    connection.close()
    assert len(widths) > 1


@pytest.mark.parametrize("drawn", [regions.so_far, regions.final])
def test_an_untrusted_figure_has_no_large_type_no_odds_and_no_interval(drawn):
    trusted, doubted = (
        Page(drawn(RunView(Design(result(near(1e-6, trusted=trust, converged=trust)))))) for trust in (True, False)
    )
    assert trusted.of_class("figure")[0]["text"] == "1 in 1 million"
    assert not doubted.of_class("figure")
    assert not re.search("1 in|interval|nines", doubted.text("headline") + doubted.text("figures"))
    assert doubted.standing in ("provisional", "untrusted")


@pytest.mark.parametrize(
    ("risk", "shown"), [(no_loss(2e-6), "Below 2.00e-6"), (metric(0.3, 0.2, 0.4, converged=False), "30%")]
)
def test_a_run_that_fell_short_says_so_beside_its_figure(risk, shown):
    page = Page(regions.final(RunView(Design(result(risk, stopped="max_time")))))
    assert (page.standing, page.of_class("figure")[0]["text"]) == ("short", shown)
    assert page.having("value", "setting.max_time")


def test_a_run_that_an_exact_chain_contradicts_is_not_final():
    page = Page(regions.final(RunView(Design(result(near(1e-6), markov=Markov(True, 2e-6, 1e9, 3))))))
    assert page.standing == "disputed"
    assert not page.of_class("figure")


def test_a_scenarios_own_notes_are_cautions_that_the_headline_points_to(server):
    page = server.answer(f'notes = ["This understates the risk."]\n{NAS}', precision="30%")
    assert "Mind the notes" in page.text("headline")
    assert page.of_class("caution")[0]["text"] == "Note: This understates the risk."


def test_a_target_does_not_keep_a_degraded_pool_from_its_answer(server):
    reply = server.change(NAS, {"start.failed": "1", "mission": "until healthy"}, settings={"target": "1 in 10,000"})
    assert reply["has_work"]
    assert "not used" in reply["page"].text("setting.target:messages")


def test_a_sweep_does_not_choose_a_key_whose_own_value_the_mean_ignores(server):
    page = server.change(NAS, {"uncertain.disk.afr": "1%..3%"}, question="sweep")["page"]
    assert page["setting.values"]["placeholder"] == "raid4, raid5, raid6"


def test_a_final_answer_is_not_worked_out_twice_but_a_failed_one_is(server, runs):
    for _ in range(2):
        server.answer(NAS, precision="21%")
    assert len(runs) == 1
    for _ in range(2):
        assert server.answer(NAS, max_time="0.001").standing == "untrusted"
    assert len(runs) == 3


def test_only_so_many_answers_are_kept(server):
    pages = [server.answer(NAS, max_time="0.001", seed=str(seed)) for seed in range(limits.ANSWERS_KEPT + 1)]
    assert ["no longer" in server.download(page, "result.json") for page in pages[:2]] == [True, False]


def test_each_remedy_is_made_by_its_edits(server):
    scenario = NAS + '\n[[part]]\nname = "a = b"\ndisk.afr = "9%"\n[[part]]\nname = "c"\n'
    buttons = server.answer(scenario, precision="10%").having("data-action", "edit")
    assert len(buttons) == 2
    for button in buttons:
        changed = server.ask("/change", {"inputs": {"scenario": scenario}, "edits": json.loads(button["data-edits"])})
        risks = [
            json.loads(server.download(server.answer(text, precision="10%"), "result.json"))["loss_probability"]
            for text in (scenario, changed["scenario"])
        ]
        assert risks[1]["high"] < risks[0]["low"]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("", "0.375%, 0.75%, 1.5%, 3%, 6%"),
        ("layout.disks", "3, 4, 5, 6"),
        ("layout.code", "raid4, raid5, raid6"),
        ("rebuild.policy", "parallel, serial, batch, none"),
    ],
)
def test_a_sweep_suggests_values_that_the_scenario_can_take(server, key, values):
    reply = server.change(NAS, question="sweep", settings={"vary": key})
    assert reply["has_work"]
    assert reply["page"]["setting.values"]["placeholder"] == values


def test_points_that_take_long_to_check_are_left_to_the_answer(server, monkeypatch):
    inputs = {"question": "sweep", "settings": {"vary": "disk.afr", "values": "1%, often"}}
    assert "often" in server.change(NAS, **inputs)["page"].text("setting.values:messages")
    monkeypatch.setattr(changes, "_PATIENCE", -1)
    assert server.change(NAS, **inputs)["has_work"]
    assert "often" in server.updates("/answer", {"scenario": NAS, **inputs})[-1]["error"]


def test_a_comparison_waits_for_a_second_design_and_names_each_by_its_difference(server):
    assert server.change(NAS, question="compare", designs=[NAS + "# a comment"])["page"].standing == "waiting"
    designs = server.change(RAID6, question="compare", designs=[NAS])["page"].text("designs")
    assert "A (code raid5)" in designs and "B (code raid6)" in designs


def test_a_compiling_kernel_is_shown_with_its_progress(server, monkeypatch):
    import numba

    shares, counted = [], COMPILER.on_end
    monkeypatch.setattr(
        COMPILER, "on_end", lambda event: (counted(event), shares.append((COMPILER.is_busy, COMPILER.fraction)))
    )
    stripesim.run("home-nas", precision=0.3)
    inner = numba.njit(lambda: 1)
    shares.clear()
    numba.njit(lambda: inner())()
    assert [is_busy for is_busy, _ in shares] == [True, False]
    assert 0 < shares[0][1] < shares[1][1]

    monkeypatch.setattr(COMPILER, "depth", 1)
    monkeypatch.setattr("stripesim.runs.workers.compiling", lambda program: Future())
    connection = server.connect("/answer", {"scenario": NAS, "settings": ENDLESS})
    with connection.getresponse() as response:
        page = Page(json.loads(response.readline())["regions"])
    connection.close()
    assert "Compiling" in page.text("headline")
    assert float(page.having("tag", "progress")[0]["value"]) > 0
