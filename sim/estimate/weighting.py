"""How an engine weights its losses, whether a run's weights can be believed, and the allowance for its shortcuts.

A shortcut's small error goes into the interval, and a larger one ends the trust in it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ..notes import Note
from ..results.run import Checked, Details, Method, Metric
from ..rules.shortcuts import Shortcut, are_small, error_of
from ..sampler.audit import Audit
from ..sampler.sums import Sums
from .intervals import is_precise

Figure = TypeVar("Figure", Checked, Metric)


def _no_route(route: int) -> Note:
    raise LookupError("the SimPy engine for arrays tells no routes")


@dataclass(frozen=True)
class Weighting:
    scale: float = 1.0  # brings the scores near 1, where their powers cannot underflow
    audit: Audit | None = None  # None under plain sampling
    described_route: Callable[[int], Note] = _no_route
    keeping: str | None = None  # of a cluster's groups
    shortcuts: tuple[Shortcut, ...] = ()
    size_audit: Audit | None = None  # None unless scouts have looked for large losses

    @property
    def method(self) -> Method:
        return "rare" if self.audit else "plain"

    @property
    def can_be_trusted(self) -> bool:
        return self.audit is None or self.audit.can_pass

    def is_trusted(self, sums: Sums) -> bool:
        return self.audit is None or (sums.is_sound and self.passes_audit(sums))

    def passes_audit(self, sums: Sums) -> bool:
        return self.audit is None or self.audit.passes(sums.paths, sums.mean / self.scale, sums.relative_error)


def allowed_for(metric: Metric, shortcuts: Sequence[Shortcut], precision: float, is_chance: bool) -> Metric:
    if not error_of(shortcuts):
        return metric
    metric = _widened(metric, shortcuts)
    if is_chance and metric.high:
        metric = replace(metric, high=min(metric.high, 1.0))
    return replace(metric, converged=metric.converged and metric.trusted and is_precise(metric, precision))


def with_sizes_allowed_for(details: Details, shortcuts: Sequence[Shortcut]) -> Details:
    sizes = details.bytes_lost, details.nomdl
    bytes_lost, nomdl = (size and _widened(size, shortcuts, is_size=True) for size in sizes)
    return replace(details, bytes_lost=bytes_lost, nomdl=nomdl)


def chance_allowed_for(chance: Checked, shortcuts: Sequence[Shortcut]) -> Checked:
    chance = _widened(chance, shortcuts)
    return replace(chance, high=chance.high and min(chance.high, 1.0))


def widening(shortcuts: Sequence[Shortcut], is_size: bool = False) -> float:
    """The factor on each end of an interval. Large errors get none, since they end the trust in it."""
    return 1 + error_of(shortcuts, is_size) if are_small(shortcuts, is_size) else 1.0


def _widened(figure: Figure, shortcuts: Sequence[Shortcut], is_size: bool = False) -> Figure:
    if not are_small(shortcuts, is_size):
        return replace(figure, trusted=False)
    factor = widening(shortcuts, is_size)
    return replace(figure, low=figure.low and figure.low / factor, high=figure.high and figure.high * factor)


def notes_on(figure: str, shortcuts: Sequence[Shortcut], has_sizes: bool) -> Iterator[Note]:
    for error, cause, remedy, of_size in shortcuts:
        if of_size:
            if has_sizes and not are_small(shortcuts, sizes_too=True):
                yield Note("shortcut in sizes", figure="size of a loss", cause=cause, remedy=remedy)
        elif are_small(shortcuts):
            yield Note("small shortcut", figure=figure, error=error, cause=cause)
        else:
            yield Note("large shortcut", figure=figure, cause=cause, remedy=remedy)
