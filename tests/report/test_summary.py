"""The short summary: what it leaves to --verbose, and what it may never leave out."""

from dataclasses import replace

import pytest
from report.made_up import caused, facts, metric, near, result, words

import stripesim
from stripesim import Estimate
from stripesim.notes import Note
from stripesim.report import numbers
from stripesim.report.blocks import Caution, Plot
from stripesim.report.inputs import inputs
from stripesim.report.run import RunView
from stripesim.report.terminal import as_text
from stripesim.report.text import wrapped
from stripesim.results.run import Approximation, Checked, Markov, PartRisk
from stripesim.study.designs import Design

LATENT = {"errors.latent_every": "10 y", "scrub.interval": "1 month"}


def everyday(**changes):
    run = caused(LATENT, {("bad_unit",): 0.7, ("bad_unit", "slow_rebuild"): 0.2, ("disks",): 0.1})
    usual = {"mttdl_hours": near(1e9), "loss_per_failure": Checked(1e-4, 9e-5, 2e-4)}
    return replace(run, markov_omitted="it is too large", approximation=Approximation(1e-3, 1e9), **usual | changes)


def test_it_has_only_the_main_figures_and_verbose_has_them_all():
    short, full = facts(everyday()), facts(everyday(), verbose=True)
    assert list(short) == ["Survives", "Loss probability", "MTTDL", "Main cause", "What to do"]
    assert short["Main cause"] == ["unreadable units found too late: 90% of the risk"]
    assert {"Heals", "Per failure", "Causes", "NOMDL", "Markov chain", "Method", "What to do"} <= set(full)


def test_printing_a_result_gives_it_and_a_page_has_everything():
    assert str(everyday()) == as_text(RunView(Design(everyday())).summary()).rstrip()
    page = RunView(Design(everyday())).page()
    for label in {*facts(everyday()), *facts(everyday(), verbose=True)}:
        assert f">{label}</th>" in page


def test_a_route_stands_under_its_cause_unless_it_would_say_the_same():
    assert [line.split(": ")[0] for line in facts(everyday(), verbose=True)["Causes"]] == [
        "unreadable units found too late",
        "- two disks down and unreadable units",
        "- two disks down and unreadable units during an unusually slow rebuild",
        "too many failed disks",
    ]


@pytest.mark.parametrize(("exact", "is_shown"), [(1.005e-3, False), (1.011e-3, False), (2e-3, True)])
def test_an_exact_chain_is_shown_only_if_it_disagrees(exact, is_shown):
    assert ("DISAGREES" in words(everyday(markov=Markov(True, exact, 1e9, 3)))) == is_shown
    assert ("Markov chain" in facts(everyday(markov=Markov(True, exact, 1e9, 3)))) == is_shown


@pytest.mark.parametrize(
    "changes",
    [
        {"loss_probability": near(1e-3, trusted=False, converged=False)},
        {"mttdl_hours": near(1e9, trusted=False, converged=False)},
        {"unavailability": metric(1e-6, 5e-7, 2e-6, converged=False)},
        {"stopped": "interrupted"},
    ],
)
def test_its_cautions_are_those_of_the_whole_summary(changes):
    short, full = (RunView(Design(everyday(**changes)), verbose).summary() for verbose in (False, True))
    cautions = [block for block in short if isinstance(block, Caution)]
    assert len(cautions) == 1
    assert cautions[0] in full


def test_a_risk_that_cannot_be_trusted_has_no_main_cause_and_no_advice():
    assert not {"Main cause", "What to do"} & set(facts(everyday(loss_probability=near(1e-3, trusted=False))))


def test_a_note_is_left_out_only_with_the_figure_that_it_is_about():
    def note(kind, **values):
        return Note.worded(f"{kind} {values}", kind, values)

    kept = [note("few paths", figure="MTTDL"), note("stored"), note("a kind that is yet to come")]
    aside = [note("large shortcut", figure="risk per failure"), note("chain simplifies", figure="Markov chain")]
    aside.append(note("in a part", part="a", note=aside[1], figure="Markov chain"))
    noted = everyday(notes=(*kept, *aside))
    assert facts(noted)["Note"] == kept
    assert "3 more notes" in words(noted)
    assert facts(noted, verbose=True)["Note"] == kept + aside


