"""The sampler on a model that is no array. Each check errs once in 15,000."""

import numpy as np
from sampler.birth_and_death import BirthAndDeath, Counter
from scipy import stats

from stripesim.sampler.engine import Sampler
from stripesim.sampler.pilot import run_pilot

NEVER = np.zeros(1, np.uint8)


def scores(model, paths):
    sampler, rng = Sampler(model), np.random.default_rng(1)
    losses = sampler.simulate(paths, rng, NEVER, run_pilot(sampler, "rare", rng, NEVER).importance).losses
    return np.bincount(losses["path"], losses["weight"], paths)


def test_scouts_that_run_out_of_room_get_more_and_learn_the_same():
    def pilot(room):
        sampler = Sampler(BirthAndDeath(1000, Counter(birth=1e-3, death=0.45, limit=6)))
        sampler.classes = room
        return run_pilot(sampler, "rare", np.random.default_rng(1), NEVER)

    assert np.array_equal(pilot(1).importance.inverse_weight, pilot(4096).importance.inverse_weight)


def test_a_birth_and_death_chain_is_right_at_1e_15():
    model = BirthAndDeath(1000, Counter(birth=1e-3, death=0.45, limit=6))
    found = scores(model, 100_000)
    assert 1e-16 < model.exact() < 2e-15
    assert abs(found.mean() - model.exact()) < 4 * stats.sem(found) < 0.04 * model.exact()


def test_a_sample_of_too_many_branches_stands_for_them_all():
    model = BirthAndDeath(1000, Counter(birth=1e-3, death=0.45, limit=3))
    sampler, rng = Sampler(model), np.random.default_rng(1)
    importance = run_pilot(sampler, "rare", rng, NEVER).importance
    importance.inverse_weight[1:] *= 1e6  # so that the first step calls for millions of forced strikes, or of clones
    for forcing in (importance.forcing[0], 1e6 * (1 + importance.forcing[0])):
        importance.forcing[0] = forcing
        played = sampler.play(20, rng, NEVER, importance)
        found = np.bincount(played.sample.losses["path"], played.sample.losses["weight"], 20)
        assert played.control.events < 20 * 1e6
        assert abs(found.mean() - model.exact()) < 4 * stats.sem(found) < 0.3 * model.exact()
