"""The answer follows the inputs, and never stands beside others."""

import json
import re
import shlex

import pytest
from playwright.sync_api import expect
from serving import ENDLESS, eventually, working_threads

import stripesim
from stripesim.cli import main
from stripesim.scenario.shipped import shipped_names, shipped_text

TYPE = """(field, text) => { field.value = text; field.dispatchEvent(new Event("input", { bubbles: true })) }"""


def go_on_for_ever(tab):
    tab.locator("#more-settings summary").click()
    for name, text in ENDLESS.items():
        tab.setting(name).fill(text)
    expect(tab.shown('[data-standing="provisional"] > .figure')).to_have_count(1)


@pytest.mark.parametrize("name", ["home-nas", "minio"])
def test_the_final_figure_is_that_of_the_command_shown(tab, name, tmp_path, monkeypatch, capsys):
    tab.example(name)
    tab.key("disk.afr").fill("2.5%")
    headline = tab.settle()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenario.toml").write_text(tab.saved("scenario.toml"))
    tab.press("Copy the command")
    assert main(shlex.split(tab.evaluate("navigator.clipboard.readText()"))[1:]) == 0
    figure = re.search(r"Loss probability +(.*?\))", capsys.readouterr().out)[1]
    assert "AFR 2.5%" in headline and figure in headline
    assert figure.split()[0] in tab.saved("Report")
    assert json.loads(tab.saved("JSON"))["scenario"]["disk"]["afr"] == "2.5%"


def test_every_shipped_scenario_goes_through_the_form_and_back(tab):
    tab.get_by_label("Show all keys").check()
    for name in shipped_names():
        tab.example(name)
        expect(tab.locator("#toml")).to_have_value(shipped_text(name))
        tab.key("mission").fill(f"{tab.key('mission').input_value()}?")
        tab.settle("faulty")
        tab.key("mission").press("Backspace")
        tab.evaluate(f"document.querySelectorAll('#form [data-place]').forEach((each) => ({TYPE})(each, each.value))")
        expect(tab.locator("[aria-invalid]")).to_have_count(0)
        assert tab.toml == shipped_text(name)


def test_the_old_answer_is_gone_in_the_same_instant_as_the_change(tab):
    assert "1 in" in tab.locator("body").inner_text()
    seen = tab.key("disk.afr").evaluate(f"(field) => {{ ({TYPE})(field, '9%'); return document.body.innerText }}")
    assert not re.search("1 in|MTTDL|Report|survives", seen)


def test_a_late_reply_to_an_old_change_is_not_shown(tab):
    held = []
    tab.route("**/change", lambda route: held.append(route), times=1)
    with tab.expect_request("**/change"):
        tab.key("disk.afr").fill("5%")
    tab.key("disk.afr").fill("7%")
    tab.key("layout.disks").fill("6")
    look = "() => (window.saw ||= document.body.innerText.includes('AFR 5%'))"
    tab.evaluate(f"new MutationObserver({look}).observe(document.body, {{ subtree: true, attributes: true }})")
    held[0].continue_()
    assert "6 disks of 8 TB, AFR 7%" in tab.settle()
    assert tab.evaluate("window.saw") is False


def test_after_500_quick_changes_the_answer_and_the_link_are_the_last_ones(tab):
    typing = f"""async (field) => {{
        for (let change = 1; change <= 500; change++) {{
            ({TYPE})(field, `${{1 + change / 100}}%`);
            await new Promise((resolve) => setTimeout(resolve, change % 7 * 4));
        }}
    }}"""
    tab.key("disk.afr").evaluate(typing)
    assert "AFR 6%" in tab.settle()
    direct = stripesim.run(stripesim.load("home-nas", {"disk.afr": "6%"}), seed=1)
    assert json.loads(tab.saved("JSON"))["loss_probability"]["estimate"] == direct.loss_probability.estimate
    eventually(lambda: not working_threads())
    tab.reload()
    assert "AFR 6%" in tab.settle()


def test_a_newer_change_a_stop_and_a_closed_tab_each_end_the_run(tab, runs):
    go_on_for_ever(tab)
    assert not tab.shown("#outputs *").count()
    for end in (lambda: tab.key("disk.afr").fill("2%"), lambda: tab.press("Stop"), tab.close):
        run = runs[-1]
        assert not run.is_cancelled
        end()
        eventually(lambda run=run: run.is_cancelled and run.fraction == 1)
        if not tab.is_closed():
            if tab.get_by_role("button", name="Run again").count():
                expect(tab.locator(".standing")).to_have_text("Provisional")
                tab.press("Run again")
            expect(tab.shown(".figure")).to_have_count(1)
    eventually(lambda: not working_threads())


def test_a_bad_value_is_kept_with_its_message_and_there_is_no_answer(tab):
    tab.key("disk.afr").fill("")
    tab.settle("faulty")
    tab.keyboard.type("2. x", delay=30)
    expect(tab.key("disk.afr")).to_have_accessible_description(re.compile('"2. x" is not'))
    tab.settle("faulty")
    assert not tab.locator(".figure, #plots img, #command").count()
    tab.press("TOML")
    tab.press("Go there")
    expect(tab.key("disk.afr")).to_be_focused()
    tab.key("disk.afr").fill("2%")
    tab.settle()
    assert 'afr = "2%"  # failures per drive-year' in tab.toml


def test_the_form_follows_the_toml(tab):
    tab.press("TOML")
    tab.locator("#toml").fill(broken := shipped_text("elerath-raid5") + "oops")
    assert "line" in tab.settle("faulty")
    assert tab.toml == broken
    for _ in "oops":
        tab.keyboard.press("Backspace")
    tab.press("Form")
    expect(tab.key("disk.lifetime.shape")).to_have_value("1.13")


def test_a_field_keeps_the_focus_while_the_form_changes_around_it(tab):
    tab.get_by_label("Delivery takes: distribution").focus()
    tab.keyboard.press("ArrowDown")
    expect(tab.key("spares.delivery.mean")).to_have_value("4 days")
    expect(tab.get_by_label("Delivery takes: distribution")).to_be_focused()
    tab.get_by_label("Show all keys").check()
    tab.get_by_label("A key to add to Uncertain inputs").select_option(label="Disks: Annual failure rate")
    tab.press("Add that key to Uncertain inputs")
    expect(tab.key("uncertain.disk.afr")).to_be_focused()
    tab.keyboard.type("1%..3%", delay=30)
    assert "the mean over disk.afr" in tab.settle()


def test_designs_are_compared_against_a_target(tab):
    tab.setting("target").fill("4 nines")
    assert "is missed" in tab.settle()
    tab.press("Compare: Add parity")
    assert "meets the target: B (code raid6, disks 5)" in tab.settle()
    tab.press("Keep this design")
    tab.key("layout.code").fill("raidz3")
    assert "3 designs" in tab.settle()
    tab.press("Open design A")
    expect(tab.key("layout.code")).to_have_value("raid5")
    assert "3 designs" in tab.settle()
    tab.get_by_role("button", name="Remove design B").dblclick()
    assert "B (code raidz3" in tab.settle()


def test_a_button_says_what_it_displaced(tab):
    tab.press("Exponential")
    tab.press("Try a Weibull lifetime of the same mean")
    expect(tab.locator("#notice")).to_contain_text('disk.afr = "1.5%"')
    assert "Weibull life (shape 1.2, mean 66.7 years)" in tab.settle()
    tab.key("disk.lifetime.shape").fill("2")
    expect(tab.locator("#notice")).to_be_hidden()
