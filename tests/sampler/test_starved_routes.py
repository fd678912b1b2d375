"""A pilot that is blinded to one of two equal routes must give a right number, or an untrusted one."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from sampler.birth_and_death import BirthAndDeath, Counter

from stripesim.estimate.weighting import Weighting
from stripesim.rules.records import NONE
from stripesim.sampler import census, learning, pilot
from stripesim.sampler.classes import TRIAL_BITS, fold
from stripesim.sampler.engine import Sampler
from stripesim.sampler.sums import Sums, power_sums

NEVER = np.zeros(1, np.uint8)
PATHS = 3000
TWO_ROUTES = BirthAndDeath(1000, Counter(birth=1e-3, death=0.45, limit=4), Counter(birth=1e-3, death=0.09, limit=5))


def blind(monkeypatch, lessons):
    """The first so many importance functions take the second counter to be harmless, and never force it."""
    learnt, sighted = [], learning.learn

    def code_of(*counts):
        return reduce(fold, counts, 0) << TRIAL_BITS

    def learn(chain, earlier, *efforts, **limits):
        importance = sighted(chain, earlier, *efforts, **limits)
        learnt.append(importance)
        if len(learnt) <= lessons:
            rows = dict(zip(earlier.classes["code"].tolist(), earlier.classes["row"].tolist(), strict=True))
            for first, second in product(range(4), range(5)):
                if (row := rows.get(code_of(first, second, 0))) is not None:
                    importance.inverse_weight[row] = importance.inverse_weight[rows[code_of(first, 0, 0)]]
            importance.forcing[:, 1] = 0
        return importance

    monkeypatch.setattr(pilot, "learn", learn)
    monkeypatch.setattr(learning, "learn", learn)
    monkeypatch.setattr(pilot, "refined", lambda scouting, found: (found, []))


def estimate(seed, ignored=0):
    """The tally of a run, how its losses were weighted, and its standard errors above the truth."""
    sampler, rng = Sampler(TWO_ROUTES), np.random.default_rng(seed)
    sampler.ignored = ignored
    found = pilot.run_pilot(sampler, "rare", rng, NEVER)
    weighting = Weighting(found.importance.inverse_weight[-1], found.audit)
    losses = sampler.simulate(PATHS, rng, NEVER, found.importance).losses
    scores = np.bincount(losses["path"], losses["weight"] * weighting.scale)
    tally = Sums(PATHS, len(losses), power_sums(scores), np.zeros(0))
    return tally, weighting, np.log(tally.mean / weighting.scale / TWO_ROUTES.exact()) / tally.relative_error


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("lessons", [0, 1])
def test_scouts_find_a_route_that_the_first_lesson_missed(monkeypatch, lessons, seed):
    blind(monkeypatch, lessons)
    tally, weighting, errors = estimate(seed)
    assert weighting.is_trusted(tally)
    assert abs(errors) < 4


@pytest.mark.parametrize("seed", range(3))
def test_a_route_that_stays_starved_fails_the_audit_where_the_weights_look_sound(monkeypatch, seed):
    blind(monkeypatch, lessons=100)
    tally, weighting, errors = estimate(seed)
    assert errors < -10
    assert tally.is_sound
    assert not weighting.is_trusted(tally)


def without_second_counter(seed):
    """Classes that do not know of the second counter. Scouts who use them are as blind to its route as the run."""
    return estimate(seed, ignored=0b10)


@pytest.mark.parametrize("seed", range(3))
def test_the_census_finds_a_route_that_the_classes_are_blind_to(seed):
    tally, weighting, errors = without_second_counter(seed)
    assert weighting.is_trusted(tally)
    assert abs(errors) < 4


@pytest.mark.parametrize("seed", range(3))
def test_a_view_that_matters_but_cannot_be_adopted_fails_the_audit(monkeypatch, seed):
    monkeypatch.setattr(census, "_MOST_ADOPTED", 0)
    tally, weighting, errors = without_second_counter(seed)
    assert errors < -10
    assert not weighting.passes_audit(tally)


@pytest.mark.parametrize("fault", [{"chance": 0.0}, {"is_whole": False}, {"is_blind": True}])
def test_a_trial_that_shows_nothing_fails_the_audit(monkeypatch, fault):
    play = learning.Scouting.round

    def spoilt(scouting, importance, quota, pairs, stake, on_trial=NONE):
        found = play(scouting, importance, quota, pairs, stake, on_trial)
        return found._replace(**fault) if on_trial == 1 else found

    monkeypatch.setattr(learning.Scouting, "round", spoilt)
    tally, weighting, errors = without_second_counter(0)
    assert errors < -10
    assert not weighting.passes_audit(tally)


def test_without_a_census_the_same_classes_give_a_trusted_wrong_number(monkeypatch):
    monkeypatch.setattr(pilot, "refined", lambda scouting, found: (found, []))
    tally, weighting, errors = without_second_counter(0)
    assert errors < -10
    assert weighting.is_trusted(tally)
