"""`stripesim import`."""

import sys
from typing import Annotated

import typer

from ..report.streams import emit, tell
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
    from ..importers.choose import import_texts, text_in

    texts = {
        name: text_in("standard input", _standard_input()) if name == "-" else text_in(name) for name in files or ["-"]
    }
    draft = import_texts(texts, pool)
    emit(draft.text())
    if not sys.stdout.isatty():  # on a terminal, the scenario itself is in view
        for note in draft.notes:
            tell(f"Note: {note}")
        tell(f"Check the guesses: {listed(draft.guesses, 'and')}.")


def _standard_input() -> bytes:
    from ..scenario.limits import FILE_BYTES

    if sys.stdin is None:
        return b""
    if sys.stdin.isatty():
        tell("Paste the output, then press Ctrl-D on a new line (on Windows, Ctrl-Z and Enter).")
    return sys.stdin.buffer.read(FILE_BYTES + 1)
