"""The ways in and out: pastes, files, records and links."""

import base64
import re
import zlib
from pathlib import Path

from playwright.sync_api import expect
from serving import serving

from stripesim.scenario.shipped import shipped_text
from stripesim.serve import limits

SAMPLES = Path(__file__).parent.parent / "importers" / "samples"
# A link as the first release of the page wrote it. It is never made again.
STORED = (
    "#eJylkEEKg0AMRa8SAt2JIFQXQk_S6WLqpBLqZNrJuBDx7o32BKXL_OTnff6Kj5SjL9g3FepA4jMn7DGyKieBCzhsYXHoZPJLmospKwwp0LHKn"
    "kPnsILA-lSTzrA52YfaP_Jx0tTtabdnus88hbpw_HobCP54jBW-Z9JiPCMPKb58JhMDKY-i2F9_idP-HedmTVApLKOxVyw-j2QFYQfCQorb9gH"
    "3jWLT"
)


def drop(tab, name, text):
    data = tab.evaluate_handle(
        "([name, text]) => { const data = new DataTransfer(); data.items.add(new File([text], name)); return data }",
        [name, text],
    )
    tab.dispatch_event("main", "drop", {"dataTransfer": data})


def test_a_paste_shows_its_failed_disk_and_its_guesses_until_they_are_corrected(tab):
    tab.press("Paste output")
    tab.get_by_label("The output").fill("hello")
    tab.press("Make a scenario of it")
    expect(tab.locator("#paste-fault")).to_contain_text("not an output")
    tab.get_by_label("The output").fill((SAMPLES / "zfs-degraded.txt").read_text())
    tab.press("Make a scenario of it")
    expect(tab.shown(".boxes .disk.failed")).to_have_count(1)
    expect(tab.key("disk.afr")).to_have_accessible_name(re.compile("a guess"))
    guesses = tab.shown(".guess").count()
    tab.key("disk.afr").fill("3%")
    tab.key("disk.capacity").focus()
    tab.press("The guess is right")
    expect(tab.shown(".guess")).to_have_count(guesses - 2)
    assert "AFR 3%" in tab.settle()


def test_a_file_is_chosen_or_dropped_and_one_of_its_pools_is_picked(tab):
    tab.set_input_files(
        "#files", {"name": "a.toml", "mimeType": "text/plain", "buffer": shipped_text("vault").encode()}
    )
    expect(tab.locator("#toml")).to_have_value(shipped_text("vault"))
    status = (SAMPLES / "zfs-healthy.txt").read_text()
    drop(tab, "status.txt", status + status.replace("tank", "other"))
    tab.get_by_role("button", name=re.compile("other: .*RAID")).click()
    expect(tab.key("name")).to_have_value(re.compile("other"))


def test_too_large_a_file_is_refused_and_the_inputs_stay(tab, tmp_path):
    (large := tmp_path / "large.txt").write_bytes(b"x" * (limits.UPLOAD_BYTES + 1))
    tab.set_input_files("#files", large)
    expect(tab.locator("#notice")).to_contain_text("limit of 25 MB")
    assert tab.toml == shipped_text("home-nas")


def test_dropped_records_are_fitted_and_put_into_the_scenario(tab):
    rows = "".join(f"S{drive},{20_000 + 37 * drive},{int(drive % 17 == 3)}\n" for drive in range(600))
    drop(tab, "drives.csv", f"serial,power_on_hours,failed\n{rows}")
    tab.locator("#records").get_by_label("Distribution").select_option("weibull")
    tab.press("Put it into the scenario")
    tab.press("Exponential")
    headline = tab.settle()
    assert "Weibull life" in headline and "At a constant rate" in headline


def test_the_link_survives_a_reload_the_back_button_and_another_browser(tab, new_tab):
    def step(change):
        before = tab.url
        change()
        tab.wait_for_url(lambda url: url != before)
        return tab.settle()

    first = tab.settle()
    second = step(lambda: tab.key("disk.afr").fill("3%"))
    third = step(lambda: tab.press("Sweep"))
    tab.reload()
    assert tab.settle() == third
    tab.press("Copy link")
    expect(tab.get_by_role("button", name="Copied")).to_have_count(1)
    assert new_tab(tab.evaluate("navigator.clipboard.readText()")).settle() == third
    for move, headline, afr in (
        (tab.go_back, second, "3%"),
        (tab.go_back, first, "1.5%"),
        (tab.go_forward, second, "3%"),
    ):
        move()
        expect(tab.locator("#headline")).to_have_text(headline, use_inner_text=True)
        expect(tab.key("disk.afr")).to_have_value(afr)


def test_a_stored_link_opens_and_one_that_is_cut_short_is_not_taken_for_whole(new_tab, server):
    assert "meets the target: B (code raid6)" in new_tab(server.link + STORED).settle()
    expect(new_tab(server.link + STORED[:-4]).locator("#notice")).to_contain_text("cut short")


def test_a_link_that_was_written_otherwise_adds_no_step_to_the_history(tab, server):
    own = tab.url
    tab.goto(
        other := server.link + "#" + base64.urlsafe_b64encode(zlib.compress(b'{"format": 1, "scenario": ""}')).decode()
    )
    tab.wait_for_url(lambda url: url != other)
    tab.go_back()
    assert tab.url == own


def test_a_reload_keeps_what_the_address_does_not_have_yet(tab):
    tab.route("**/change", lambda route: route.abort(), times=1)
    tab.key("disk.afr").fill("4%")
    expect(tab.locator("#status")).to_contain_text("does not answer")
    tab.reload()
    assert "AFR 4%" in tab.settle()


def test_without_the_token_nothing_runs_and_the_new_link_keeps_the_inputs(new_tab, server, runs):
    tab = new_tab(f"http://{server.address}/?token=old{STORED}")
    tab.get_by_label("The new link").fill(server.link)
    assert not runs
    tab.press("Go on")
    assert "2 designs" in tab.settle()


def test_a_server_that_has_gone_is_reported_and_what_was_typed_stays(new_tab, server):
    with serving() as own:
        tab = new_tab(own.link)
        tab.settle()
    before = tab.url
    tab.key("disk.afr").fill("4%")
    expect(tab.locator("#status")).to_contain_text("does not answer")
    expect(tab.key("disk.afr")).to_have_value("4%")
    expect(tab.locator("#toml")).not_to_be_editable()
    assert not tab.shown(".figure").count()
    tab.wait_for_url(lambda url: url != before)
    assert "AFR 4%" in new_tab(f"{server.link}#{tab.url.partition('#')[2]}").settle()


def test_a_fit_that_cannot_be_put_in_says_so_and_blocks_nothing(tab):
    tab.press("TOML")
    tab.locator("#toml").fill("[oops")
    tab.press("Drive records")
    for name, text in (("drives", "100"), ("time", "2 y"), ("failures", "3")):
        tab.setting(name).fill(text)
    tab.press("Fit")
    tab.press("Put it into the scenario")
    expect(tab.locator("#notice")).to_contain_text("cannot be made")
    tab.settle("faulty")
    expect(tab.locator("#toml")).to_be_editable()


def test_markup_stays_text(tab):
    markup = "<img src=x onerror=console.log(1)>"
    tab.key("name").fill(markup)
    tab.press("Sweep")
    assert markup in tab.settle()
    drop(tab, f"{markup}.txt", "\0")
    expect(tab.locator("#notice")).to_contain_text(markup)
    assert not tab.locator('img[src="x"]').count()
