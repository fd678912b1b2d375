import pytest
from report import made_up
from report.made_up import metric, near, no_loss, result

from stripesim import Estimate, wording
from stripesim.notes import Note
from stripesim.report import numbers
from stripesim.report.run import RunView
from stripesim.report.terminal import as_text
from stripesim.report.verdicts import factor_in_words
from stripesim.results.run import Approximation, Effect, Markov, Sensitivity, Setting, Spread
from stripesim.study.designs import Design


def said(risk, overrides=None, **changes):
    return made_up.words(result(risk, overrides, **changes), verbose=True)


def chain(chance, exact=True):
    return Markov(exact, chance, 1e9, 3)


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (wording.number, 2.9e-11, "2.90e-11"),
        (wording.number, 0.012345, "0.0123"),
        (wording.number, 999.9, "1,000"),
        (wording.number, 69723.17, "69,700"),
        (wording.brief, 2.0e14, "2e14"),
        (wording.percent, 0.99996, "99.996%"),
        (wording.size_text, 999_999.0, "1 MB"),
        (wording.size_text, 0.25, "0.25 B"),
        (wording.period, 8760.0, "1 year"),
        (wording.period, 0.5, "30 min"),
        (wording.nines, 1e-11, "11.0"),
        (wording.nines, 1.01e-11, "10.9"),
        (numbers.with_interval, Estimate(69723.0, 69650.0, 69796.0), "69,720 (69,650 to 69,800)"),
    ],
)
def test_numbers(show, value, text):
    assert show(value) == text


def test_the_headline_has_probability_nines_hours_and_years():
    words = said(near(5e-6), {"mission": "5 y"}, mttdl_hours=near(8.76e9))
    assert "5.00e-6 (95% interval: 4.95e-6 to 5.05e-6) in 5 years" in words
    assert "1 in 200,000; 5.3 nines over the mission, 5.9 nines a year" in words
    assert "8.76e9 h" in words
    assert "1,000,000 years" in words


@pytest.mark.parametrize(
    ("risk", "exact", "verdict"),
    [
        (near(1e-6), 1.009e-6, "agrees"),
        (near(1e-6), 1.0101e-6, "just outside the interval. Chance alone gives such a miss in 1 run of 21"),
        (near(1e-6), 0.985e-6, "just outside"),
        (near(1e-6), 1.02e-6, "DISAGREES"),
        (near(1e-6), 0.0, "DISAGREES"),
        (metric(1.0, 1.0, 1.0), 1 - 1e-12, "agrees"),
        (metric(1e-6, 2e-7, 3e-6, converged=False), 2e-6, "too wide to make a real check"),
        (no_loss(1e-6), 1e-9, "too wide to make a real check"),
        (no_loss(1e-6), 2e-6, "1 run of 400"),
        (no_loss(1e-6), 3e-6, "DISAGREES"),
        (near(1e-6, trusted=False, converged=False), 1e-6, "no verdict"),
    ],
)
def test_the_verdict_on_an_exact_chain(risk, exact, verdict):
    assert verdict in said(risk, markov=chain(exact))


def test_a_chain_that_is_not_exact_gets_a_factor_and_no_verdict():
    words = said(near(1e-6), markov=chain(2.5e-7, exact=False))
    assert "4 times too low" in words
    assert "agrees" not in words.lower()


def test_without_a_chain_the_reason_and_the_labelled_approximation_are_given():
    words = said(near(1e-6), markov_omitted="it is too large", approximation=Approximation(1.2e-6, 1e9))
    assert "none: it is too large" in words
    assert "first-order formula, which is not exact loss probability 1.20e-6: 20% too high" in words


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (Estimate(0.9, 0.89, 0.91), "10% too low"),
        (Estimate(30.0, 29.0, 31.0), "30 times too high"),
        (Estimate(1.01, 0.99, 1.03), "no different, as far as this run can tell"),
        (Estimate(None, 50.0, None), "at least 50 times too high"),
        (Estimate(None, None, 0.1), "at least 10 times too low"),
    ],
)
def test_factors(factor, words):
    assert factor_in_words(factor) == words


def test_a_run_without_a_loss_gives_a_bound_and_never_zero():
    words = said(no_loss(3e-7), stopped="max_time", mttdl_hours=metric(None, 2e10, None, converged=False, losses=0))
    assert "below 3.00e-7 (with 95% confidence) in 1 year at least 6.5 nines" in words
    assert "above 2.00e10 h" in words
    assert "only a bound, as no loss was seen" in words


def test_a_run_that_falls_short_says_by_how_much_and_what_to_do():
    words = said(metric(1e-6, 0.9e-6, 1.1e-6, converged=False), stopped="max_time")
    assert "known to ±10%, not the ±1% asked for" in words
    assert "raise --max-time" in words


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "is met, but only because nothing in the scenario"),
        ({"controller.crash_every": "1 y", "controller.restart": "1 h"}, "cannot be judged"),
    ],
)
def test_an_availability_target_without_a_figure(keys, words):
    assert words in said(near(1e-6), keys, availability_target=1e-5)


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ((no_loss(1e-3), no_loss(1e-3)), "The inputs cannot be ranked"),
        ((near(1e-6), near(1.1e-6)), "No input is worth measuring"),
        ((near(1e-6, trusted=False), near(1e-5)), "their ranking may be wrong. The input most worth"),
    ],
)
def test_the_advice_on_what_to_measure_claims_no_more_than_the_runs_show(ends, words):
    effect = Effect("disk.afr", tuple(map(Setting, ("0.5%", "2%"), ends)))
    assert words in said(near(1e-6), sensitivity=Sensitivity(2, (effect,)))


def test_a_mean_far_above_every_value_tried_is_not_said_to_have_nothing_worth_measuring():
    effect = Effect("disk.age", (Setting("1 y", near(1e-10)), Setting("5 y", near(1.1e-10))))
    spread = {"loss_probability": Spread(near(1e-10), {}, (effect,))}
    words = said(near(2e-7), {"uncertain.disk.age": "1 y..5 y"}, uncertain=spread)
    assert "peaks between" in words and "No input" not in words
    assert "No input" not in said(near(2e-7, trusted=False), {"uncertain.disk.age": "1 y..5 y"}, uncertain=spread)


def test_unfinished_and_untrusted_runs_say_so_on_the_page_too():
    note = Note.worded("Mind this.", "stored", {})
    view = RunView(Design(result(near(1e-6, converged=False, trusted=False), stopped="interrupted", notes=(note,))))
    for text in (as_text(view.summary()), view.page()):
        for words in ("Unfinished", "cannot be trusted", "Mind this."):
            assert words in " ".join(text.split())


@pytest.mark.parametrize(
    ("failed", "words"),
    [(0, "the loss of any 2 disks"), (1, "sure to survive 1 more"), (2, "no parity left")],
)
def test_the_headline_says_what_is_survived_from_the_start(failed, words):
    rows = dict(RunView(Design(result(near(1e-3), {"start.failed": failed}))).answer()[-1].rows)
    assert words in rows["At the start" if failed else "Survives"]
    assert rows["Survives"].startswith("when healthy") == bool(failed)
