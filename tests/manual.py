"""What the manual takes from the program: the outputs that it shows, and its tables of keys.

As a script, which `make docs` runs, this writes both into the pages: all of them, or those that are named.
"""

import os
import re
import sys
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from pages import run_examples

from stripesim.scenario.clusters.schema import DisksKeys, HostsKeys
from stripesim.scenario.describe import toml_value
from stripesim.scenario.keys import keys_of
from stripesim.scenario.schema import LifeKeys

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = ROOT / "docs/scenarios.md"

COLUMNS = "100"  # of the terminal that the outputs are shown for
WALL_CLOCK = re.compile(r"^(Seed\b.*?)[^ (]+ s\)", re.MULTILINE)
KEY_TABLE = re.compile(r"(^\| key \| kind \| default \| meaning \|\n[-|]+\n)(?:\|.*\n)*", re.MULTILINE)


def with_real_outputs(text):
    """An output that differs only in the time that it took is left as it is shown."""
    with TemporaryDirectory() as folder, chdir(folder), patch.dict(os.environ, COLUMNS=COLUMNS):
        outputs = run_examples(text)
    for output in reversed(outputs):
        if WALL_CLOCK.sub(r"\1", output.printed) != WALL_CLOCK.sub(r"\1", text[output.start : output.end]):
            text = text[: output.start] + output.printed + text[output.end :]
    return text


def with_real_keys(text):
    """The page has four tables: the keys of any system, of an array, of a cluster, and of its hosts."""
    array, cluster = ([key_row(*item) for item in keys_of(kind).items()] for kind in ("array", "cluster"))
    common = [row for row in array if row in cluster]
    tables = [common, *([row for row in rows if row not in common] for rows in (array, cluster))]
    tables.append(entry_rows("hosts.N", HostsKeys) + entry_rows("hosts.N.disks.N", DisksKeys))
    text = KEY_TABLE.sub(lambda table: table[1] + "".join(tables.pop(0)), text)
    assert not tables, "the page lacks a table of keys"
    return text


def entry_rows(prefix, table):
    inherited = {name: replace(key, otherwise="as in `[disk]`") for name, key in LifeKeys.own_keys().items()}
    return [key_row(f"{prefix}.{name}", inherited.get(name, key)) for name, key in table.own_keys().items()]


def key_row(name, key):
    if key.default is None:
        default = key.otherwise or "none"
    else:
        default = "required" if key.default is ... else f"`{toml_value(key.default)}`"
    return f"| `{name}`{'†' if key.role == 'assumption' else ''} | {key.unit} | {default} | {key.help} |\n"


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        text = with_real_outputs(page.read_text(encoding="utf-8"))
        page.write_text(with_real_keys(text) if page == REFERENCE else text, encoding="utf-8", newline="\n")
