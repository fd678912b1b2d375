"""The form is the schema, and the scenario's text follows it."""

import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from serving import place

import stripesim
from stripesim.scenario.document import plain, without_unset
from stripesim.scenario.keys import keys_of
from stripesim.scenario.shipped import shipped_names, shipped_text
from stripesim.serve import limits
from stripesim.serve.changes import reply_to
from stripesim.serve.editing import edited
from stripesim.serve.fields import Group, flattened
from stripesim.serve.messages import Change, Edit
from stripesim.serve.reading import Reading
from stripesim.serve.texts import rewritten

NAS = shipped_text("home-nas")
SAMPLES = Path(__file__).parent.parent / "importers" / "samples"
PARTS = (
    NAS.replace("Home", "Our")
    + '\n[[part]]\nname = "old.ones"  # the first\ndisk.afr = "4%"\n\n[[part]]\nname = "new"\n'
)


def keys(text):
    return without_unset(plain(tomllib.loads(text)))


def typed(text, changes):
    return edited(text, [Edit(place=place(key), text=value) for key, value in changes.items()]).text


@pytest.mark.parametrize("text", [*map(shipped_text, shipped_names()), PARTS], ids=[*shipped_names(), "parts"])
def test_a_scenario_goes_through_the_form_and_back_unchanged(text):
    form = list(flattened(Reading.of(text).form()))
    edits = [Edit(place=each.place, text=each.text) for each in form if not isinstance(each, Group)]
    assert edited(text, edits).text == text
    entries = [Edit(place=each.place, text="{}") for each in form if isinstance(each.place[-1], int)]
    assert keys(edited("", entries + edits).text) == keys(text)  # so the form holds all of it


@pytest.mark.parametrize(("name", "kind"), [("home-nas", "array"), ("ceph-4-2", "cluster")])
def test_every_key_has_a_field_with_its_help_and_default(server, name, kind):
    page = server.change(shipped_text(name))["page"]
    for key, about in keys_of(kind).items():
        if key not in ("format", "guessed"):
            assert page[f"key.{key}"]
        if about.kind and about.unit != "table" and key != "format":
            assert about.help.replace("`", "") in page.text(f"key.{key}:help")
            assert about.unit in page.text(f"key.{key}:help")
    assert page["key.disk.age"]["placeholder"] == "0 h"


def test_the_short_form_has_the_basic_keys_and_all_that_are_set(server):
    page = server.change(shipped_text("elerath-raid5"))["page"]
    short = {each["id"].removesuffix(":row") for each in page.of_class("field") if "extra" not in each["class"]}
    assert {"key.layout.groups", "key.scrub.delay.mean", "key.disk.lifetime.shape"} <= short
    assert not {"key.disk.afr", "key.controller.count"} & short


def test_an_edit_changes_one_line_and_a_shipped_name_says_so_until_it_is_undone():
    changed = typed(NAS, {"disk.afr": "2%"})
    assert changed == NAS.replace('"1.5%"', '"2%"').replace('TB disks"', 'TB disks (changed)"')
    assert typed(changed, {"disk.afr": "1.5%"}) == NAS
    assert keys(typed(NAS, {"name": "2024", "disk.afr": "2%"}))["name"] == "2024"


@pytest.mark.parametrize(
    "written",
    [
        '[Disk]\nMTBF = "9 y"  # kept\n',
        'disk.mttf = "9 y"  # kept\nmission = "1 y"\ndisk.age = "1 y"\n',
        '"disk.mttf" = "9 y"  # kept\n',
        'disk = { mttf = "9 y" }  # kept\n',
        '# kept\n[disk.lifetime]\ndist = "gamma"\nshape = 2\n[layout]\ncode = "3x"\n[disk]\nage = "1 y"\n',
    ],
)
def test_any_way_of_writing_a_key_is_edited_in_place(written):
    changes = {"disk.mttf": "20 y", "disk.capacity": "1 TB", "shock.every": "3 y"}
    changed = typed(written, changes)
    assert "# kept" in changed
    assert keys(changed)["disk"] == {"mttf": "20 y", "capacity": "1 TB"} | ({"age": "1 y"} if "age" in written else {})
    assert keys(changed)["shock"] == {"every": "3 y"}


def test_json_becomes_toml_at_the_first_edit():
    assert keys(rewritten(json.dumps(keys(NAS)), keys(NAS))) == keys(NAS)


@pytest.mark.parametrize("bad", ["1.5x", '{ dist = "weibull"', "nan", "[1, 2]", '"', "a\\b", "1e999"])
def test_a_bad_value_stays_in_its_field_with_its_message(server, bad):
    reply = server.change(NAS, {"disk.afr": bad, "disk.capacity": "big"})
    for page in (reply["page"], server.change(reply["scenario"])["page"]):
        assert page["key.disk.afr"]["value"] == bad
        assert [each["id"] for each in page.having("aria-invalid")] == ["key.disk.afr", "key.disk.capacity"]
        assert page.messages("disk.afr") and "big" in page.messages("disk.capacity")
        assert page.standing == "faulty"
    assert not reply["has_work"]


