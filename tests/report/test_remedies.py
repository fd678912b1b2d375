"""What to do follows from the causes and routes, and suits the scenario."""

import shlex
from dataclasses import replace

import pytest
from report.made_up import caused, near

import stripesim
from stripesim.cli.options import overrides
from stripesim.report.remedies import remedies
from stripesim.results.run import Checked, PartRisk

LATENT = {"errors.latent_every": "10 y"}
SCRUBBED = LATENT | {"scrub.interval": "1 month"}
SHOCKS = {"shock.every": "1 y", "shock.kill_probability": "10%"}
CRASHES = {"controller.crash_every": "1 y", "controller.restart": "1 h", "controller.resync": "9 h"}
WRITES = {"errors.per_unit_write": 1e-9, "workload.rate": "1e6/s", "workload.write_fraction": 0.5}
DEGRADED = {"mission": "until healthy", "disk.replacement": "4 days"}
CLUSTER = {"layout.code": "4+2", "cluster": {"hosts": 12, "disks_per_host": 4, "fill": "50%"}}
FIRES = {"cluster.racks": 6, "rack.destroyed_every": "100 y"}
IN_ROOMS = {"placement.domain": "rack", "placement.per_domain": 4}
FASTER, PARITY = {"rebuild.time": "12h"}, {"layout.code": "8+3"}

CASES = {
    "failed disks": ({}, ["disks"], [FASTER, PARITY]),
    "a speed": ({"rebuild.write_speed": "50 MB/s"}, ["disks"], [{"rebuild.write_speed": "100MB/s"}, PARITY]),
    "a long wait": (
        {"disk.replacement": "1 week"},
        ["disks", "no_spare"],
        [{"spares.hot": 1, "spares.delivery": "7days", "disk.replacement": None}, PARITY],
    ),
    "a short wait": ({"disk.replacement": "1 h"}, ["disks", "no_spare"], [FASTER, PARITY]),
    "too few spares": ({"spares.hot": 1, "spares.delivery": "1 y"}, ["disks", "no_spare"], [{"spares.hot": 2}, PARITY]),
    "no repair": ({"rebuild.policy": "none"}, ["disks"], [{"rebuild.policy": "parallel"}, PARITY]),
    "no scrub": (LATENT, ["bad_unit"], [{"scrub.interval": "1month"}, PARITY]),
    "a scrub": (SCRUBBED, ["bad_unit"], [{"scrub.interval": "2weeks"}, PARITY]),
    "a scrub that never rests": (SCRUBBED | {"scrub.duration": "25 days"}, ["bad_unit"], [FASTER, PARITY]),
    "units that are soon rewritten": (WRITES, ["bad_unit"], [FASTER, PARITY]),
    "no parity to scrub with": (LATENT | {"layout.code": "8+0"}, ["bad_unit"], [{"layout.code": "8+1"}]),
    "a read error in the only rebuild": (
        {"layout.code": "raid5", "layout.disks": 4, "errors.per_bit_read": 1e-14},
        ["read_error"],
        [{"layout.code": "raid6", "layout.disks": 5}],
    ),
    "mirrors": (
        {"layout.code": "raid10", "layout.disks": 8},
        ["disks"],
        [FASTER, {"layout.code": "3x", "layout.disks": 3, "layout.groups": 4}],
    ),
    "no parity, and reads that fail": (
        {"layout.code": "raid0", "layout.disks": 2, "errors.per_bit_read": 1e-14},
        ["disks"],
        [{"layout.code": "raid6", "layout.disks": 4}],
    ),
    "a single disk": ({"layout.code": "1+0"}, ["disks"], [{"layout.code": "2x"}]),
    "a declustered array": ({"layout.disks": 20}, ["disks"], [FASTER, PARITY]),
    "a mission too short for a scrub": (SCRUBBED | {"mission": "3 days"}, ["bad_unit"], [FASTER, PARITY]),
    "a cluster that starts degraded": (
        CLUSTER | {"start.failed": 1},
        ["disks", "disk"],
        [{}, FASTER, {"layout.code": "4+3"}],
    ),
    "the most that a dRAID takes": ({"layout.code": "draid3:8d:24c:0s"}, ["disks"], [FASTER]),
    "the write hole": (CRASHES, ["write_hole"], [{"controller.journal": True}]),
    "shocks": (SHOCKS, ["disks", "shock"], [{"shock.every": "2years"}]),
    "a sick disk": ({"disk.unlike": [{"afr": "30%"}]}, ["disks", "unlike_disk"], [{"disk.unlike": None}, PARITY]),
    "sound unlike disks": ({"disk.unlike": [{"afr": "0.9%", "count": 5}]}, ["disks", "unlike_disk"], [FASTER, PARITY]),
    "a key that is uncertain": ({"uncertain": {"rebuild.time": "1 h..9 days"}}, ["disks"], [PARITY]),
    "one down": (DEGRADED | {"start.failed": 1}, ["disks"], [{}, {"disk.replacement": "48h"}]),
    "the new disk is in": (
        DEGRADED | {"start": {"failed": 1, "rebuilt": 0.1}, "disk.replacement": "1 h"},
        ["disks"],
        [{}, FASTER],
    ),
    "a start that carries the risk": ({"start.failed": 1}, ["disks", "at_start"], [{}, FASTER]),
    "a start that does not": ({"start.failed": 1}, ["disks"], [FASTER, PARITY]),
    "no parity left": (DEGRADED | SCRUBBED | {"start.failed": 2}, ["bad_unit"], [{}]),
    "a cluster with a quorum": (
        CLUSTER | {"layout.min_shards": 5},
        ["disks", "disk"],
        [FASTER, {"layout.code": "4+3", "layout.min_shards": 5}],
    ),
    "rooms, and errors in what is left": (
        CLUSTER | FIRES | SCRUBBED | {"layout.code": "8+3", "cluster.racks": 3, "cluster.hosts": 21} | IN_ROOMS,
        ["disks", "rack"],
        [{"layout.code": "7+5"}],
    ),
    "racks that hold too many": (
        CLUSTER | FIRES | {"cluster.hosts": 24, "cluster.racks": 8},
        ["disks", "rack"],
        [{"placement.domain": "rack", "placement.per_domain": 1}],
    ),
}


@pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")
@pytest.mark.parametrize(("keys", "route", "changes"), CASES.values(), ids=CASES)
def test_the_changes_suit_the_case_and_can_be_typed(keys, route, changes):
    run = caused(keys, {tuple(route): 1.0})
    found = remedies(run)
    assert [remedy.changes for remedy in found] == changes
    for remedy in found:
        typed = overrides(shlex.split(str(remedy).partition(": ")[2])[1::2])
        assert typed == remedy.changes
        assert (stripesim.load(run.scenario, typed) != run.scenario) == bool(typed)


def test_they_are_for_the_riskiest_part_and_for_its_own_cause():
    keys = SCRUBBED | {"part": [{"name": "a"}, {"name": "old shelf"}]}
    run, other = (
        caused(keys, {("disks",): 0.35, ("bad_unit",): 0.25}, "old shelf"),
        caused(keys, {("bad_unit",): 0.4}, "a"),
    )
    parts = {name: PartRisk(near(share), Checked(0, 0, 1)) for name, share in (("a", 0.4), ("old shelf", 0.6))}
    causes = {"disks": near(0.35), "bad_unit": near(0.65)}
    details = replace(run.details, causes=causes, routes=run.details.routes | other.details.routes, parts=parts)
    assert str(remedies(replace(run, details=details))[0]) == "Rebuild faster: --set 'part.old shelf.rebuild.time=12h'"


@pytest.mark.parametrize(("target", "count"), [(1e-2, 0), (1e-4, 2)])
def test_a_target_that_is_met_needs_none(target, count):
    assert len(remedies(replace(caused({}, {("disks",): 1.0}), target=target))) == count


@pytest.mark.parametrize("name", ["home-nas", "zfs-pool", "dual-controller-array", "wu-21"])
def test_following_them_lowers_the_risk(name):
    """Each gains 35% or more, and the intervals are far narrower than that."""
    settings = {"seed": 1, "precision": 0.1, "metric": "probability"}
    before = stripesim.run(name, **settings)
    found = remedies(before)
    assert found
    for remedy in found:
        after = stripesim.run(stripesim.load(name, remedy.changes), **settings)
        assert after.loss_probability.high < before.loss_probability.low
