"""Read the [uncertain] table."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import ScenarioError
from . import limits, quantities
from .document import dotted_entries
from .doubt import Listed, Ranged, Uncertain
from .faults import Fault, at, shown
from .ranges import BadRange, read_ends
from .schema import ScenarioKeys

_FORMS = 'Give a range like "0.5%..4%", a list like [0, 1e-14], or { values = [1, 3], weights = [9, 1] }.'
_INSIDE = 0.382  # a quantile at which no range has a whole number but by chance
_PARTS_TRIED = 400  # on loading, which takes about a millisecond for each


def read_uncertain(table: object) -> tuple[Uncertain, ...]:
    """The table is nested like the scenario itself, since its dotted keys have been taken apart."""
    if table is None:
        return ()
    if not isinstance(table, dict):
        raise Fault("uncertain", f'{shown(table)} is not a table. Give it keys such as "disk.afr" = "0.5%..4%".')
    inputs = []
    for place, entry in dotted_entries(table, "values", "weights"):
        with at(("uncertain", *place)):
            if place[0] in ScenarioKeys.own_keys():
                raise ScenarioError("this key cannot be uncertain. To try several values, use `stripesim sweep`.")
            inputs.append(_read(".".join(place), entry))
    if len(inputs) > limits.UNCERTAIN_INPUTS:
        raise Fault("uncertain", f"{len(inputs)} inputs are over the limit of {limits.UNCERTAIN_INPUTS}. Fix some.")
    combinations = math.prod(len(each.values) for each in inputs if isinstance(each, Listed))
    if combinations > limits.UNCERTAIN_COMBINATIONS:
        raise Fault(
            "uncertain",
            f"its lists make {combinations:,} combinations, over the limit of {limits.UNCERTAIN_COMBINATIONS}. "
            "Write some of them as ranges.",
        )
    return tuple(sorted(inputs, key=lambda each: each.key))


def trial_values(inputs: Sequence[Uncertain], parts: int) -> Iterator[dict[str, Any]]:
    """Values that the scenario must be able to take: each input's alone, and then all of them at once.

    With many parts there is time only for some, the ends first. A run that meets a bad one later says so.
    """
    alone = [
        (at not in (0, len(each.probes) - 1), {each.key: value})
        for each in inputs
        for at, value in enumerate((*each.probes, *((each.at(_INSIDE),) if isinstance(each, Ranged) else ())))
    ]
    yield from (values for _, values in sorted(alone, key=lambda pair: pair[0])[: _PARTS_TRIED // parts])
    if len(inputs) > 1:
        yield from ({each.key: each.probes[end] for each in inputs} for end in (0, -1))


def _read(key: str, entry: Any) -> Uncertain:
    if isinstance(entry, list):
        return _listed(key, entry, None)
    if isinstance(entry, dict):
        if unknown := sorted(entry.keys() - {"values", "weights"}):
            raise Fault((unknown[0],), "unknown key. Here the keys are values and weights.")
        return _listed(key, entry.get("values"), entry.get("weights"))
    if not isinstance(entry, str) or ".." not in entry:
        raise ScenarioError(f"{shown(entry)} is only one value. {_FORMS}")
    try:
        before, low, high, after, last = read_ends(*map(str.strip, entry.split("..", 1)))
        if low == high:
            raise BadRange("the ends are the same")
    except BadRange as fault:
        raise ScenarioError(f"in the range {shown(entry)}, {fault}. {_FORMS}") from None
    return Ranged(key, before, min(low, high), max(low, high), after, last)


def _listed(key: str, values: object, weights: object) -> Listed:
    if not isinstance(values, list) or not values or None in values:
        raise ScenarioError(f"it lists no values. {_FORMS}")
    weights = [1] * len(values) if weights is None else weights
    if not isinstance(weights, list) or len(weights) != len(values):
        raise Fault("weights", f"give a list with one weight for each of the {len(values)} values, such as [9, 1].")
    with at(("weights",)):
        amounts = [quantities.weight(weight) for weight in weights]
        total = quantities.total_weight(amounts)
    used = [(value, amount / total) for value, amount in zip(values, amounts, strict=True) if amount]
    return Listed(key, *zip(*used, strict=True))
