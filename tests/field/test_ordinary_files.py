"""The same records, as people and their programs save them."""

import gzip
import io
import lzma
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from field.fleets import left_out, notes, read, spells

from stripesim import ScenarioError

TEXT = "serial,model,entry_hours,exit_hours,failed\na,Modèle,9,1200.5,1\nb,Modèle,0,14479,0\nc,Other,0,7,0\n"
SPELLS = [(0, 14_479, False), (9, 1200.5, True)]
LINES = TEXT.splitlines()


def zipped(name, text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(name, text)
    return packed.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SAME = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "decomposed accents": TEXT.replace("è", "e\u0300"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.rstrip(),
    "semicolons and decimal commas": TEXT.replace(",", ";").replace(".", ","),
    "tabs": TEXT.replace(",", "\t"),
    "bars": TEXT.replace(",", " | "),
    "Excel's separator line": "sep=;\n" + TEXT.replace(",", ";"),
    "a title": "Drive records, by model; March\nModel:,all\n\n" + TEXT,
    "a title in stray quotes": '"Big" drives\n' + TEXT,
    "blank rows": TEXT.replace("\nb", "\n\n,,,,\n  \nb") + "\n\n",
    "capitals": TEXT.upper(),
    "names as words": TEXT.replace("entry_hours", "Entry (h)").replace("exit_hours", "Hours at exit"),
    "yes and no": TEXT.replace(",1\n", ",Yes\n").replace(",0\n", ",no\n"),
    "TRUE and FALSE": TEXT.replace(",1\n", ",TRUE\n").replace(",0\n", ",FALSE\n"),
    "only failures marked": TEXT.replace(",1\n", ",x\n").replace(",0\n", ",\n"),
    "1.0": TEXT.replace(",1\n", ",1.0\n").replace(",0\n", ",0.0\n"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in LINES),
    "thousands commas": TEXT.replace("1200.5", '"1,200.5"').replace("14479", '"14,479"'),
    "thousands points": TEXT.replace(",", ";").replace("1200.5", "1.200,5").replace("14479", "14.479"),
    "thousands spaces": TEXT.replace("14479", "14\u00a0479"),
    "exponents": TEXT.replace("14479", "1.4479E+04"),
    "a separator after each row": TEXT.replace("\n", ",\n"),
    "a row of units": TEXT.replace("failed\n", "failed\n,,h,h,\n"),
    "the header again": TEXT + LINES[0] + "\n",
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    "zip": zipped("export.txt", TEXT),
    "xlsx": workbook(
        Notes=[["Read me"]],
        Drives=[
            ["Drives"],
            [],
            LINES[0].split(","),
            ["a", "Modèle", 9, 1200.5, True],
            [],
            ["b", "Modèle", 0, "14479", 0],
        ],
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_the_form_does_not_change_the_records(write, form):
    assert spells(write(SAME[form], "records.xls"), models=["modèle"]) == SPELLS


def dated(*dates):
    return 'first_seen,last_seen,failed\n"{}","{}",1\n'.format(*dates)


@pytest.mark.parametrize(
    "dates",
    [
        ("2013-04-03", "2013-04-15"),
        ("2013/4/3", "2013/4/15"),
        ("03/04/2013", "15/04/2013"),
        ("4/3/2013", "4/15/2013"),
        ("4/3/13", "4/15/13"),
        ("03.04.2013", "15.04.2013"),
        ("3 Apr 2013", "15 APRIL 2013"),
        ("03-Apr-13", "15-Apr-13"),
        ("Apr 3, 2013", "April 15th 2013"),
        ("20130403", "20130415"),
        ("41367", "41379.0"),
        ("1364947200", "1365984000000"),
        ("2013-04-03T02:00:00+02:00", "2013-04-15T00:00:00.000Z"),
        ("4/3/2013 1:30 PM", "4/15/2013 13:30:00"),
    ],
)
def test_spellings_of_dates(write, dates):
    assert spells(write(dated(*dates))) == [(0, 12 * 24, True)]


def test_a_workbooks_own_dates_and_its_empty_cells(write):
    rows = [["min_date", "max_date", "first_fail"], [date(2013, 4, 3), datetime(2013, 4, 5), date(2013, 4, 5)]]
    path = write(workbook(Drives=[*rows, [date(2013, 4, 3), date(2013, 4, 4)]]), "records.xlsx")
    assert (spells(path), left_out(path)) == ([(0, 24, False), (0, 48, True)], {})


def test_one_of_several_sheets_must_be_chosen(write):
    path = write(workbook(East=[["hours", "failed"], [1, 1]], West=[["hours", "failed"], [2, 0]]), "records.xlsx")
    with pytest.raises(ScenarioError, match=r"'East', 'West'\. Choose one with --sheet"):
        read(path)
    assert spells(path, sheet="west") == [(0, 2, False)]


def test_ambiguous_dates_are_refused_with_both_readings(write):
    path = write(dated("01/02/2013", "01/03/2013"))
    with pytest.raises(ScenarioError, match="--date-order dmy for 2013-02-01, or --date-order mdy for 2013-01-02"):
        read(path)
    assert spells(path, date_order="dmy") == [(0, 28 * 24, True)]
    assert spells(path, date_order="mdy") == [(0, 24, True)]


def test_dates_in_two_orders_are_refused(write):
    with pytest.raises(ScenarioError, match="'04/25/2013' is not in the order dmy"):
        read(write(dated("13/04/2013", "04/25/2013")))


def test_ambiguous_numbers_are_refused_with_both_readings(write):
    path = write("hours;failed\n1,200;1\n")
    with pytest.raises(ScenarioError, match=r"could be 1200 or 1\.2\. Give --decimal point"):
        read(path)
    assert spells(path, decimal="point") == [(0, 1200, True)]
    assert spells(path, decimal="comma") == [(0, 1.2, True)]


def test_a_number_that_contradicts_the_decimal_mark_is_refused(write):
    with pytest.raises(ScenarioError, match="'2,5' does not have the decimal point"):
        read(write("hours;failed\n1.5;0\n1,200;1\n2,5;0\n"))


@pytest.mark.parametrize("last", ["d,Other,0,12", "d,Other,0,12\n", "d,Oth", 'd,"Oth', "d,Other,0,12,"])
def test_a_last_row_cut_short_is_reported(write, last):
    path = write(TEXT + last)
    assert left_out(path) == {"the last row is cut short": 1}
    assert notes(path)["last row cut"] == {"place": "row 5"}
    assert len(spells(path)) == 3


def test_a_cut_inside_the_last_cell_is_reported_or_warned_of(write):
    dates = "min_date,max_date,first_fail\n2013-01-01,2013-02-01,\n2013-01-01,2013-02-01,"
    assert left_out(write(dates + "2013-0")) == {"the last row is cut short": 1}
    assert left_out(write("hours,failed\n5,TRUE\n6,FALSE\n7,TR")) == {"the last row is cut short": 1}
    assert "value may be cut" in notes(write("failed,hours\n1,14479\n0,144"))
    assert notes(write(TEXT.rstrip())) == {}


def test_rows_may_omit_their_empty_last_cells(write):
    path = write("min_date,max_date,first_fail\n" + "2013-01-01,2013-01-02\n" * 2)
    assert spells(path) == [(0, 24, False)] * 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(TEXT.encode())[:-12], "damaged or cut short"),
        (zipped("a.csv", TEXT)[:-30], "damaged or cut short"),
        (zipped("[Content_Types].xml", "<"), "cannot read the workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as .xlsx or CSV"),
        (TEXT.replace("b,Mod", 'b,"Mod'), "line 3: quotes do not pair up"),
        (lzma.compress(TEXT.encode()), "Unpack it first"),
        (bytes(range(256)), "is not text"),
    ],
    ids=["gzip", "zip", "xlsx", "xls", "quotes", "xz", "binary"],
)
def test_damage_is_named(write, content, words):
    with pytest.raises(ScenarioError, match=words):
        read(write(content))


def test_paths_without_records(tmp_path):
    with pytest.raises(ScenarioError, match="No such file"):
        read(tmp_path / "missing.csv")
    with pytest.raises(ScenarioError, match="holds no files of records"):
        read(tmp_path)
    with pytest.raises(ScenarioError, match="a path or a pandas DataFrame"):
        read([1, 2])