def test_a_hundred_parts_get_a_short_summary_and_a_plot_that_can_be_read():
    names = [f"shelf {place}" for place in range(100)]
    run = caused({"part": [{"name": name} for name in names]}, {("disks",): 1.0}, part="shelf 99")
    parts = {name: PartRisk(near(place / 5050), Checked(place / 5e6, 0, 1e-4)) for place, name in enumerate(names, 1)}
    inner = Note.worded("It is so.", "a remark", {})
    notes = tuple(Note.worded(f"{name}: {inner}", "in a part", {"part": name, "note": inner}) for name in names)
    run = replace(run, notes=notes, details=replace(run.details, parts=parts))
    assert len(str(run).splitlines()) <= 22
    assert [line.split(":")[0] for line in facts(run)["Parts"]] == ["shelf 99", "shelf 98", "shelf 97", "and 97 more"]
    assert len(facts(run, verbose=True)["Parts"]) == 100
    assert facts(run)["What to do"][0] == "Rebuild faster: --set rebuild.time=12h"
    assert len(run.plot().axes[0].get_yticks()) == 12


def test_a_line_is_not_broken_between_a_flag_and_its_key():
    assert wrapped("Add parity: --set a=1 --set b=2", 28) == ["Add parity: --set a=1", "--set b=2"]


def test_tallies_are_shown_by_their_names():
    run = everyday()
    run = replace(run, details=replace(run.details, tallies={"cups_of_tea": Estimate(2.0, 1.0, 3.0)}))
    assert facts(run, verbose=True)["Cups of tea"] == ["2.00 (1.00 to 3.00) in a mission"]
    assert "Cups of tea" not in facts(run)


def test_guesses_are_marked_until_they_are_replaced_and_their_notes_are_kept():
    keys = {"notes": ["One vdev was left out."], "guessed": {"disk.afr": "1%", "rebuild.time": "1 day"}}
    document = dict(result(None).scenario.document) | keys
    run = result(near(1e-3), scenario=stripesim.load(document, {"rebuild.time": "2 days"}))
    assert facts(run)["Guessed"] == ["disk.afr; put in your own figures"]
    assert facts(stripesim.run(run.scenario, precision=0.5))["Note"] == keys["notes"]
    assert run.to_dict()["guesses"] == ["disk.afr"]
    assert [text for _, text in inputs(run.scenario).rows if "guess" in text] == ["afr = 1% (a guess); capacity = 1 TB"]


@pytest.mark.parametrize(
    ("chance", "keys", "text"),
    [
        (Checked(0.0, None, 1.0), {}, "not known"),
        (Checked(0.0, None, 1e-3), {}, "below 0.00100 that"),
        (Checked(0.2, 0.1, 0.3), {"start.failed": 2}, "if the system was healthy before it"),
    ],
)
def test_the_risk_per_failure_says_something_or_that_it_cannot(chance, keys, text):
    assert text in facts(result(near(1e-3), keys, loss_per_failure=chance), verbose=True)["Per failure"][0]


@pytest.mark.parametrize("width", [0, 1e-15, 1e-9, 1e-6])
def test_an_interval_of_no_width_brings_no_more_digits(width):
    figure = Estimate(*(0.123456789 * (1 + side * width) for side in (0, -1, 1)))
    assert numbers.with_interval(figure) == numbers.cell(figure) == "0.123"
    assert facts(result(metric(*vars(figure).values())))["Loss probability"][0] == "0.123 in 1 year"


def test_nor_are_ends_shown_that_read_alike():
    assert numbers.with_interval(Estimate(786.2e9, 786.1e9, 786.3e9), stripesim.wording.size_text) == "786 GB"


@pytest.mark.parametrize(
    "run",
    [
        result(None, mttdl_hours=near(1e9), markov=Markov(True, 1e-3, 1e9, 3)),
        result(None, unavailability=near(1e-6)),
        caused({"mission": "until healthy", "start.failed": 1}, {("disks",): 1.0}),
    ],
    ids=["MTTDL", "unavailability", "until healthy"],
)
def test_a_page_has_no_plot_of_one_point_though_a_plot_that_is_asked_for_has_it(run):
    assert not [block for block in RunView(Design(run)).sections() if isinstance(block, Plot)]
    assert run.plot().axes[0].lines
