"""Choosing among the models in the records, and comparing them."""

from pathlib import Path

import pandas as pd
import pytest
from field.fleets import YEAR, daily, doubted, fleet, noted, notes, read

import stripesim
from stripesim import ScenarioError
from stripesim.cli import main
from stripesim.field.records.table import Table

QUARTER = Path(__file__).parent / "faults" / "quarterly-table-model-column.csv"


@pytest.mark.parametrize("name", ["model_short", "Drive Model ID", "product", "Part Number"])
def test_any_column_of_models_goes_before_that_of_makers(name):
    table = pd.read_csv(QUARTER).rename(columns={"model_short": name})
    assert stripesim.fit(table, model="AC16000").afr.estimate == pytest.approx(0.00507, abs=5e-6)
    assert read(table, models=["Acme"])[0].failures == 35
    with pytest.raises(ScenarioError, match=f"no model 'AC1600' in the column '{name}'. The closest are: AC16000"):
        read(table, models=["AC1600"])


def named(*models):
    return pd.DataFrame({"model": models, "hours": 9000, "failed": 0})


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("WUH721816ALE6L4", "WDC  WUH721816ALE6L4", True),
        ("HGST HDS5C4040ALE630", "Hitachi HDS5C4040ALE630", True),
        ("ST4000DM000", "ST4000DM000-1F2168", True),
        ("AC 16000", "ac-16000", True),
        ("X18", "Exos X18", True),
        ("Exos X18", "Seagate Exos X18", True),
        ("ST12000NM0007", "Seagate Exos7E2000 ST12000NM0007", True),
        ("Samsung SSD 860 EVO 500GB", "Samsung_SSD_860_EVO_500GB", True),
        ("Samsung PM1733 3.84TB", "Samsung PM1733 7.68TB", False),
        ("Acme 7200RPM A1", "Borel 7200RPM B4", False),
        ("ST4000DM000", "ST4000DM005", False),
        ("HGST HMS5C4040ALE640", "HGST HMS5C4040BLE640", False),
        ("WD Red 1000GB", "WD Blue 1000GB", False),
        ("WDC WD40EFRX-68N32N0", "WDC WD20EFRX-68N32N0", False),
    ],
)
def test_near_matches_are_other_spellings_and_not_other_models(one, other, same):
    for chosen, left in ((one, other), (other, one)):
        assert ("near_matches" in doubted(named(one, other), models=[chosen])) == same
        assert doubted(named(one, other), models=[chosen], excluded=[left]) == {}
    assert ("two spellings" in notes(named(one, other), by="model")) == same


def test_a_few_rows_under_another_name_get_only_a_note():
    records = named(*["ACME AC16000"] * 50, "AC16000")
    assert doubted(records, models=["ACME AC16000"]) == {}
    assert notes(records, models=["ACME AC16000"])["near_matches"]["left"] == {"AC16000": 1}


def test_names_and_sizes_as_other_programs_leave_them(write):
    path = write("model;capacity_bytes;hours;failed\nA\0;4.000.787.030.016;5;0\n\x1b[32ma\x1b[0m;-1;5;0\n")
    assert [(each.model, each.capacity_bytes, each.drives) for each in read(path)[0].models] == [
        ("A", 4000787030016, 2)
    ]
    text = "model,hours,failed\nМодель,5,0\nModèle à café,5,0\n"
    assert "garbled names" not in notes(write(text))
    assert "garbled names" in notes(write(text.encode("cp1251", "replace")))


def in_thirds(records, key):
    return records.assign(model=(key % 3).map({0: "A", 1: "B", 2: "C"}))


@pytest.mark.parametrize(
    "records",
    [
        in_thirds(rows := daily(drives=60, days=40, afr=0.9), rows.serial_number),
        in_thirds(rows := fleet(drives=90), rows.index.to_series()),
        pd.DataFrame({"model": [*"ABCA"], "age_years": [0, 0, 0, 1], "drive_days": 9000, "failures": [1, 0, 3, 2]}),
    ],
    ids=["daily", "drives", "table"],
)
def test_one_pass_gives_what_each_model_gives_alone(records, monkeypatch):
    alone = {model: read(records, models=[model])[0] for model in "ABC"}
    passes, batches = [], Table.batches
    monkeypatch.setattr(Table, "batches", lambda *arguments: passes.append(1) or batches(*arguments))
    totals = read(records, by="model")[0].models
    assert len(passes) == 1
    assert {each.model: (each.drives, each.failures, pytest.approx(each.hours)) for each in totals} == {
        model: (each.drives, each.failures, each.hours) for model, each in alone.items()
    }


def test_the_table_by_model_in_each_form(tmp_path, capsys):
    saved, table, page = (tmp_path / name for name in ("f.json", "f.csv", "f.html"))
    files = ["--save", str(saved), "--csv", str(table), "--report", str(page)]
    assert main(["fit", str(QUARTER), "--by", "model", *files]) == 0
    out = capsys.readouterr().out
    assert "AC16000 4,930 25 0.507 (0.328 to 0.748)" in " ".join(out.split())
    assert "lifetime =" not in out
    row = pd.read_csv(table).set_index("model").loc["AC16000"]
    assert (row.failures, row.afr, row.afr_high) == pytest.approx((25, 25 * 365 / 1.8e6, 0.007484), rel=1e-3)
    assert "data:image/svg+xml" in page.read_text(encoding="utf-8")
    assert main(["report", str(saved)]) == 0
    assert capsys.readouterr().out == out


def test_boot_drives_are_pointed_out_and_can_be_left_out():
    data = pd.DataFrame({"model": "BIG", "capacity_bytes": [16e12, -1], "hours": 5 * YEAR, "failed": 0})
    boot = pd.DataFrame({"model": "DELLBOSS VD", "capacity_bytes": [480e9], "hours": YEAR, "failed": 1})
    both = pd.concat([data, boot])
    assert noted(stripesim.fit(both))["boot drives"] == {"models": ["DELLBOSS VD"], "afr_without": 0}
    assert "boot drives" not in noted(stripesim.fit(both, exclude="dell*"))
    with pytest.raises(ScenarioError, match="leaves no model"):
        read(both, excluded=["*"])
