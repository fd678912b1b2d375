import pytest
from importers.importing import SAMPLES, draft, edited, keys, notes, refusal

from stripesim.importers.choose import import_texts
from stripesim.scenario.quantities import hours


def pool(rows, scan="none requested"):
    """A status with these rows, which need only their names if they are online."""
    rows = [row if " 0" in row or "AVAIL" in row or row == "spares" else f"{row}  ONLINE  0 0 0" for row in rows]
    table = "".join(f"\t{row}\n" for row in ["NAME  STATE  READ WRITE CKSUM", "tank  ONLINE  0 0 0", *rows])
    return f"  pool: tank\n state: ONLINE\n  scan: {scan}\nconfig:\n\n{table}\nerrors: No known data errors\n"


def raidz2(*slots, scan="none requested"):
    return pool(["  raidz2-0", "    a", "    b", "    c", "    d", *(f"    {row}" for row in slots)], scan)


RUNNING = "resilver in progress since Mon Mar 10 21:04:11 2025\n\t1T resilvered, 50.00% done, 10:00:00 to go"
DEAD, NEW = "x  UNAVAIL  0 0 0", "y  ONLINE  0 0 0  (resilvering)"


def test_special_vdevs_lose_the_pool_and_logs_and_caches_do_not():
    found = keys(SAMPLES["zfs-healthy"])
    data, special = found["part"]
    assert (data["layout"], data["spares"]["hot"]) == ({"code": "raidz2", "disks": 6, "groups": 2}, 1)
    assert (special["name"], special["layout"]) == ("special", {"code": "2-way mirror", "disks": 2, "groups": 1})
    assert (found["mission"], "start" in found) == ("5 y", False)
    assert keys(edited("zfs-healthy", "special", "dedup"))["part"][1]["name"] == "dedup"
    assert keys(edited("zfs-healthy", "nvme2n1                 ONLINE", "nvme2n1  FAULTED")) == found


def test_a_listing_gives_sizes_alone_or_with_the_status():
    for found in (keys(SAMPLES["zfs-list"]), keys(SAMPLES["zfs-healthy"], SAMPLES["zfs-list"])):
        assert [part["disk"]["capacity"] for part in found["part"]] == ["16.1 TB", "1 TB"]
        assert [part["layout"]["groups"] for part in found["part"]] == [2, 1]
    older = edited("zfs-list", "14.6T", "    -", "932G", "   -", "raidz2-0", "raidz2", "raidz2-1", "raidz2")
    assert [part["disk"]["capacity"] for part in keys(older)["part"]] == ["16 TB", "996 GB"]
    plain = "NAME SIZE ALLOC FREE CAP HEALTH\nother 1T 0 1T 0% ONLINE\ntank 10.9T 5T 5.9T 45% DEGRADED\n"
    assert keys(SAMPLES["zfs-degraded"] + plain)["disk"]["capacity"] == "3.99 TB"


def test_a_failed_disk_in_any_vdev_starts_the_pool_degraded():
    found = keys(SAMPLES["zfs-degraded"])
    assert (found["mission"], found["start"]["failed"], found["layout"]["groups"]) == ("until healthy", 1, 3)
    assert "rebuilt" not in found["start"]
    assert found["rebuild"] == {"write_speed": "100 MB/s"}  # its brief resilver was no rebuild


def test_what_is_left_of_a_resilver_is_what_zfs_says():
    found = keys(SAMPLES["zfs-resilvering"])
    assert (found["start"]["failed"], found["start"]["rebuilt"], found["layout"]["disks"]) == (1, "25%", 6)
    assert 0.75 * hours(found["rebuild"]["time"]) == 30.75


@pytest.mark.parametrize(
    ("scan", "time"),
    [
        ("resilver in progress for 2h0m, 50.00% done, 10h0m to go", 20),
        ("resilver in progress since X\n    4T scanned out of 8T at 117M/s, 10h0m to go\n    50,00% done", 20),
        ("resilver in progress since X\n\t1T resilvered, 50.00% done, 0 days 10:00:00 to go", 20),
        ("resilver in progress since X\n\t1T resilvered, 50.00% done, 30m to go", 1),
        ("resilver in progress since X\n\t9G scanned out of 18G at 1M/s, (scan is slow)\n\t50.00% done", 5.12),
        ("resilver in progress since X\n\t5T scanned at 9G/s, 0B issued at 0B/s, 5T total\n\t0.00% done", 3.054),
        ("resilvered 9.56T in 41h7m with 0 errors on X", 41.12),
        ("resilvered (mirror-0) 9.56T in 1 days 17:07:00 with 0 errors on X", 41.12),
        ("scrub repaired 0 in 7h30m with 0 errors on X", 7.5),
        ("scrub completed after 7h30m with 0 errors on X", 7.5),
    ],
)
def test_the_wordings_of_a_scan(scan, time):
    assert hours(keys(raidz2(NEW, scan=scan))["rebuild"]["time"]) == time


@pytest.mark.parametrize(
    ("slots", "scan", "start"),
    [
        (["spare-4", f"  {DEAD}", "  y"], "none requested", {}),
        (["spare-4", f"  {DEAD}", "  y"], RUNNING, {"failed": 1, "rebuilt": "50%"}),
        (["replacing-4", "  x", f"  {NEW}"], RUNNING, {}),
        (["replacing-4", f"  {DEAD}", "  y"], RUNNING, {"failed": 1, "rebuilt": "50%"}),
        (["spare-4", "  replacing-0", f"    {DEAD}", f"    {NEW}", "  z"], RUNNING, {}),
        (["replacing-4", f"  {DEAD}", f"  {DEAD}"], "none requested", {"failed": 1}),
        ([NEW, NEW], RUNNING, {"failed": 2, "rebuilt": "50%"}),
        ([NEW, DEAD], RUNNING, {"failed": 2}),
        ([NEW, NEW, NEW], RUNNING, {}),
        ([NEW], RUNNING.replace("50.00", "103.2"), {"failed": 1, "rebuilt": "99.9%"}),
    ],
)
def test_a_slot_is_down_only_if_none_of_its_disks_has_its_data(slots, scan, start):
    found = keys(raidz2(*slots, scan=scan)).get("start", {})
    assert {key: value for key, value in found.items() if key != "since_scrub"} == start


