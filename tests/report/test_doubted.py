"""A figure that has failed its checks is nowhere shown as known."""

import re
from dataclasses import replace

import pytest
from report.made_up import near, result

from stripesim import Estimate
from stripesim.notes import Note
from stripesim.report.plots import drawn
from stripesim.report.run import RunView
from stripesim.report.study import StudyView
from stripesim.report.study_tables import worst_cases
from stripesim.report.terminal import as_text
from stripesim.report.validation import ValidationView
from stripesim.results.run import Checked, Details, Effect, Interruptions, Sensitivity, Setting, Spread
from stripesim.study.designs import Design, Study

HALF, ZERO = Estimate(0.5, 0.41, 0.59), Estimate(0.0, 0.0, 0.0)
ROUTE = Note("route in an array", down=3, or_more=False, cause="disks", involves=["no_spare"])
INTERVAL = re.compile(r"[\d%Bh] to \d|±\d")


def whole(trusted, risk=1e-6):
    """A result with every figure that has checks, and all that follows from them."""

    def metric(value):
        return near(value, trusted=trusted, converged=trusted)

    size = Checked(2e9, 1e9, 3e9, trusted)
    curve = {438.0 * step: Estimate(*(risk * step / 20 * times for times in (1, 0.9, 1.1))) for step in range(1, 21)}
    causes = {"disks": HALF, "bad_unit": HALF}
    details = Details(causes, curve, size, size, ZERO, ZERO, ZERO, ZERO, {"total": HALF}, {ROUTE: HALF})
    return result(
        metric(risk),
        mttdl_hours=metric(1e9),
        unavailability=metric(1e-4),
        interruptions=Interruptions(HALF, HALF, {}),
        loss_per_failure=Checked(2e-7, 1e-7, 3e-7, trusted),
        details=details,
        sensitivity=Sensitivity(
            2, (Effect("disk.afr", (Setting("low", metric(1e-7)), Setting("high", metric(1e-5)))),)
        ),
    )


def words(view):
    return " ".join(as_text(view.summary()).split())


def studied(*results, assumptions=()):
    labels = [{"name": "a", "world": place} for place, _ in enumerate(results)]
    axes = {"name": ["a"], "world": list(range(len(results)))}
    return Study("compare", axes, list(map(Design, results, labels)), 1e-3, assumptions=assumptions)


def test_a_summary_gives_no_interval_nines_or_odds_and_marks_every_figure():
    known, doubted = (words(RunView(Design(whole(trusted)), verbose=True)) for trusted in (True, False))
    for sign in (INTERVAL.pattern, "nines", "1 in "):
        assert re.search(sign, known)
        assert not re.search(sign, doubted)
    assert "?" not in known
    assert "trusted" not in known
    for figure in ("1.0e-6", "1.0e9 h", "2.0e-7", "1.0e-4", "2 GB", "on average", "0.50", "100-fold"):
        assert f"{figure} (cannot be trusted)" in doubted
    for figure in ("disks: 50%?", "empty: 50%?", "1.0e-7? 100?"):
        assert figure in doubted
    assert repr(whole(False)).count("(cannot be trusted)") == 3


def test_a_side_figure_is_marked_though_the_metrics_are_sound():
    sound = whole(True)
    text = words(
        RunView(Design(replace(sound, details=replace(sound.details, nomdl=whole(False).details.nomdl))), True)
    )
    assert "NOMDL 2 GB (cannot be trusted)" in text
    assert text.count("trusted") == 1


def test_a_mean_that_cannot_be_trusted_has_no_percentiles():
    spread = {"loss_probability": Spread(near(1e-6), {"5": 1e-7, "50": 1e-6, "95": 1e-5}, ())}
    keys = {"uncertain": {"disk.afr": ["1%", "2%"]}}
    known, doubted = (
        RunView(Design(result(near(2e-6, trusted=trusted), keys, uncertain=spread))).page() for trusted in (True, False)
    )
    assert "95th percentiles" in known
    assert "95th percentiles" not in doubted


def test_the_doubt_goes_with_a_figure_into_every_column_that_follows_from_it():
    study = studied(whole(True), whole(False))
    for row, trusted in zip(study.rows(), (True, False), strict=True):
        for name in ("loss_probability", "annual_loss_probability", "mttdl_hours", "unavailability", "risk_ratio"):
            assert row[f"{name}_trusted"] is trusted
    table = StudyView(study).summary()[1]
    assert table.rows[1][2:8] == ["unsure", "1.0e-6?", "?", "110,000?", "1.0e-4?", "1.0?"]


def test_a_worst_case_is_in_doubt_if_any_world_is():
    study = studied(whole(True), whole(False, risk=1e-9), assumptions=["world"])
    assert study.worst_cases[0].result.loss_probability.trusted
    assert study.worst_figure(study.designs[0], "loss_probability").trusted is False
    assert worst_cases(study).rows[0][1:4] == ["unsure", "?", "1.0e-4?"]


def test_a_validation_gives_no_ratio_to_such_a_figure():
    row = {"scenario": "a", "model": "chain", "metric": "probability", "kind": "exact", "note": "", "fails": False}
    row |= {"value": 7e-6, "value_high": 7e-6, "estimate": 1e-6, "low": 9e-7, "high": 2e-6, "trusted": False}
    row |= {"ratio": 7.0, "ratio_high": 7.0, "verdict": "inconclusive", "p_value": 1.0}
    about = {"label": "a", "system": "", "notes": [], "markov_omitted": None, "converged": True}
    data = {"rows": [row], "scenarios": [about], "tolerance": 0.02, "confidence": 0.95, "seed": 1, "finished": True}
    assert "inconclusive 7.0000e-6 1.0e-6? " in words(ValidationView(data))


@pytest.mark.parametrize(
    "view",
    [
        lambda trusted: RunView(Design(whole(trusted))),
        lambda trusted: RunView(Design(replace(whole(trusted), sensitivity=None))),
        lambda trusted: StudyView(studied(whole(True, 1e-5), whole(trusted))),
    ],
    ids=["tornado", "curve and causes", "study"],
)
def test_every_panel_of_a_plot_says_so(view):
    for trusted in (True, False):
        figure, _ = drawn(view(trusted).plot(), "svg")
        assert {"cannot be trusted" in axes.get_xlabel() for axes in figure.axes} == {not trusted}
