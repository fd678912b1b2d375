"""`stripesim import`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import ScenarioError
from ..report.streams import emit, tell
from ..scenario.faults import printable
from ..wording import listed
from .options import option

Files = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILE", help="What the tools printed. Without a file, or for -, standard input."),
]
Pool = Annotated[str | None, option("--pool", "NAME", "The pool or md device, if the input shows several.")]


def import_(files: Files = None, pool: Pool = None) -> None:
    """Make a scenario of what ZFS, md or Ceph printed.

    It reads `zpool status` and `zpool list -v`; /proc/mdstat and `mdadm --detail`; and `ceph osd df tree` with
    `ceph osd pool ls detail` and an erasure-code profile.
    """
    from ..importers.choose import import_texts

    draft = import_texts({name: _text(name) for name in files or ["-"]}, pool)
    emit(draft.text())
    if not sys.stdout.isatty():  # on a terminal, the scenario's own comments are in view
        for note in draft.notes:
            tell(f"Note: {note}")
        tell(f"Check the guesses: {listed(draft.guesses, 'and')}.")


def _text(name: str) -> str:
    from ..scenario.limits import FILE_BYTES
    from ..scenario.text import as_text, read_text

    origin = "standard input" if name == "-" else printable(name, 300)
    try:
        if name != "-":
            return read_text(Path(os.path.expanduser(name)))
        if sys.stdin is None:
            return ""
        if sys.stdin.isatty():
            tell("Paste the output, then press Ctrl-D on a new line (on Windows, Ctrl-Z and Enter).")
        return as_text(sys.stdin.buffer.read(FILE_BYTES + 1), origin)
    except ScenarioError as error:
        raise ScenarioError(f"{origin}: {error}") from None
