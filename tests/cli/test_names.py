"""A scenario's name stays text wherever it is shown."""

import base64
import csv
import io
import json
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import stripesim as package
from stripesim.report.blocks import Facts, Heading, Table
from stripesim.report.terminal import as_text
from stripesim.report.text import csv_text

NAME = "=1+1 <b>$\\bad{$ [/red] {{7*7}} 日本\x1b[2J\n"
SHOWN = "=1+1 <b>$\\bad{$ [/red] {{7*7}} 日本\\x1b[2J\\n"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, text):
        self.text += text


@pytest.fixture
def named(stripesim):
    Path("named.json").write_text(json.dumps(package.load("harsh.toml", {"name": NAME + "x"}).document))
    return "named.json"


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "disk.afr=10%,20%"], ["compare", "harsh.toml"]])
def test_in_the_terminal_the_page_and_the_plot(stripesim, named, command):
    outcome = stripesim(*command, named, "--precision", 0.2, "--report", "out.html", "--plot", "out.svg")
    assert SHOWN in outcome.words
    assert outcome.err == ""

    page = Page(Path("out.html").read_text(encoding="utf-8"))
    assert SHOWN in page.text
    assert page.tags.isdisjoint({"b", "script"})
    assert all(address.startswith("data:") for address in page.addresses)
    pictures = [base64.b64decode(address.partition(",")[2]) for address in page.addresses if "svg" in address[:20]]
    titles = " ".join(text for picture in pictures for text in ElementTree.fromstring(picture).itertext())
    assert ("Loss over time" if command == ["run"] else "Chance of a loss in 1 year") in titles

    assert "=1+1 <b>$\\bad{$ [/red]" in "".join(ElementTree.parse("out.svg").getroot().itertext())


def test_in_a_png_and_in_csv(stripesim, named):
    outcome = stripesim("compare", "harsh.toml", named, "--precision", 0.2, "--plot", "out.PNG", "--csv", "-")
    assert outcome.err == "" or "no installed font has the letters 日本" in outcome.err
    assert Path("out.PNG").read_bytes().startswith(b"\x89PNG")
    assert [row["name"] for row in csv.DictReader(io.StringIO(outcome.out))] == ["Harsh", f"'{SHOWN}x"]


def test_in_jupyter_and_at_the_prompt(named):
    result = package.run(package.load(named), precision=0.2)
    cell = Page(result._repr_html_())
    assert ("table" in cell.tags, "b" in cell.tags) == (True, False)
    for text in (cell.text, str(result)):
        assert SHOWN in text
        assert "Loss probability" in text
    assert "\x1b" not in repr(result)


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        ("=A1", "'=A1"),
        ("+1", "'+1"),
        (" -1", "' -1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("a;=A1", "a;'=A1"),
        ("\t=A1", "\\t=A1"),
        ("8+2", "8+2"),
        (-1.5, "-1.5"),
        (float("nan"), ""),
    ],
)
def test_no_cell_is_a_formula(value, cell):
    assert list(csv.reader(io.StringIO(csv_text([{"a": value, "b": 1}])))) == [["a", "b"], [cell, "1"]]


def test_a_colour_terminal_gets_no_codes_from_the_name():
    text = as_text([Heading(NAME), Facts([(NAME, NAME)]), Table([NAME], [[NAME]])], width=200, styled=True)
    assert text.count(SHOWN) == 5
    assert "\x1b[1m" in text
    assert "\x1b[2J" not in text
