"""Records that are read correctly and still mislead, each beside sound ones that look much like them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from field.fleets import YEAR, daily, doubted, fleet, left_out, notes, read, spells

import stripesim
from stripesim import ScenarioError
from stripesim.cli import main

FAULTS = Path(__file__).parent / "faults"


def rate(source, **options):
    observed = read(source, **options)[0]
    return YEAR * observed.failures / observed.hours


@pytest.mark.parametrize(
    ("file", "wrong", "cause", "remedy", "right", "afr"),
    [
        ("last-ten-days-extract.csv", {}, "picked_for_failing", "--kind drives", {"kind": "drives"}, 0.06864),
        ("wrapped-counter.csv", {}, "wrapped_counter", "--wrap 78188", {"wrap": 78_188}, 365 / 357),
        (
            "two-spellings.csv",
            {"models": ["AC16000"]},
            "near_matches",
            'ACME AC16000 (116 rows). Add --model "ACME AC16000"',
            {"models": ["AC16000", "ACME AC16000"]},
            6 * YEAR / sum(range(20_000, 20_000 + 120 * 37, 37)),
        ),
    ],
)
def test_a_doubt_names_the_flag_that_ends_it(file, wrong, cause, remedy, right, afr):
    found = doubted(FAULTS / file, **wrong)
    assert (list(found), remedy in found[cause]) == ([cause], True)
    assert (doubted(FAULTS / file, **right), rate(FAULTS / file, **right)) == ({}, pytest.approx(afr, rel=1e-3))


def test_a_doubt_comes_first_in_every_form_and_keeps_back_the_line(tmp_path, capsys):
    path, page, saved = str(FAULTS / "rma-only.csv"), tmp_path / "fit.html", tmp_path / "fit.json"
    assert main(["fit", path, "--report", str(page), "--save", str(saved), "--csv", str(tmp_path / "fit.csv")]) == 0
    out, err = capsys.readouterr()
    assert (out.splitlines()[1].startswith("Doubt: Every drive here failed"), err) == (True, "")
    html, data = page.read_text(encoding="utf-8"), json.loads(saved.read_text(encoding="utf-8"))
    assert html.index("probably wrong") < html.index("39.5%")
    assert [doubt["cause"] for doubt in data["doubts"]] == ["no_survivors"]
    for text in (out, html, json.dumps(data), (tmp_path / "fit.csv").read_text(encoding="utf-8")):
        assert "far too high" in " ".join(text.split())
        assert "lifetime =" not in text
        assert "too low" not in text
    assert main(["report", str(saved)]) == 0
    assert capsys.readouterr().out == out


def test_python_warns_of_a_doubt_unless_it_is_overruled():
    records = pd.DataFrame({"hours": [9000, 20_000, 31_000], "failed": 1})
    with pytest.warns(stripesim.ScenarioWarning, match="Every drive here failed"):
        assert stripesim.fit(records).lifetime is None
    trusted = stripesim.fit(records, trust=True)
    assert (trusted.lifetime, len(trusted.doubts)) == ('lifetime = { dist = "exponential", afr = "43.8%" }', 1)


def test_a_list_of_returns_may_hold_a_few_sound_drives_and_a_rare_model_may_die_out():
    assert "no_survivors" in doubted(pd.DataFrame({"hours": range(20_000, 20_040), "failed": [1] * 37 + [0] * 3}))
    records = pd.DataFrame({"model": ["rare"] * 4 + ["usual"] * 50, "hours": 30_000, "failed": [1] * 4 + [0] * 50})
    assert doubted(records, models=["rare"]) == {}


@pytest.mark.parametrize(
    "name", ["smart_status.passed", "isOK", "healthy", "not_failed", "in_service", "Still working"]
)
def test_a_name_that_marks_the_working_drives_is_asked_about(name):
    records = pd.read_csv(FAULTS / "smart-passed-bool.csv").rename(columns={"smart_status.passed": name})
    with pytest.raises(ScenarioError, match="--failed-value False"):
        read(records, columns={"failed": name})
    assert rate(records, columns={"failed": name}, failed_values=["false"]) == pytest.approx(0.0526, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "values"),
    [("health", ["FAILED!", "PASSED"])]
    + [(name, [1, 0]) for name in ("health_check_failed", "not_ok", "unhealthy", "No. of failures", "failure_no")],
)
def test_a_status_that_is_plain_is_not_asked_about(name, values):
    assert spells(pd.DataFrame({"hours": [5, 9], name: values}), columns={"failed": name})[0] == (0, 5, True)


@pytest.mark.parametrize("name", ["status", "failed"])
def test_a_share_of_failures_that_suggests_the_reverse_is_doubted(name):
    records = pd.read_csv(FAULTS / "smart-passed-bool.csv").rename(columns={"smart_status.passed": name})
    assert "False. If so many did fail, give --failed-value True" in doubted(records)["reversed_status"]
    assert doubted(records, failed_values=["true"]) == {}


def test_daily_rows_may_be_reversed_too():
    rows = daily(days=20)
    assert next(iter(doubted(rows.assign(failure=1 - rows.failure)))) == "reversed_status"


def test_an_old_fleet_may_have_lost_most_of_its_drives():
    life = 60_000 * np.random.default_rng(1).weibull(2, 500)
    assert doubted(pd.DataFrame({"hours": np.minimum(life, 72_000), "failed": life < 72_000})) == {}


@pytest.mark.parametrize("lengths", [(3, 4), (10, 11), (30, 31), (3, 12)])
def test_the_last_days_of_each_drive_are_no_record(lengths):
    rows = daily(drives=100, days=300)
    keep = np.random.default_rng(0).integers(*lengths, 101)[rows.serial_number]
    assert list(doubted(rows[rows.groupby("serial_number").cumcount(ascending=False) < keep])) == ["picked_for_failing"]


@pytest.mark.parametrize("kept", ["days_left < 14", "draw < 0.2", "days_left % 7 == 0"])
def test_records_that_keep_the_failures_and_drop_working_days(kept):
    rows = daily(drives=300, days=200, afr=0.08)
    by_drive = rows.groupby("serial_number")
    rows = rows.assign(
        days_left=by_drive.cumcount(ascending=False),
        doomed=by_drive.failure.transform("max"),
        draw=np.random.default_rng(0).random(len(rows)),
    )
    spared = "failure == 1" if "draw" in kept else "doomed == 1"
    assert list(doubted(rows.query(f"{kept} or {spared}"), kind="daily")) == ["thinned_out"]


def test_gaps_get_only_a_note_where_the_afr_is_ordinary():
    rows = daily(drives=300, days=200, afr=0.01).sample(frac=0.5, random_state=0)
    assert doubted(rows) == {}
    assert notes(rows)["thinned_out"]["seen"].values == {"share": pytest.approx(0.49, abs=0.005)}


def test_in_a_growing_fleet_that_wears_out_the_failed_drives_do_have_the_most_rows():
    first = np.repeat([0, 500], [30, 70])
    last = np.minimum(first + np.random.default_rng(0).integers(400, 550, 100), 599)
    drive, day = np.nonzero((np.arange(600) >= first[:, None]) & (np.arange(600) <= last[:, None]))
    rows = pd.DataFrame({"date": pd.Timestamp(2024, 1, 1) + pd.to_timedelta(day, "D"), "serial": drive + 1})
    rows = rows.assign(failure=(day == last[drive]) & (day < 599), smart_9_raw=24 * (day - first[drive]) + 5)
    assert doubted(rows) == {}


def test_dates_that_all_drives_lack_are_no_thinning():
    rows = daily(drives=300, days=200, afr=0.3)
    assert doubted(rows[rows.date.dt.day < 10]) == {}


def test_the_last_days_are_no_record_in_a_row_for_each_drive():
    records = fleet(drives=300)
    assert list(doubted(records.assign(entry_hours=records.exit_hours - 240))) == ["picked_for_failing"]
    inspected = pd.DataFrame({"entry_hours": range(5000, 7000), "days_observed": 90, "failed": [1] * 20 + [0] * 1980})
    assert doubted(inspected) == {}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [{"drives": 6000, "days": 3}, {"joining": 1.0}, {"joining": 0.5, "ages": (1, 50)}])
def test_whole_daily_records_raise_no_doubt(shape, seed):
    assert doubted(daily(**shape, seed=seed)) == {}


@pytest.mark.parametrize(
    ("years", "failures", "cause"),
    [(100, 622, "afr_too_high"), (500, 300, "afr_too_high"), (1e6, 100, "afr_too_low"), (2e4, 0, "afr_too_low")]
    + [(years, failures, None) for years, failures in [(6707, 1701), (96, 90), (0.5, 2), (1e5, 100), (5000, 0)]],
)
def test_an_afr_is_doubted_only_far_outside_field_experience(years, failures, cause):
    assert list(doubted(pd.DataFrame({"drive_years": [years], "failures": failures}))) == [cause] * bool(cause)


def test_a_fleet_is_doubted_at_a_rate_that_a_small_batch_may_have():
    records = pd.DataFrame({"hours": 1000, "failed": [1] * 45 + [0] * 255})
    assert (list(doubted(records)), doubted(records[::3])) == (["afr_too_high"], {})


def test_an_afr_of_mostly_failed_drives_is_not_called_too_low():
    assert "observed from new" not in notes(pd.DataFrame({"hours": 20_000, "failed": [1] * 33 + [0] * 7}))


def test_hours_read_as_days_give_impossible_ages():
    assert "--unit" in doubted(fleet(drives=200), units={"entry": "days", "exit": "days"})["impossible_ages"]


def test_failures_that_lack_their_hours_are_missed():
    records = fleet(drives=200)
    assert (
        "exit_hours is empty"
        in doubted(records.mask(records.failed == 1, records.assign(exit_hours=None)))["failures_left_out"]
    )


@pytest.mark.parametrize("factor", [1 / 24, 4])
def test_a_daily_counter_must_keep_pace_with_the_dates(factor):
    rows = daily(drives=50, days=20)
    doubt = doubted(rows.assign(smart_9_raw=rows.smart_9_raw * factor))["ages_against_dates"]
    assert doubt.values["hours_a_day"] == pytest.approx(24 * factor)
    assert doubted(rows.assign(smart_9_raw=rows.smart_9_raw / 3)) == {}  # switched on for a working day


def test_a_counter_of_minutes_can_be_named_as_one():
    rows = daily(drives=50, days=20, ages=(10, 2000))
    minutes = rows.assign(smart_9_raw=60 * rows.smart_9_raw)
    assert "--unit age=UNIT" in doubted(minutes)["ages_against_dates"]
    assert spells(minutes, units={"age": "minutes"}) == spells(rows)


def test_ages_must_agree_with_the_dates_beside_them():
    days = np.arange(100, 300)
    last = pd.Timestamp(2020, 1, 1) + pd.to_timedelta(days, "D")
    dated = pd.DataFrame({"first_seen": "2020-01-01", "last_seen": last, "failed": days % 50 == 0})
    used = np.random.default_rng(0).integers(30_000, size=200)
    for entry in ({}, {"entry_hours": 0}):
        assert doubted(dated.assign(**entry, exit_hours=24 * days)) == {}
        assert "ages_against_dates" in doubted(dated.assign(**entry, exit_hours=days))
        assert "ages_against_dates" in doubted(dated.assign(**entry, exit_hours=240 * days))
    assert doubted(dated.assign(exit_hours=24 * days + used)) == {}
    assert "used when first seen" in notes(dated.assign(exit_hours=24 * days + used))


def test_dates_that_only_check_the_ages_may_be_ambiguous(write):
    path = write("entry_hours,exit_hours,first_seen,last_seen,failed\n5,700,01/02/2020,01/03/2020,0\n5,9,soon,,0\n")
    assert spells(path) == [(5, 9, False), (5, 700, False)]


@pytest.mark.parametrize("period", [65_536, 78_188, 50_000])
def test_a_wrap_is_found_and_undone_for_its_model_alone(period):
    old = daily(drives=60, days=30, afr=0.05, ages=(period - 2000, period + 4000))
    young = daily(drives=20, days=30, afr=0.05, ages=(1000, 9000)).eval("serial_number = serial_number + 100")
    true = pd.concat([old, young.assign(model="N")])
    shown = true.assign(smart_9_raw=true.smart_9_raw % period)
    assert f"--wrap {period}" in doubted(shown)["wrapped_counter"]
    assert (spells(shown, wrap=period), doubted(true)) == (spells(true), {})


def test_drives_that_were_young_when_the_wrapped_ones_were_are_left_alone(write):
    rows = ["2015-01-01,a,0,1000", "2015-01-02,a,0,1024", "2015-01-01,b,0,1500", "2015-01-02,b,1,1524"]
    rows += [f"2024-01-0{day},a,0,{1000 + 24 * (3286 + day) - 78_188}" for day in (1, 2)]
    path = write("date,serial,failure,smart_9_raw\n" + "\n".join(rows) + "\n")
    assert (doubted(path), notes(path)["wrapped_counter"]["period"]) == ({}, 78_188)
    assert spells(path, wrap=78_188) == spells(path)


def test_a_wrap_in_a_row_for_each_drive():
    true = pd.DataFrame({"entry_hours": range(70_000, 82_000, 500), "failed": 0}).eval("exit_hours = entry_hours + 4e3")
    assert "--wrap 78188" in doubted(true % 78_188)["wrapped_counter"]
    assert spells(true % 78_188, wrap=78_188) == spells(true)
    assert spells(true[["exit_hours", "failed"]] % 78_188, wrap=78_188) == spells(true[["exit_hours", "failed"]])
    dated = pd.DataFrame({"installed": ["2015-01-01"], "last_seen": "2024-06-01", "exit_hours": 4300, "failed": 0})
    assert "--wrap 78188" in doubted(dated)["wrapped_counter"]
    assert spells(dated, wrap=78_188) == [(0, 82_488, False)]


def test_one_counter_that_is_reset_is_no_wrap():
    rows = daily(drives=200, days=10, ages=(25_000, 30_000))
    rows.loc[(rows.serial_number == 1) & (rows.date > "2024-01-05"), "smart_9_raw"] = 7
    assert (doubted(rows), "wrapped_counter" in notes(rows)) == ({}, False)


def test_a_drive_with_a_later_row_had_not_failed(write):
    path = write("serial,entry_h,exit_h,failed\na,0,50,1\na,60,90,0\nb,0,40,1\n")
    assert spells(path) == [(0, 40, True), (0, 50, False), (60, 90, False)]
    assert notes(path)["temporary removals"] == {"drives": 1}
    dates = write("min_date,max_date,first_fail\n2020-01-01,2020-03-01,2020-01-11\n2020-01-01,2020-03-01,\n")
    assert notes(dates)["seen after failing"] == {"column": "max_date", "drives": 1}


def test_a_drive_that_is_seen_until_the_records_end_had_not_failed(write):
    rows = ["installed,last_seen,failure_date", "2020-01-01,2020-01-31,2020-01-11"]
    path = write("\n".join([*rows, "2020-01-01,2020-01-06,2020-01-06", "2020-01-01,2020-01-03,2020-01-03", ""]))
    assert spells(path) == [(0, 48, True), (0, 120, True), (0, 720, False)]
    assert notes(path)["temporary removals"] == {"drives": 1}
    inventory = write("\n".join([*rows, "2020-01-01,2020-01-31,2020-01-06", ""]))
    assert spells(inventory) == [(0, 120, True), (0, 240, True)]


def test_slots_in_place_of_serial_numbers_would_hide_every_failure():
    rows = daily(drives=40, days=10, afr=1e-6).rename(columns={"serial_number": "disk_id"})
    rows["failure"] = (rows.disk_id < 13) & (rows.date == "2024-01-04")
    assert doubted(rows)["failed_drives_return"].values["drives"] == 12


def test_a_cut_inside_the_last_name_is_reported(write):
    text = "hours,failed,model\n100,0,ST1000DM003\n200,1,ST1000DM003\n300,0,"
    for options in ({}, {"models": ["ST1000DM003"]}):
        assert left_out(write(text + "ST1000"), **options) == {"the last row is cut short": 1}
    assert "name may be cut" in notes(write(text + "WD40"))
    assert list(notes(write(text + "ST1000DM003"))) == ["observed from new"]
    assert list(notes(write(text + "ST1000\n"))) == ["observed from new"]
    assert "value may be cut" in notes(write("hours,failed,serial\n100,0,Z100\n200,1,Z1"))


@pytest.mark.parametrize("header", ["life,death", "lifespan,is_deceased", "survival time,event_observed"])
def test_the_words_of_survival_analysis(write, header):
    path = write((FAULTS / "life-death-header.csv").read_text().replace("life,death", header))
    assert rate(path, units={"": "days"}) == pytest.approx(2 * 365 / 2120)