@pytest.mark.parametrize(
    ("text", "changes", "key"),
    [
        (NAS, {"layout.disks": "2"}, "layout.disks"),
        (NAS, {"shock.every": "1 y"}, "shock.kill_probability"),
        (NAS, {"disk.lifetime.dist": "weibull"}, "disk.lifetime.shape"),
        (NAS, {"uncertain.disk.afr": "1%.."}, "uncertain.disk.afr"),
        (NAS, {"disk.unlike.0": "{}", "disk.unlike.0.age": "old"}, "disk.unlike.0.age"),
        (PARTS, {"part.0.disk.afr": "x"}, "part.0.disk.afr"),
        (PARTS, {"disk.capacity": "x"}, "disk.capacity"),
        (PARTS, {"part.1.shock.every": "1 y"}, "part.1.shock.kill_probability"),
    ],
)
def test_a_fault_stands_at_the_field_that_mends_it_and_brings_that_into_view(server, text, changes, key):
    page = server.change(text, changes)["page"]
    assert [each["id"] for each in page.having("aria-invalid")] == [f"key.{key}"]
    assert "extra" not in page[f"key.{key}:row"]["class"]


def test_text_that_is_no_toml_is_kept_and_its_line_is_named(server):
    reply = server.change(broken := NAS.replace("disks = 4", "disks = four"))
    assert reply["scenario"] == broken
    assert "line 9" in reply["page"].text("text-faults")


@pytest.mark.parametrize("setting", ["target", "availability_target", "precision", "max_time", "seed", "factor"])
def test_a_bad_setting_has_its_message_too(server, setting):
    for bad in ("soon", "unset", "-1", "[1]"):
        page = server.change(NAS, question="sensitivity", settings={setting: bad})["page"]
        assert [each["id"] for each in page.having("aria-invalid")] == [f"setting.{setting}"]


def test_a_warning_stands_at_its_field(server):
    assert server.change(NAS, {"disk.degraded_stress": "0.5"})["page"].messages("disk.degraded_stress")


def test_a_key_that_displaces_another_says_what_that_was(server):
    reply = server.change(NAS, {"uncertain.disk.afr": "1%..2%", "disk.mttf": "50 y"})
    assert 'disk.afr = "1.5%" and its uncertain value "1%..2%"' in reply["page"].messages("disk.mttf")
    assert keys(reply["scenario"])["disk"] == {"capacity": "8 TB", "mttf": "50 y"}
    assert "uncertain" not in keys(reply["scenario"])


def test_a_time_keeps_its_size_as_a_distribution_and_back():
    spread = typed(NAS, {"spares.delivery.dist": "lognormal"})
    assert keys(spread)["spares"]["delivery"] == {"dist": "lognormal", "median": "4 days"}
    other = typed(spread, {"spares.delivery.dist": "exponential"})
    assert keys(other)["spares"]["delivery"] == {"dist": "exponential", "mean": "4 days"}
    assert typed(other, {"spares.delivery.dist": ""}) == NAS


@pytest.mark.parametrize(
    ("law", "size"),
    [("", "24 h"), ("gamma", {"dist": "gamma", "shape": 1, "mean": "24 h"}), ("uniform", {"dist": "uniform"})],
)
def test_another_distribution_keeps_the_mean_if_it_can_and_names_the_old_one(server, law, size):
    old = '{ dist = "weibull", shape = 1, scale = "1 day" }'
    reply = server.change(typed(NAS, {"rebuild.time": old}), {"rebuild.time.dist": law})
    assert keys(reply["scenario"])["rebuild"]["time"] == size
    assert old in reply["page"].messages("rebuild.time")


def test_a_key_that_every_part_overrides_is_said_to_have_no_effect(server):
    assert not server.change(PARTS)["page"].messages("disk.afr")
    assert "no effect" in server.change(PARTS, {"part.1.disk.afr": "2%"})["page"].messages("disk.afr")


def test_what_is_uncertain_of_a_part_follows_it():
    doubted = PARTS.replace('\n[[part]]\nname = "new"', '\n# bought later\n[[part]]\nname = "new"')
    doubted += '[uncertain]\n"part.old.ones.disk.afr" = "1%..9%"\n'
    [doubt] = stripesim.load(keys(typed(doubted, {"part.0.name": "first"}))).uncertain
    assert doubt.key == "part.first.disk.afr"
    for name in ("", "new"):
        assert keys(typed(doubted, {"part.0.name": name}))["uncertain"] == keys(doubted)["uncertain"]
    removed = typed(doubted, {"part.0": ""})
    assert not stripesim.load(keys(removed)).uncertain
    assert "# bought later\n[[part]]" in removed


