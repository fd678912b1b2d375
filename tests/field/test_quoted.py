"""Counts of drives and failures, with no row for any drive."""

import json
import math

import pytest
from field.fleets import YEAR, noted, read

import stripesim
from stripesim import ScenarioError
from stripesim.cli import main


def test_quoted_numbers_give_the_exact_poisson_interval(capsys):
    assert main(["fit", "--drives", "200", "--time", "18 months", "--failures", "4", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert list(data["afr"].values()) == pytest.approx([4 / 300, 1.0899 / 300, 10.2416 / 300], rel=1e-4)
    assert stripesim.Fit.from_dict(data).lifetime == 'lifetime = { dist = "exponential", afr = "1.333%" }'


def test_no_failures_give_a_bound():
    fit = stripesim.fit(drives=50, time="2 y", failures=0)
    assert fit.afr.high == pytest.approx(-math.log(0.025) / 100)
    assert "3.689%" in fit.lifetime


def test_many_failures_make_replacement_matter():
    found = noted(stripesim.fit(drives=100, time="4 y", failures=20))
    assert found["taken as replaced"] == {"afr_if_not": pytest.approx(20 / 360)}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Give their path"),
        ({"drives": 9, "failures": 0}, "without --time"),
        ({"drives": 9, "time": "1 y"}, "without --failures"),
        ({"drives": 9, "time": "3", "failures": 0}, "--time: .* has no unit"),
        ({"drives": 9, "time": "0 y", "failures": 0}, "--time cannot be 0"),
        ({"drives": 0, "time": "1 y", "failures": 0}, "--drives cannot be 0"),
        ({"drives": 9, "time": "1 y", "failures": 0.5}, "--failures cannot be 0.5"),
        ({"drives": 9, "time": "1 y", "failures": 0, "model": "M"}, "have no use"),
        ({"drives": 9, "time": "1 y", "failures": 1, "dist": "weibull"}, "no weibull fit"),
        ({"records": "drives.csv", "failures": 0}, "either those or the records"),
    ],
)
def test_what_is_missing_or_wrong_is_named(given, words):
    with pytest.raises(ScenarioError, match=words):
        stripesim.fit(**given)


@pytest.mark.parametrize("count", ["drives", "Drive Count", "Number of disks", "qty", "units", "fleet size"])
def test_a_table_that_lacks_the_time_asks_for_it(write, count):
    path = write(f"model,{count},failures\nA,100,2\nB,300,0\n")
    with pytest.raises(ScenarioError, match=r'for how long .* --time "1 y"'):
        read(path)
    assert stripesim.fit(path, time="6 months").afr.estimate == pytest.approx(0.01)


def test_a_count_under_an_unknown_name_is_asked_for(write):
    path = write("model,bought,failed_drives\nA,100,2\nB,300,0\n")
    for given in ({}, {"time": YEAR}):
        with pytest.raises(ScenarioError, match="--column drives=NAME"):
            read(path, **given)
    assert stripesim.fit(path, time="1 y", column={"drives": "bought"}).afr.estimate == pytest.approx(0.005)
    assert read(write("age,units,failed\n10,days,1\n"), units={"": "days"})[0].hours == 240


def test_the_time_may_be_a_column(write):
    assert read(write("drives,months_observed,failures\n100,6,2\n300,12,0\n"))[0].hours == 350 * YEAR
    path = write("drives,years,failures\n100,2,2\n")
    with pytest.raises(ScenarioError, match="--column duration=NAME"):
        read(path)
    assert read(path, columns={"duration": "years"})[0].hours == 200 * YEAR
    with pytest.raises(ScenarioError, match="--time has no use"):
        read(write("drives,drive_days,failures\n100,900,2\n"), time=YEAR)
