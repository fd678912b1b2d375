import pytest
from importers.importing import SAMPLES, edited, keys, notes, refusal

from stripesim.scenario.quantities import hours


@pytest.mark.parametrize("output", ["mdstat", "mdadm"])
@pytest.mark.parametrize(
    ("state", "layout", "capacity", "hot", "start"),
    [
        ("healthy", ("raid6", 6, 1), "8 TB", 1, (None, None)),
        ("degraded", ("2-way mirror", 2, 2), "4 TB", 0, (1, None)),
        ("recovering", ("raid5", 4, 1), "4 TB", 0, (1, "30%")),
    ],
)
def test_both_outputs_give_the_same_array(output, state, layout, capacity, hot, start):
    found = keys(SAMPLES[f"{output}-{state}"])
    assert (tuple(found["layout"].values()), found["disk"]["capacity"], found["spares"]["hot"]) == (
        layout,
        capacity,
        hot,
    )
    assert tuple(map(found.get("start", {}).get, ("failed", "rebuilt"))) == start


def test_what_is_left_of_a_recovery_is_what_md_says():
    named = edited("mdadm-recovering", "/dev/md1", "/dev/md/data")
    for found in (keys(SAMPLES["mdstat-recovering"]), keys(SAMPLES["mdstat-recovering"] + named)):
        assert 0.7 * hours(found["rebuild"]["time"]) == pytest.approx(455.8 / 60, rel=1e-3)


def test_only_a_recovery_leaves_a_slot_down():
    whole = ("[4/3] [UUU_]", "[4/4] [UUUU]")
    for activity in ("check", "resync", "reshape"):
        assert "start" not in keys(edited("mdstat-recovering", *whole, "recovery", activity))
    assert "start" not in keys(edited("mdstat-recovering", *whole, "sde1[4]", "sde1[4](R) sdd1[3]"))


def test_a_delayed_recovery_has_its_disk():
    delayed = edited("mdstat-degraded", "(F)", "", "[UUU_]", "[UUU_]\n        resync=DELAYED")
    assert (keys(delayed)["start"]["rebuilt"], notes(delayed)) == ("0%", {})


def test_raid10_is_lost_only_with_both_disks_of_a_pair():
    apart = edited("mdstat-degraded", "sdb1[1] ", "", "[UUU_]", "[U_U_]")
    assert [part["start"] for part in keys(apart)["part"]] == [{"failed": 1}] * 2
    assert "lost" in refusal(edited("mdstat-degraded", "sdc1[2] ", "", "[UUU_]", "[UU__]"))


def test_raid10_without_fixed_pairs_is_approximated():
    for text in (edited("mdstat-degraded", "near-", "far-"), edited("mdadm-degraded", "near=2", "near=1, offset=2")):
        assert keys(text)["layout"] == {"code": "2x", "disks": 4, "groups": 1}
        assert notes(text)["no fixed mirrors"] == {"copies": 2}


@pytest.mark.parametrize(
    ("lines", "code", "disks"),
    [
        ("active (auto-read-only) raid1 sdb[1](W) sda[0]\n 976630464 blocks [2/2] [UU]", "2-way mirror", 2),
        ("active raid1 sdc1[2] sdb1[1] sda1[0]\n 2490176 blocks [12/3] [UUU_________]", "3-way mirror", 3),
        ("active raid0 sdc[2] sdb[1] sda[0]\n 976630464 blocks super 1.2 512k chunks", "raid0", 3),
        ("active raid5 sdb[1] sda[0] sdc[2](J)\n 976630464 blocks level 5, 64k chunk [2/2] [UU]", "1+1", 2),
        ("active raid1 sda[1] sdb[0]\n 9766 blocks super external:/md9/0 [2/2] [UU]\n"
         "md9 : inactive sdb[1](S) sda[0](S)\n 6306 blocks super external:imsm", "2-way mirror", 2),
    ],
)  # fmt: skip
def test_other_devices(lines, code, disks):
    assert keys(f"md0 : {lines}\n")["layout"] == {"code": code, "disks": disks, "groups": 1}


def test_lines_that_a_mail_has_wrapped():
    assert keys(edited("mdstat-recovering", "% (", "%\n(", " speed", "\nspeed")) == keys(SAMPLES["mdstat-recovering"])
    assert keys(edited("mdstat-degraded", "2 near", "2\nnear")) == keys(SAMPLES["mdstat-degraded"])


def test_a_device_that_grows_has_its_old_size_and_disks_of_the_same():
    brief = edited("mdstat-recovering", "[4/3] [UUU_]", "[5/5] [UUUUU]", "recovery", "reshape")
    size = "Used Dev Size : 7813893120 (7.28 TiB 8.00 TB)"
    full = edited("mdadm-healthy", "31255572480 (29.11 TiB 32.01 TB)", f"23441679360 (21.83 TiB 24.00 TB)\n{size}")
    assert [keys(text)["disk"]["capacity"] for text in (brief, full)] == ["4 TB", "8 TB"]
    assert keys(brief)["rebuild"] == {"write_speed": "100 MB/s"}


def test_a_reshape_that_fills_a_slot_is_its_rebuild():
    assert keys(edited("mdstat-recovering", "recovery", "reshape")) == keys(SAMPLES["mdstat-recovering"])


@pytest.mark.parametrize(
    ("changes", "key"),
    [((), "time"), (("100000K", "200K"), "write_speed"), (("1172065690", "1172065"), "write_speed")],
)
def test_a_check_that_is_held_back_or_has_only_begun_says_nothing_of_a_rebuild(changes, key):
    text = edited("mdstat-recovering", "[4/3] [UUU_]", "[4/4] [UUUU]", "recovery", "check", *changes)
    assert list(keys(text)["rebuild"]) == [key]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("md0 : inactive sdb[1](S)\n 9766 blocks super 1.2\n", 'in the state "inactive"'),
        (edited("mdadm-healthy", ": clean", ": active, Not Started"), 'in the state "Not Started"'),
        ("md9 : active raid0 md2[1] md1[0]\n 976630464 blocks super 1.2 512k chunks\n", "built on other md devices"),
        (edited("mdadm-healthy", "/dev/sd", "/dev/md/"), "built on other md devices"),
        ("/dev/md127:\n Version : imsm\n Raid Level : container\n Total Devices : 2\n", "one of its member arrays"),
    ],
)
def test_what_is_no_running_array_of_disks_is_refused(text, words):
    assert words in refusal(text)