def test_a_byte_order_mark_costs_no_comment():
    assert typed("\ufeff" + NAS, {"disk.afr": "2%"}) == typed(NAS, {"disk.afr": "2%"})


def test_parts_are_added_changed_and_removed():
    added = typed(PARTS, {"part.2": '{ name = "third" }', "part.2.layout.code": "raid6", "part.1": ""})
    assert "# the first" in added
    assert [(part.name, part.tolerated("disk")) for part in stripesim.load(keys(added)).parts] == [
        ("old.ones", 1),
        ("third", 2),
    ]
    assert typed(added, {"part.1": "", "part.0": ""}).strip() == PARTS.partition("[[")[0].strip()


def test_guesses_are_marked_until_they_are_corrected_or_confirmed(server):
    def marked(text):
        return {each.key for each in flattened(Reading.of(text).form()) if each.guess}

    imported = server.open({"paste": (SAMPLES / "zfs-healthy.txt").read_text()})["scenario"]
    guesses = set(stripesim.import_scenario(SAMPLES / "zfs-healthy.txt").guesses)
    assert marked(imported) == guesses >= {"mission", "disk.afr"}
    assert len(server.change(imported)["page"].of_class("guess")) == len(guesses)
    corrected = typed(imported, {"disk.afr": "3%", "guessed.mission": ""})
    assert marked(corrected) == guesses - {"mission", "disk.afr"}
    assert 'afr = "3%"\n' in corrected
    assert marked(typed(corrected, {"layout.code": "?"})) == marked(corrected)


PLACES = sorted(
    {each.place for each in flattened(Reading.of(PARTS).form())} | {("part", 2), ("cluster", "hosts")}, key=str
)
TEXTS = ["", "0", "3", "2 y", "1%", "true", "unset", "{}", "[]", "[{}]", "[1]", "{ a = 1 }", "weibull", "a.b", "1..2"]
EDITS = st.tuples(st.sampled_from(PLACES), st.sampled_from([(), ("dist",), (0,)]), st.sampled_from(TEXTS))


@settings(max_examples=250, derandomize=True, deadline=None)
@given(st.lists(EDITS, max_size=4), st.sampled_from(["risk", "compare", "sweep", "exponential"]))
def test_no_edits_end_in_a_traceback(edits, question):
    inputs = {"scenario": PARTS, "question": question, "designs": [NAS]}
    change = Change(inputs=inputs, edits=[Edit(place=at + more, text=text) for at, more, text in edits])
    try:
        reply = reply_to(change)
    except stripesim.ScenarioError as error:
        assert "cannot be made" in str(error)
    else:
        assert reply["has_work"] != ("headline" in reply["regions"])


MIXED = shipped_text("ceph-mixed")
MAP = "[\n" + "".join(f"  [{78 + group % 2 * 21}, 85, 92],\n" for group in range(40_000)) + "]"
MAPPED = MIXED.replace("groups = 32", f"map = {MAP}")


def test_hosts_and_pools_are_edited_in_place_and_their_faults_are_at_their_fields(server):
    changed = typed(MIXED, {"hosts.1.disks.0.count": "9", "pool.0.layout.code": "3+3"})
    assert keys(changed)["hosts"][1]["disks"][0] == {"count": 9, "capacity": "16 TB"}
    assert keys(changed)["pool"][0]["layout"]["code"] == "3+3"
    assert "# they are dealt to the racks in turn" in changed
    for key, text in (("pool.1.placement.class", "nvme"), ("hosts.0.disks.0.afr", "x"), ("start.lost", '["host 99"]')):
        assert server.change(MIXED, {key: text})["page"][f"key.{key}"]["aria-invalid"]


def test_of_many_hosts_a_few_have_fields_until_another_is_asked_for(server):
    many = MIXED + '\n[[hosts]]\nrack = "a"\ndisks = [{ capacity = "1 TB" }]\n' * 50
    assert not server.change(many)["page"].having("id", "key.hosts.30.count")
    assert server.change(many, {"hosts.30.count": "2"})["page"]["key.hosts.30.count"]["value"] == "2"


def test_a_large_map_is_summed_up_and_kept_as_it_was_written(server):
    assert len(MAPPED) > limits.SCENARIO_CHARACTERS
    reply = server.change(MAPPED, {"pool.1.layout.data": "2 TB"})
    assert reply["has_work"]
    assert MAP in reply["scenario"]
    assert "40,000 groups" in reply["page"].text("key.pool.1.placement.map")
    assert "map" not in keys(typed(MAPPED, {"pool.1.placement.map": ""}))["pool"][1]["placement"]


def test_a_map_in_a_second_file_is_written_into_the_scenario(server):
    files = {"s.toml": MIXED.replace("groups = 32", 'map = { file = "m.map" }'), "m.map": "78 85 92\n" * 100}
    text = server.open(files)["scenario"]
    assert tomllib.loads(text)["pool"][1]["placement"]["map"] == [[78, 85, 92]] * 100
    assert "# the new ones" in text
