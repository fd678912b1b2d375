"""The hunt for a confident wrong number, and the checks that its references and its verdicts are sound."""

import tomllib

import pytest
from scipy import stats
from verify import hunt
from verify.families import FAMILIES, ROUNDS
from verify.families.aimed import AIMED, HARSH
from verify.families.draws import Twin, exactly
from verify.readings import Reading

import stripesim
from stripesim.results.run import Checked

FALSE_ALARM = 1e-4
# The others are judged by a twin, or by other seeds.
SOLVED = sorted(
    {*FAMILIES} - {*ROUNDS["pairs"]} - {name for name in FAMILIES if name.startswith("any_") or "_or_" in name}
)


def caught(findings, settings):
    return "\n".join(hunt.described(finding, settings) for finding in findings if finding.is_caught)


def test_no_trusted_figure_is_far_from_its_reference_and_most_are_trusted():
    settings = hunt.Settings()
    findings = list(hunt.hunt(range(300), settings))
    print(hunt.table(findings))
    total = hunt.sum_up(hunt.metrics(findings))
    assert not caught(findings, settings)
    assert total.trusted > 0.8 * total.estimates
    assert stats.binomtest(total.held, total.exact, 0.95).pvalue > FALSE_ALARM


def test_no_aimed_scenario_breaks_its_shortcut_unnoticed_and_most_are_answered():
    findings = list(hunt.hunt(range(len(AIMED)), hunt.AIMING))
    print(*map(hunt.in_brief, findings), hunt.table(findings), sep="\n")
    assert not caught(findings, hunt.AIMING)
    assert hunt.sum_up(hunt.metrics(findings)).trusted > len(AIMED) / 2


@pytest.mark.parametrize("family", SOLVED)
def test_plain_sampling_confirms_the_references_where_losses_are_common(family):
    settings = hunt.Settings(families=(family,), plain=True, max_time=10)
    findings = list(hunt.hunt(range(6), settings))
    assert hunt.sum_up(hunt.metrics(findings)).judged >= 3
    assert not caught(findings, settings)


def test_plain_sampling_confirms_the_references_of_the_aimed_kinds():
    settings = hunt.AIMING._replace(plain=True, max_time=30)
    findings = list(hunt.hunt(range(len(HARSH)), settings))
    assert hunt.sum_up(hunt.metrics(findings)).judged > 0.8 * len(HARSH)
    assert not caught(findings, settings)


def test_an_estimate_that_misses_half_the_risk_is_printed_as_a_file_that_gives_it_again():
    settings = hunt.Settings(families=("bad_units_meet",), max_time=600)
    sound = hunt.examine(settings, 0)
    reading = sound.readings[0]
    wrong = sound._replace(readings=[reading._replace(reference=exactly(2 * reading.reference.low))])
    assert not caught([sound], settings)
    assert (hunt.sum_up(sound.readings + wrong.readings).caught, hunt.sum_up(wrong.readings).held) == (1, 0)

    scenario = stripesim.load(tomllib.loads(caught([wrong], settings)))
    again = stripesim.run(scenario, seed=wrong.seed, precision=settings.precision, metric="probability")
    assert again.loss_probability == reading.estimate


@pytest.mark.parametrize(
    ("estimate", "is_caught"),
    [
        (Checked(0.9, 0.8, 1.0), False),
        (Checked(0.5, 0.45, 0.55), True),
        (Checked(0.5, 0.2, 1.2), False),
        (Checked(0.5, 0.45, 0.55, trusted=False), False),
        (Checked(0.0, None, 0.5), False),
        (Checked(0.0, None, 0.01), True),
        (Checked(None, 100.0, None), True),
        (None, False),
    ],
)
def test_a_figure_is_judged_by_its_own_interval_and_its_own_trust(estimate, is_caught):
    assert Reading("nomdl", estimate, exactly(1)).is_caught == is_caught


def test_a_twin_that_is_another_system_is_caught_in_each_figure_that_it_changes():
    keys = {"mission": "1 y", "layout.code": "3+1", "disk.afr": "2%", "disk.capacity": "1 TB", "rebuild.time": "10 h"}
    settings = hunt.Settings(max_time=600)
    case = hunt.Case(keys, None, twin=Twin(keys | {"rebuild.time": "20 h"}))
    found, references = hunt.estimates(keys, case.metric, 1, settings), hunt.from_other_runs(case, 1, settings)
    verdicts = {figure: Reading(figure, found[figure], references[figure]).is_caught for figure in found}
    assert verdicts == {"probability": True, "bytes_lost": False, "nomdl": True, "per_failure": True}
