"""A tally that a model declares becomes an estimate without any code of its own."""

import numpy as np
import pytest
from engines.harness import scenario

from stripesim.estimate import details
from stripesim.estimate.probability import Probability
from stripesim.estimate.weighting import Weighting
from stripesim.rules.records import zeros
from stripesim.rules.sample import LOSS, Sample
from stripesim.rules.tallies import ArrayPath, Count, PerMission, ShareOfTime


class WithMore(ArrayPath):
    visits: PerMission
    noisy_hours: ShareOfTime
    for_other_figures: Count


def test_tallies_without_a_field_are_estimated_under_their_names(monkeypatch):
    """One of three independent groups is simulated, for a mission of 100 hours."""
    monkeypatch.setattr(details, "path_of", lambda kind: WithMore)
    paths = zeros(WithMore, 128)
    paths["hours"], paths["noisy_hours"], paths["visits"][::2], paths["replacements"] = 100, 25, 4, 1
    estimator = Probability(scenario({"layout.groups": 3}), 3, Weighting())
    found = estimator.details(estimator.summed(Sample(paths, np.zeros(0, LOSS)), 0), 0.95)
    estimates = {name: tally.estimate for name, tally in found.tallies.items()}
    assert estimates == pytest.approx({"visits": 6, "noisy_hours": 0.25})
    assert found.disks_replaced.estimate == pytest.approx(3)
