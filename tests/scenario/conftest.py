import warnings

import pytest

import stripesim
from stripesim.notes import unwarned

PLAIN = """\
name = "Büro"
mission = "5 y"

[layout]
code = "raid6"
disks = 8

[disk]
afr = "2%"
capacity = "16 TB"

[rebuild]
time = "24 h"
"""


@pytest.fixture(autouse=True)
def no_unexpected_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*the stripes of .* lie on any")  # large declustered arrays are meant here
        yield


@pytest.fixture
def plain_text():
    return PLAIN


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="scenario.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def plain(write):
    """Loads an ordinary RAID-6 scenario, with assignments as on the command line or a mapping of overrides."""
    from stripesim.scenario.overrides import parse_assignment

    path = write(PLAIN, "plain.toml")

    def load(*changes):
        overrides = {}
        for change in changes:
            overrides |= dict([parse_assignment(change)]) if isinstance(change, str) else change
        return stripesim.load(path, overrides)

    return load


@pytest.fixture
def doubts(plain):
    """The warnings of that scenario, with such changes."""

    def warnings_of(*changes):
        with unwarned():
            return plain(*changes).warnings

    return warnings_of


@pytest.fixture
def refusal():
    """The message with which a call refuses its input."""

    def message(function, *arguments):
        with pytest.raises(stripesim.ScenarioError) as caught:
            function(*arguments)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message
