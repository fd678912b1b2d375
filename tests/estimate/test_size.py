"""The size of a loss, where the routes that carry the probability do not carry the bytes. Each errs once in 15,000."""

import math

import pytest
from estimate.partway import kinds

import stripesim

YEAR = 8760
RAID5 = {"mission": "1 y", "layout.code": "4+1", "disk.afr": "1%", "disk.capacity": "8 TB", "rebuild.time": "10 h"}
READ_ERRORS = {"errors.per_bit_read": 1e-15}
# To first order: a second failure takes the part that is not yet rebuilt, unless a read error has come first.
READ_HAZARD = 4 * 8e12 * 8 * 1e-15
UNREAD = (READ_HAZARD + math.expm1(-READ_HAZARD)) / READ_HAZARD**2
NOMDL = 5 * 0.01 * 4 * 0.01 * 10 / YEAR * UNREAD * 1e12


def run(*keys, **options):
    scenario = stripesim.load({}, {key: value for some in keys for key, value in some.items()})
    return stripesim.run(scenario, metric="probability", workers=1, max_time=600, **{"seed": 1} | options)


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_large_loss_is_found_behind_common_small_ones(seed):
    nomdl = run(RAID5, READ_ERRORS, precision=0.02, seed=seed).details.nomdl
    assert nomdl.trusted
    assert abs(math.log(nomdl.estimate / NOMDL)) < 2 * math.log(nomdl.high / nomdl.estimate) + 0.01


def test_plain_sampling_that_meets_only_small_losses_does_not_trust_their_size():
    result = run(RAID5, READ_ERRORS, precision=0.15, method="plain")
    assert result.loss_probability.converged
    assert result.details.nomdl.estimate < NOMDL / 1000
    assert not (result.details.nomdl.trusted or result.details.bytes_lost.trusted)
    assert "few large losses" in kinds(result)


def test_plain_sampling_knows_the_size_where_all_losses_are_large():
    size = run(RAID5, {"disk.afr": "100%"}, precision=0.05, method="plain").details.bytes_lost
    assert size.trusted
    assert size.estimate == pytest.approx(16e12, rel=0.08)
