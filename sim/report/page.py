"""Blocks as HTML: a self-contained page, or a fragment for Jupyter."""

import base64
import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ..version import VERSION
from .blocks import Block, Paragraph, Plot
from .plots import drawn
from .text import printable


def as_page(title: str, answer: Sequence[str | Block], blocks: Iterable[Block], *, alarming: bool = False) -> str:
    """A page that opens with the `answer` in plain words, and loads nothing."""
    opening = as_fragment(Paragraph(each) if isinstance(each, str) else each for each in answer)
    parts = {"answer": Markup(opening), "sections": Markup(as_fragment(blocks))}
    return (
        templates(__package__)
        .get_template("page.html")
        .render(title=title, alarming=alarming, version=VERSION, **parts)
    )


def as_fragment(blocks: Iterable[Block], *, in_a_notebook: bool = False) -> str:
    """Neighbours of one kind are drawn together, so that plots can stand side by side."""
    runs = [(kind.__name__, list(run)) for kind, run in groupby(blocks, type)]
    return templates(__package__).get_template("blocks.html").render(runs=runs, in_a_notebook=in_a_notebook)


def _data_address(plot: Plot) -> str:
    _, image = drawn(plot, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(image).decode()


def _unbroken(text: str) -> Markup:
    """A browser would end a line at the hyphen of 1e-9, or of --seed."""
    escaped = str(escape(printable(text)))  # as Markup, it would escape the tags that are put in
    return Markup(re.sub(r"\b[\d.]+e-\d+|--[a-z-]+", r'<span class="whole">\g<0></span>', escaped))


@cache
def templates(package: str) -> Environment:
    """Those in a package's folder of that name. Whatever they are given stays text."""
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_address"] = _data_address
    environment.filters["unbroken"] = _unbroken
    return environment