def test_a_deferred_resilver_waits_its_turn():
    found = keys(raidz2(NEW, "z  ONLINE  0 0 0  (awaiting resilver)", scan=RUNNING))
    assert (found["start"]["failed"], found["start"]["rebuilt"], found["rebuild"]["policy"]) == (2, "50%", "serial")


def test_a_distributed_spare_does_not_take_down_the_disks_that_hold_it():
    found = keys(SAMPLES["zfs-draid"])
    assert (found["layout"]["code"], found["start"]["failed"], found["rebuild"]["time"]) == (
        "draid1:4d:7c:1s",
        1,
        "5 h",
    )
    done = keys(edited("zfs-draid", "(resilvering)", "", "in progress since", "canceled on"))
    assert (done["layout"]["code"], done["layout"]["disks"], "start" in done) == ("draid1:4d:6c:0s", 6, False)


def test_unlike_vdevs_are_parts():
    mirrors = [
        ["  mirror-0", "    a", f"    {DEAD}"],
        ["  mirror-1", "    c", "    d"],
        ["  mirror-2", f"    {DEAD}", "    f"],
    ]
    ailing = ["  mirror-3", "    g", "    h  ONLINE  12 0 0"]
    parts = keys(pool([*(row for rows in mirrors for row in rows), *ailing, "  lone"]))["part"]
    assert [(part["layout"]["disks"], part["layout"]["groups"]) for part in parts] == [(2, 2), (2, 1), (2, 1), (1, 1)]
    assert [part.get("start") for part in parts] == [{"failed": 1}, {"failed": 1}, None, None]
    assert ["unlike" in part["disk"] for part in parts] == [False, False, True, False]


def test_a_resilver_of_the_special_vdev_says_nothing_of_the_others():
    rows = ["  mirror-0", "    a", "    b", "special", "  mirror-1", "    c", f"    {NEW}"]
    data, special = keys(pool(rows, RUNNING))["part"]
    assert (data["rebuild"], special["rebuild"]) == ({"write_speed": "100 MB/s"}, {"time": "20 h"})


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (raidz2(NEW, DEAD, scan=RUNNING), "failed beside rebuilding"),
        (pool(["  mirror", "    a", f"    {DEAD}", "spares", "  s  AVAIL"]), "spare not taken"),
        (raidz2("z  ONLINE  0 0 0  (awaiting resilver)", scan=RUNNING), "resilver deferred"),
        (pool(["  mirror-0", "    a", "    b", "  mirror-2", "    e", "    f"]), "gap in the vdevs"),
        (raidz2("x  ONLINE  0 0 7"), "checksum errors"),
        (raidz2().replace("No known data errors", "3 data errors"), "data lost already"),
    ],
)
def test_approximations_are_named_in_the_scenario(text, kind):
    (note,) = (note for note in draft(text).notes if note.kind == kind)
    assert note in draft(text).scenario().notes


def test_a_log_has_a_number_too():
    assert "gap in the vdevs" not in notes(pool(["  mirror-1", "    a", "    b", "logs", "  c"]))


def test_the_lines_around_the_table_may_differ():
    text = SAMPLES["zfs-resilvering"]
    details = "device details:\n\n\tsdc  FAULTED  too many errors\n\tstatus: ZFS detected errors.\n\nerrors:"
    solaris = edited("zfs-resilvering", " state:", "    id: 1234\n state:", "errors:", details)
    assert keys(solaris) == keys(text[text.index("  scan:") :]) == keys(text)


def test_a_finished_resilver_is_a_guess_where_the_data_on_a_disk_is_unknown():
    text = edited("zfs-healthy", "scrub repaired 0B", "resilvered 6T")
    texts = [{"a": text}, {"a": text, "b": SAMPLES["zfs-list"]}]
    assert [import_texts(each).lists["part"][0]["rebuild.time"].is_guess for each in texts] == [True, False]


def test_a_stray_space_loses_no_disk():
    assert keys(raidz2(" e", "f"))["layout"]["disks"] == 6
    assert "Keep the indentation" in refusal(raidz2("   e", "f"))


def test_a_lost_pool_has_no_risk_left():
    assert "3 disks down and can spare 2" in refusal(raidz2(DEAD, DEAD, DEAD))
    assert "the pool is FAULTED" in refusal(raidz2().replace("tank  ONLINE", "tank  FAULTED"))


def test_an_older_listing_cannot_show_a_degraded_pool():
    assert "Add `zpool status`" in refusal(edited("zfs-list", "ONLINE  -", "DEGRADED  -", "ONLINE", "", "AVAIL", ""))


@pytest.mark.parametrize(
    "text",
    [
        edited("zfs-healthy", "\t    sdi ", "\t...\n\t    sdi "),
        edited("zfs-list", "    sdi ", "    [...]\n    sdi "),
        "".join(SAMPLES["zfs-healthy"].splitlines(keepends=True)[:12]) + "root@nas:~# ",  # as after `| head`
        pool(["  raidz2-0", f"    {DEAD}"]),  # as `zpool status -e` prints it
    ],
)
def test_a_table_with_rows_left_out_is_refused(text):
    assert "seems to be cut" in refusal(text)
