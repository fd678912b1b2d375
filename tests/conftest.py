import math
from unittest.mock import patch

import pytest


@pytest.fixture(autouse=True)
def no_set_width(monkeypatch):
    """Parallel workers inherit a COLUMNS, at which messages would be wrapped."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture(scope="module")
def server():
    from serving import serving

    with serving() as client, patch("stripesim.serve.changes._PATIENCE", math.inf):  # no test may depend on a clock
        yield client


@pytest.fixture
def runs(monkeypatch):
    """Those that the page's server starts."""
    from stripesim.serve import answering

    def recorded(make=answering.Run, **keywords):
        started.append(make(**keywords))
        return started[-1]

    started = []
    monkeypatch.setattr(answering, "Run", recorded)
    return started
