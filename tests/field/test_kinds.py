"""Each kind of records, its columns and units, and the rows that are left out."""

import pandas as pd
import pytest
from field.fleets import YEAR, left_out, notes, read, spells

from stripesim import ScenarioError

TWO = [(0, 240, True), (0, 480, False)]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("entry_hours,exit_hours,failed\n9,100,1\n0,200,0\n", {}, [(0, 200, False), (9, 100, True)]),
        ("serial\tobsdays\tstatus\na\t10\t1\nb\t20\t0\n", {}, TWO),
        ("Power-On Hours,Dead\n240,yes\n480,no\n", {}, TWO),
        ("serial,drive_days,failure\na,10,1\nb,20,0\n", {}, TWO),
        ("Age (years),event\n1,1\n2,0\n", {}, [(0, YEAR, True), (0, 2 * YEAR, False)]),
        ("entry_hours,days_observed,failed\n5,10,1\n", {}, [(5, 245, True)]),
        ("exit_hours,days_observed,failed\n300,10,1\n200,10,0\n", {}, [(0, 200, False), (60, 300, True)]),
        ("start,stop,event\n25000,26000,1\n", {"units": {"": "h"}}, [(25_000, 26_000, True)]),
        ("start,end,event\n2020-01-01,2020-01-11,1\n2020-01-01,2020-01-21,0\n", {}, TWO),
        ("min_date,max_date,first_fail\n2020-01-01,2020-01-15,2020-01-11\n2020-01-01,2020-01-21,\n", {}, TWO),
        ("installed,failure date\n2020-01-01,2020-01-11\n2020-01-01,\n", {"until": "2020-01-21"}, TWO),
        ("installed,removed,failed\n2020-01-01,2020-01-11,x\n2020-01-01,,\n", {"until": "21 Jan 2020"}, TWO),
        ("hours,health,failure date\n240,3,2020-01-11\n480,98,\n", {}, TWO),
        ("a,b\n10,1\n20,0\n", {"columns": {"duration": "A", "failed": "b"}, "units": {"": "days"}}, TWO),
        ("hours,failed\n10,1\n20,0\n", {"units": {"exit": "days"}}, TWO),
        ("hours,failed\n10 days,1\n480 h,0\n", {}, TWO),
        ("hours,status\n240,2\n480,1\n", {"failed_values": ["2"]}, TWO),
        ("hours,censored\n240,0\n480,1\n", {"failed_values": ["0"]}, TWO),
        ("hours,status\n240,RMA\n480,sold\n", {"failed_values": ["rma", "DOA"]}, TWO),
        ("serial,entry_h,exit_h,failed\na,0,5,0\na,5,9,1\n", {}, [(0, 5, False), (5, 9, True)]),
    ],
)
def test_rows_for_each_drive(write, text, options, expected):
    assert spells(write(text), **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        ("duration,failed\n10,1\n", {}, "--unit"),
        ("hours,failed\n10,1\n", {"units": {"": "days"}}, "--unit exit=days"),
        ("hours,colour\n10,red\n", {}, "--column failed=NAME"),
        ("size,failed\n10,1\n", {}, "--column exit=NAME"),
        ("hours,failed,failure\n10,1,0\n", {}, "'failed' or 'failure'. Choose with --column failed=NAME"),
        ("entry_hours,hours,failed\n10,20,1\n", {}, "--column exit=hours"),
        ("hours,status\n10,ok\n20,replaced\n30,ok\n", {}, "--failed-value"),
        ("hours,status\n10,ok\n20,replaced", {}, "--failed-value"),
        ("hours,status\n10,1\n20,2\n", {}, "--failed-value"),
        ("hours,censored\n10,1\n", {}, "--failed-value 0"),
        ("hours,status\n10,dead\n", {"failed_values": ["daed"]}, "Check --failed-value"),
        ("installed,failed on\n2020-01-01,\n", {}, "--until"),
        ("installed,removed,failed\n2020-01-01,,0\n", {}, "--until"),
        ("installed,removed,failed\n2020-01-01,2021-01-01,0\n", {"until": "2020-06-01"}, "after --until"),
        ("installed,failed on\n2020-01-01,\n", {"until": "01/02/2021"}, "--until cannot be"),
        ("date,serial,hours,failed\n2020-01-01,a,900,0\n2020-03-01,b,50,1\n", {}, "--kind drives"),
        ("date,name,hours,failed\n2020-01-01,a,900,0\n", {}, "--column serial=NAME"),
        ("hours,failed\n10,1\n", {"models": ["x"]}, "--column model=NAME"),
        ("hours,failed\n10,1\n", {"columns": {"exit": "nope"}}, "no column 'nope'"),
        ("hours,failed,x\n10,1,2\n", {"columns": {"date": "x"}, "kind": "drives"}, "has no use"),
        ("hours,failed\n10,1\n", {"columns": {"end": "hours"}}, "Choose from serial, model"),
        ("hours,failed\nlong,1\nlonger,0\n5,0\n", {}, "hours is not a number"),
        ("hours,failed,count\n10,0,500\n", {}, "--kind drives"),
        ("hours,failed\n10,1\n", {"until": "2020-01-01"}, "--until has no use"),
        ("hours,failed\n10,1\n", {"units": {"entry": "days"}}, "--unit entry=days has no use"),
        ("hours,failed\n", {}, "no records"),
        ("\n\n", {}, "is empty"),
    ],
)
def test_what_cannot_be_told_is_asked(write, text, options, flag):
    with pytest.raises(ScenarioError) as error:
        read(write(text), **options)
    assert flag in str(error.value)


