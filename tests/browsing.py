"""The page in a real Chromium. As a script, this takes the README's picture of it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from serving import serving

PATIENCE = 180_000  # ms. It allows for a kernel that must be compiled
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else _NAMES)), None)
    if path is None:
        raise SystemExit("Install Chromium or Chrome, or set CHROMIUM to its path.")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


class Tab:
    """What a person does on the page. Whatever it lacks is Playwright's."""

    def __init__(self, page):
        self.page = page

    def __getattr__(self, name):
        return getattr(self.page, name)

    def key(self, dotted):
        return self.locator(f'[id="key.{dotted}"]')

    def setting(self, name):
        return self.locator(f'[id="setting.{name}"]')

    def press(self, name):
        self.get_by_role("button", name=name, exact=True).click()

    def shown(self, selector):
        return self.locator(f"{selector} >> visible=true")

    def settle(self, standing="final"):
        """Wait for the end of the answer, and give the text of its headline."""
        expect(self.shown(f'#headline [data-standing="{standing}"]')).to_have_count(1)
        expect(self.locator("#status progress, .stale")).to_have_count(0)
        return self.locator("#headline").inner_text()

    def example(self, name):
        with self.expect_response("**/change"):
            self.select_option("#examples", name)

    @property
    def toml(self):
        return self.locator("#toml").input_value()

    def saved(self, button):
        with self.expect_download() as download:
            self.press(button)
        return Path(download.value.path()).read_text(encoding="utf-8")


if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        tab = Tab(browser.new_page(viewport={"width": 1280, "height": 880}))
        tab.goto(server.link)
        tab.settle()
        tab.screenshot(path=Path(__file__).parent.parent / "docs" / "figures" / "page.png")
