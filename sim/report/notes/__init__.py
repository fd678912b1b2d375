"""The words for each kind of route, note and warning.

A kind has a template, or a function of its values. In a template, `{hours:period}` formats a value with a function of
`stripesim.wording`.
"""

from collections.abc import Callable
from functools import partial
from string import Formatter
from typing import Any

from ... import wording
from . import fits, imports, predictions, routes, runs, scenarios, shortcuts

WORDS: dict[str, str | Callable[..., str]] = {
    **fits.WORDS,
    **imports.WORDS,
    **predictions.WORDS,
    **routes.WORDS,
    **runs.WORDS,
    **scenarios.WORDS,
    **shortcuts.WORDS,
}

_FORMATS: dict[str, Callable[[Any], str]] = {
    "brief": wording.brief,
    "percent": wording.percent,
    "period": wording.period,
    "size": wording.size_text,
    "and": partial(wording.listed, last="and"),
    "or": wording.listed,
}


class _Formatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):  # `{count:#disk}` gives "1 disk" or "3 disks"
            return wording.counted(value, format_spec[1:])
        return _FORMATS[format_spec](value) if format_spec in _FORMATS else format(value, format_spec)


def in_words(kind: str, values: dict[str, Any]) -> str:
    words = WORDS[kind]
    return _Formatter().vformat(words, (), values) if isinstance(words, str) else words(**values)
