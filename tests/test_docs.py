"""The manual's examples run, and what it shows is what the program prints. `make docs` brings it up to date."""

import importlib
import re

import pytest
from manual import PAGES, REFERENCE, ROOT, with_real_keys, with_real_outputs

import stripesim
from stripesim.scenario.durations import FORMS


def read(page):
    return page.read_text(encoding="utf-8")


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if re.search("```(sh|python)", read(page))], ids=name)
def test_examples_print_what_the_page_shows(page):
    assert read(page) == with_real_outputs(read(page)), "if the change is meant, run `make docs`"


def test_a_changed_digit_is_noticed_and_a_changed_time_is_not():
    command = "stripesim run home-nas --metric probability --precision 20% --seed 1 --verbose"
    page = with_real_outputs(f"```sh\n{command}\n```\n\n```text\n```\n")
    slower = re.sub(r"[\d.]+ s\)", "59 s)", page)
    wrong = re.sub(r"(\d) to ", lambda digit: f"{(int(digit[1]) + 1) % 10} to ", slower, count=1)
    assert page != slower != wrong
    assert with_real_outputs(slower) == slower
    assert with_real_outputs(wrong) != wrong


def test_no_output_is_shown_without_the_example_that_prints_it():
    with pytest.raises(AssertionError, match="nothing prints this"):
        with_real_outputs("```sh\nstripesim examples\n```\n\nOr so:\n\n```text\n1e-9\n```\n")


def test_the_tables_of_keys_are_those_of_the_schema():
    assert read(REFERENCE) == with_real_keys(read(REFERENCE)), "run `make docs`"


def test_every_distribution_has_a_row():
    assert [form for form in FORMS if f'\n| `"{form}"` |' not in read(REFERENCE)] == []


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def exists(path, anchor):
    if not (anchor and path.exists()):
        return path.exists()
    headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_and_pictures_exist(page):
    links = re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    assert [(file, anchor) for file, anchor in links if not exists(page.parent / file if file else page, anchor)] == []


def test_the_manual_lists_the_public_names():
    names = re.search(r"`stripesim.__all__`(.*?)^- ", read(ROOT / "docs/commands.md"), re.DOTALL | re.MULTILINE)[1]
    assert sorted(re.findall(r"`(\w+)`", names)) == sorted(stripesim.__all__)


def test_the_public_formulas_can_be_imported():
    section = read(ROOT / "docs/evidence.md").split("### The formulas\n")[1].split("###")[0]
    rows = re.findall(r"^\| `(\w+)` \|(.*?)\|", section, re.MULTILINE)
    assert rows
    for module, functions in rows:
        formulas = importlib.import_module(f"stripesim.analytic.{module}")
        assert all(callable(getattr(formulas, function)) for function in re.findall(r"`(\w+)`", functions))
