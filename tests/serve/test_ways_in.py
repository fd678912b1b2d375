"""Pastes, files and drive records."""

import gzip
import inspect
import io
import json
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from serving import Page, packed

import stripesim
from stripesim.scenario.shipped import shipped_text
from stripesim.serve import records

NAS = shipped_text("home-nas")
SAMPLES = Path(__file__).parent.parent / "importers" / "samples"

pytestmark = pytest.mark.filterwarnings("ignore::stripesim.ScenarioWarning")


def loaded(reply):
    return stripesim.load(tomllib.loads(reply["scenario"]))


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_an_output_gives_what_import_gives(server, sample):
    files = {sample.name: sample.read_text().replace("\n", "\r\n").encode("utf-16")}
    for pool, _ in server.open(files).get("pools", [(None, "")]):
        reply = server.open(files, pool=pool)
        if "error" in reply:
            with pytest.raises(stripesim.ScenarioError):
                stripesim.import_scenario(sample, pool=pool)
        else:
            assert loaded(reply) == stripesim.import_scenario(sample, pool=pool)
            assert server.change(reply["scenario"])["has_work"]


def test_cephs_pools_open_together_and_are_offered_where_they_cannot(server):
    text = (SAMPLES / "ceph-degraded.txt").read_text()
    second = "pool 3 'b' replicated size {} min_size 2 crush_rule 0 pg_num 64 pgp_num 64 stripe_width 0\n"
    assert [pool.name for pool in loaded(server.open({"a": (text + second.format(2)).encode()})).pools] == ["vms", "b"]
    offered = server.open({"a": (text + second.format(99)).encode()})["pools"]
    assert [(name, "62 shards" in summary) for name, summary in offered] == [
        ("ceph:all", True),
        ("vms", False),
        ("b", True),
    ]


def test_a_scenario_is_opened_as_toml_as_json_and_from_its_result(server):
    nas = stripesim.load("home-nas")
    assert server.open({"a": NAS.encode("utf-8-sig")})["scenario"] == NAS
    assert loaded(server.open({"a": json.dumps(nas.document)})) == nas
    assert loaded(server.open({"a": json.dumps(stripesim.run(nas, precision=0.3).to_dict())})) == nas


def test_a_guess_at_the_encoding_and_what_an_import_leaves_out_are_told(server):
    assert "Shift JIS" in server.open({"a": NAS.replace("Home NAS", "自宅の記憶装置").encode("cp932")})["remark"]
    assert "cache" in server.open({"a": (SAMPLES / "zfs-healthy.txt").read_bytes()})["remark"]


def test_a_scenario_with_a_slip_is_opened_so_that_it_can_be_mended(server):
    assert server.open({"a": NAS + "oops"})["scenario"] == NAS + "oops"


def test_a_file_of_durations_that_comes_with_its_scenario_is_written_into_it(server):
    scenario = NAS.replace('write_speed = "100 MB/s"', 'time = { dist = "empirical", file = "logs/times.csv" }')
    reply = server.open({"nas.toml": scenario, "times.csv": "hours\n10\n30\n"})
    assert loaded(reply).rebuild.time.mean == 20
    assert "# failures per drive-year" in reply["scenario"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": ""}, "empty"),
        ({"a": "hello"}, "not an output"),
        ({"a": b"\x89PNG\0\0"}, "not a text"),
        ({"a": NAS, "b": NAS}, "one at a time"),
    ],
)
def test_what_cannot_be_opened_is_refused_with_its_cause(server, files, cause):
    assert cause in server.open(files)["error"]


@pytest.fixture(scope="module")
def drives():
    rng = np.random.default_rng(1)
    life, seen = 90_000 * rng.weibull(2.0, 1500), rng.uniform(5_000, 50_000, 1500)
    columns = {
        "model": rng.choice(["A1", "B2"], 1500),
        "power_on_hours": np.minimum(life, seen).round(),
        "failed": 1 * (life < seen),
    }
    return pd.DataFrame(columns).rename_axis("serial").reset_index()


def fitted(server, files, **flags):
    *updates, last = server.updates("/fit", {"files": packed(files), "flags": flags})
    return last.get("error") or Page(updates[-1]["regions"])


def forms(frame):
    book, archive, text = io.BytesIO(), io.BytesIO(), frame.to_csv(index=False)
    frame.to_excel(book, index=False)
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("inner.csv", text)
    halves = {"a.csv": frame[:700].to_csv(index=False), "b.csv": frame[700:].to_csv(index=False), "notes.txt": "x"}
    others = {
        "a.gz": gzip.compress(text.encode()),
        "a.xlsx": book.getvalue(),
        "a.zip": archive.getvalue(),
        "a.parquet": frame.to_parquet(),
    }
    return [{"a.csv": text}, halves, *({name: content} for name, content in others.items())]


def test_records_in_any_form_put_their_lifetime_into_the_scenario(server, drives):
    expected = tomllib.loads(stripesim.fit(drives, model="A1", dist="weibull").lifetime)
    for files in forms(drives):
        [button] = fitted(server, files, model="A1", dist="weibull").having("data-edits")
        reply = server.ask("/change", {"inputs": {"scenario": NAS}, "edits": json.loads(button["data-edits"])})
        assert tomllib.loads(reply["scenario"])["disk"] == {"capacity": "8 TB"} | expected


def test_a_fit_in_doubt_cannot_be_put_in_unless_it_is_overruled(server, drives):
    only_failed = {"a.csv": drives[drives.failed == 1].to_csv(index=False)}
    assert not fitted(server, only_failed).having("data-edits")
    assert fitted(server, only_failed, trust="yes").having("data-edits")


def test_three_numbers_will_do_and_a_bad_one_is_named(server):
    assert "2%" in fitted(server, {}, drives="1,000", time="2 y", failures="40").text("fit")
    assert "--failures" in fitted(server, {}, drives="100", time="2 y", failures="some")
    assert "--drives" in fitted(server, {}, drives="9" * 400, time="2 y", failures="4")


def test_the_page_has_every_flag_of_fit():
    keywords = set(inspect.signature(stripesim.fit).parameters) - {"records", "progress", "confidence"}
    assert {field.key for field in (*records.QUOTED, records.TIME, *records.FLAGS)} == keywords
