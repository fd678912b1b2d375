"""`stripesim import`, `examples` and `schema`: help with writing a scenario file."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import ScenarioError
from ..files import write_whole
from ..report.blocks import Facts
from ..report.streams import emit, json_text, tell
from ..scenario.faults import nearest, shown
from ..wording import listed
from .options import option

Files = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILE", help="What the tools printed. Without a file, or for -, standard input."),
]
Pool = Annotated[str | None, option("--pool", "NAME", "The one pool or md device to take, of several.")]


def import_(files: Files = None, pool: Pool = None) -> None:
    """Make a scenario of what ZFS, md or Ceph printed.

    It reads `zpool status` and `zpool list -v`; /proc/mdstat and `mdadm --detail`; and `ceph report`, or Ceph's
    separate outputs, with `ceph pg dump pgs_brief` for the real placement.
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
    from ..importers.paste import MOST_BYTES

    if sys.stdin is None:
        return b""
    if sys.stdin.isatty():
        tell("Paste the output, then press Ctrl-D on a new line (on Windows, Ctrl-Z and Enter).")
    return sys.stdin.buffer.read(MOST_BYTES + 1)


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The scenario to copy out.")] = None,
    file: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="The copy, or its folder; - prints it.  [default: NAME.toml]"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """List the shipped scenarios, or copy one out to edit."""
    from ..scenario.shipped import shipped_names, shipped_text, shipped_title

    names = shipped_names()
    if name is None:
        from ..report.terminal import show

        show([Facts([(each, shipped_title(each)) for each in names])])
        tell("\nRun one with `stripesim run NAME`, or copy it with `stripesim examples NAME`.")
        return
    name = name.removesuffix(".toml")
    if name not in names:
        guess = nearest(name.lower(), names)
        remedy = f"Did you mean {guess}?" if guess else "`stripesim examples` lists them."
        raise ScenarioError(f"no shipped scenario is called {shown(name)}. {remedy}")
    if file == "-":
        emit(shipped_text(name))
        return
    path = Path(os.path.expanduser(file or "."))
    if os.path.isdir(path) or (file or "").endswith(os.sep):
        path /= f"{name}.toml"
    if os.path.lexists(path) and not force:
        raise ScenarioError(f"{path} exists already. Name another file after {name}, or replace it with --force.")
    write_whole(path, shipped_text(name))
    tell(f"Wrote {path}. Edit it, then: stripesim run {path}")


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from ..scenario.json_schema import json_schema

    emit(json_text(json_schema()))
