"""Each screen fits, can be read, and can be used without a mouse or eyes."""

import re

import pytest

CONTROLS = "button:enabled, input, select, textarea, summary, a[href]"

# The least contrast of any text with the nearest background behind it, as WCAG 2 reckons it.
LEAST_CONTRAST = """() => {
    const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const linear = (part) => ((part /= 255) <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
    const light = ([red, green, blue]) => 0.05 + 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
    const behind = (element) => {
        const colour = channels(getComputedStyle(element).backgroundColor);
        return colour[3] === 0 ? behind(element.parentElement) : colour;
    };
    const hasText = (element) => [...element.childNodes].some((node) => node.data?.trim());
    const texts = [...document.querySelectorAll("body *")].filter((each) => hasText(each) && each.checkVisibility());
    return Math.min(...texts.map((element) => {
        const ratio = light(channels(getComputedStyle(element).color)) / light(behind(element));
        return Math.max(ratio, 1 / ratio);
    }));
}"""

# What is wider than its room, unless it is made to scroll.
OVERFLOWING = """() => [...document.querySelectorAll("html, section, dialog[open], button, .card")]
    .filter((each) => each.scrollWidth > each.clientWidth + 1).map((each) => each.outerHTML.slice(0, 80))"""


def screens(tab):
    tab.settle()
    yield
    tab.press("Compare: Add parity")
    for question in ("Compare", "Sweep", "Sensitivity", "Exponential"):
        tab.press(question)
        tab.settle()
        yield
    tab.get_by_label("Show all keys").check()
    tab.press("Add a part")
    tab.key("disk.afr").fill("x" * 200)
    tab.settle("faulty")
    yield
    tab.press("TOML")
    yield
    for dialog in ("Paste output", "Drive records"):
        tab.press(dialog)
        yield
        tab.keyboard.press("Escape")


@pytest.mark.parametrize(("width", "theme"), [(375, "dark"), (1280, "light")])
def test_each_screen_fits_has_contrast_and_names_its_controls(new_tab, width, theme):
    tab = new_tab(viewport={"width": width, "height": 800}, color_scheme=theme)
    for _ in screens(tab):
        assert tab.evaluate(OVERFLOWING) == []
        assert tab.evaluate(LEAST_CONTRAST) >= 4.5
        controls = re.findall(
            r"- '?(?:button|textbox|combobox|checkbox|img|link)\b.?.?", tab.locator("body").aria_snapshot()
        )
        assert controls and [each for each in controls if not each.endswith('"')] == []
    is_dark = tab.evaluate("getComputedStyle(document.body).backgroundColor") != "rgb(255, 255, 255)"
    assert is_dark == (theme == "dark")


def test_the_tab_key_reaches_every_control(tab):
    tab.get_by_label("Show all keys").check()
    tab.locator("#more-settings summary").click()
    tab.evaluate("addEventListener('focusin', (event) => (event.target.wasReached = true))")
    tab.locator(".skip").focus()
    for _ in range(tab.locator(CONTROLS).count()):
        tab.keyboard.press("Tab")
    missed = "(all) => all.filter((each) => each.checkVisibility() && !each.wasReached).map((each) => each.outerHTML)"
    assert tab.locator(CONTROLS).evaluate_all(missed) == []