def test_every_row_is_used_or_counted_with_its_reason(write):
    good = "".join(f"s{number},M,0,100,0\n" for number in range(20))
    bad = ["a,M,0,,1", "b,M,0,soon,0", "c,M,-1,5,0", "d,M,9,5,0", "e,M,5,5,1", "f,M,0,4294967295,0", "g,M,0,5,"]
    bad += ["h,M,0,1,000,0", "s0,M,0,100,0", "s1,M,0,50,0", "i,N,0,5,0", "Total,,0,2000,3"]
    path = write("serial,model,entry_hours,exit_hours,failed\n" + good + "\n".join(bad) + "\n")
    observed, reading, _ = read(path, models=["m"])
    assert left_out(path, models=["m"]) == {
        "exit_hours is empty": 1,
        "exit_hours is not a number": 1,
        "entry_hours is negative": 1,
        "last seen before it was first seen": 1,
        "observed for no time": 1,
        "an impossible age": 1,
        "failed is empty": 1,
        "more cells than the header has": 1,
        "another row covers the same drive at that age": 2,
        "another model": 1,
        "a total of other rows": 1,
    }
    assert (reading.rows, observed.drives, observed.hours, observed.failures) == (32, 20, 2000, 0)
    assert "1 row: exit_hours is not a number (row 23: 'soon')" in map(str, reading.left_out)
    found = notes(path, models=["m"])
    assert (found["rows with failures left out"], found["many rows left out"]) == ({"failures": 2}, {"share": 8 / 30})


def test_models_are_chosen_by_name_or_pattern(write):
    path = write("maker,model,hours,failed\nS,ST4000DM000,1,0\nS,st4000dm000 ,2,0\nS,ST4000DX000,4,1\nH,HGST  X,8,0\n")
    for models, hours in ((["ST4000DM000"], 3), (["st4000*"], 7), (["hgst x", "*DX*"], 12)):
        assert read(path, models=models)[0].hours == hours
    with pytest.raises(ScenarioError, match="The closest are: ST4000DX000"):
        read(path, models=["DX000"])


def test_a_table_by_age_is_pooled_without_its_totals(write):
    rows = "A,0-1,365,1\nA,1-2,730,2\nA,2+,365,3\nB,0-1,365,4\nAll,0-1,730,5\nTotal,,1825,10\n"
    path = write("manufacturer,age_years,drive_days,failures\n" + rows)
    table = read(path)[0].by_age
    assert list(table.edges / YEAR) == [0, 1, 2, 3]
    assert (list(table.exposure / YEAR), list(table.failures)) == ([2, 2, 1], [5, 2, 3])
    assert read(path, models=["a"])[0].failures == 6


def test_doubtful_bands_of_age_get_a_note(write):
    said = notes(write("age_years,drive_days,failures\n1,365,1\n2,365,1\n5,365,1\n"))
    assert list(said) == ["no band from 0", "uneven bands"]


def test_a_dataframe_is_read_by_its_types_and_left_as_it_was():
    frame = pd.DataFrame(
        {
            "notes": [["a list"], None],
            "serial": ["a", "b"],
            "first_seen": pd.to_datetime(["2020-01-01"] * 2).tz_localize("Europe/Berlin"),
            "last_seen": pd.to_datetime(["2020-01-11", "2020-01-21"]).tz_localize("Europe/Berlin"),
            "failure_date": pd.to_datetime(["2020-01-10 23:00", None], utc=True),
        }
    ).set_index("serial")
    before = frame.copy()
    assert spells(frame) == TWO
    pd.testing.assert_frame_equal(frame, before)
    assert spells(pd.DataFrame({"duration": pd.to_timedelta([10, 20], "D"), "failed": [True, False]})) == TWO
    nullable = pd.DataFrame({"days": pd.array([10, 20, None], "Int64"), "failed": pd.Categorical(["yes", "no", "no"])})
    assert (spells(nullable), left_out(nullable)) == (TWO, {"days is empty": 1})
    assert spells(pd.DataFrame({"hours": [1.234], "failed": [1.0]})) == [(0, 1.234, True)]
