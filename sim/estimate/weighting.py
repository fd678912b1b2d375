"""How an engine weights its losses, and whether a run's weights can be believed."""

from collections.abc import Callable
from dataclasses import dataclass

from ..notes import Note
from ..results.run import Method
from ..rules.shortcuts import Shortcut
from ..sampler.audit import Audit
from ..sampler.sums import Sums


def _no_route(route: int) -> Note:
    raise LookupError("the SimPy engines tell no routes")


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
