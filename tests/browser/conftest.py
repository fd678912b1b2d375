import pytest
from browsing import PATIENCE, Tab, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def new_tab(browser, server):
    """A test fails if a script does, if the policy blocks anything, or if the page asks any other address."""
    contexts, faults = [], []

    def opened(link=server.link, **settings):
        settings = {
            "viewport": {"width": 1280, "height": 900},
            "permissions": ["clipboard-read", "clipboard-write"],
        } | settings
        contexts.append(browser.new_context(**settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        own = (link.partition("?")[0].partition("#")[0], "data:", "blob:")
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(link)
        return Tab(page)

    yield opened
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def tab(new_tab):
    opened = new_tab()
    opened.settle()
    return opened
