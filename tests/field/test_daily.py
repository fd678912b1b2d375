"""Records with a row for each drive and day."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from field.fleets import left_out, notes, read, spells

from stripesim import ScenarioError
from stripesim.field.records import table

HEADER = "date,serial_number,model,failure,smart_9_raw\n"


@pytest.fixture(scope="module")
def month():
    """Daily rows of 60 drives, and the spells that they were made from."""
    rng = np.random.default_rng(3)
    rows, truth = [], []
    for drive in range(60):
        first, days, age = int(rng.integers(10)), int(rng.integers(2, 20)), int(rng.integers(1, 30_000))
        failed = bool(rng.random() < 0.3)
        truth.append((age, age + 24 * days, failed))
        for day in range(days):
            date = pd.Timestamp(2020, 3, 1 + first + day)
            rows.append((date, f"S{drive}", "M", int(failed and day == days - 1), age + 24 * day))
    return pd.DataFrame(rows, columns=HEADER.strip().split(",")), sorted(truth)


def files(rows, date_format="%Y-%m-%d"):
    return {
        f"{day:%Y-%m-%d}.csv": part.to_csv(index=False, date_format=date_format) for day, part in rows.groupby("date")
    }


def test_a_folder_a_zip_and_a_frame_give_the_spells(month, write, tmp_path):
    rows, truth = month
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/q1/._2020-03-01.csv", b"\0\5\26\7")
        archive.writestr("q1/README.md", "Drive stats")
        for index, (name, text) in enumerate(files(rows).items()):
            archive.writestr(f"q1/{name}", text)
            write(*((gzip.compress(text.encode()), f"plain/{name}.gz") if index % 2 else (text, f"plain/{name}")))
    archive_path = write(packed.getvalue(), "zips/q1.zip")
    for source in (tmp_path / "plain", archive_path, tmp_path / "zips", rows):
        assert spells(source) == truth
    observed = read(archive_path)[0]
    assert (observed.drives, observed.failures, observed.hours) == (60, rows.failure.sum(), 24 * len(rows))
    assert notes(archive_path)["files skipped"]["files"] == ["q1/README.md"]


def test_neither_the_order_of_rows_nor_the_batches_matter(month, monkeypatch):
    rows, truth = month
    monkeypatch.setattr(table, "BATCH_ROWS", 37)
    repeated = pd.concat([rows, rows.iloc[::7]]).sample(frac=1, random_state=0)
    assert spells(repeated) == truth
    assert left_out(repeated) == {"another row has the same drive and day": len(rows.iloc[::7])}


def test_columns_may_move_between_files_but_not_go(month, write):
    rows, truth = month
    write(rows.iloc[:200].to_csv(index=False), "days/a.csv")
    folder = write(rows.iloc[200:, ::-1].assign(vault=1).to_csv(index=False), "days/b.csv").parent
    assert spells(folder) == truth
    write(rows.drop(columns="smart_9_raw").to_csv(index=False), "days/c.csv")
    with pytest.raises(ScenarioError, match=r"c\.csv has other columns"):
        read(folder)


def test_a_later_file_settles_the_order_of_day_and_month(month, write):
    rows, truth = month
    for name, text in files(rows, "%d/%m/%Y").items():
        folder = write(text, f"days/{name}").parent
    assert spells(folder) == truth


def days(serial, *readings, start=1, fails=False):
    flags = [0] * (len(readings) - 1) + [int(fails)]
    return "".join(
        f"2020-03-{start + day:02},{serial},M,{flag},{reading}\n"
        for day, (flag, reading) in enumerate(zip(flags, readings, strict=True))
    )


def test_impossible_hours_cost_neither_exposure_nor_failures(write):
    text = days("a", 1000, 1024, 0, fails=True) + days("b", "", 255_111, 2048) + days("c", 255_111, -1, fails=True)
    path = write(HEADER + text)
    assert spells(path) == [(1000, 1072, True), (2000, 2072, False)]
    observed = read(path)[0]
    assert (observed.failures, observed.hours) == (2, 8 * 24)
    assert notes(path)["never a plausible age"] == {"column": "smart_9_raw", "drives": 1, "failures": 1}


def test_an_absent_drive_ages_but_is_not_at_risk(write):
    path = write(HEADER + days("a", 100, 124) + days("a", 340, 364, start=11, fails=True))
    assert spells(path) == [(100, 148, False), (340, 388, True)]


def test_a_drive_fails_once(write):
    path = write(HEADER + days("a", 100, 124, fails=True) + days("a", 148, start=3, fails=True))
    assert (spells(path), left_out(path)) == ([(100, 148, True)], {"after the drive had failed": 1})


def test_a_drive_that_works_again_had_not_failed(write, monkeypatch):
    monkeypatch.setattr(table, "BATCH_ROWS", 2)
    back = days("a", 196, 220, start=5) + days("a", 100, 124, fails=True)
    fails_later = days("b", 100, 124, fails=True) + days("b", 148, 172, start=3, fails=True)
    path = write(HEADER + back + fails_later)
    assert spells(path) == [(100, 148, False), (100, 196, True), (196, 244, False)]
    assert notes(path)["temporary removals"] == {"drives": 2}


def test_without_hours_drives_start_new_and_that_is_said(write):
    path = write(HEADER + days("a", 100, 124, start=5, fails=True))
    assert spells(path, columns={"age": ""}) == [(0, 48, True)]
    assert "days without ages" in notes(path, columns={"age": ""})


def test_weekly_rows_are_not_taken_for_days_unasked(write):
    path = write(HEADER + days("a", 100) + days("a", 268, start=8))
    with pytest.raises(ScenarioError, match="--kind daily"):
        read(path)
    assert read(path, kind="daily")[0].hours == 48
    assert spells(path, kind="drives") == [(0, 268, False)]


def test_one_of_backblazes_files_is_daily(write):
    assert read(write(HEADER + days("a", 100) + days("b", 200)))[0].hours == 48
