"""How an engine weights its losses, and whether a run's weights can be believed."""

from collections.abc import Callable
from dataclasses import dataclass

from ..results.run import Method
from ..rules.shortcuts import Shortcut
from ..sampler.audit import Audit
from ..sampler.sums import Sums


@dataclass(frozen=True)
class Weighting:
    scale: float = 1.0  # brings the scores near 1, where their powers cannot underflow
    audit: Audit | None = None  # None under plain sampling
    described_route: Callable[[int], str] = str
    keeping: str | None = None  # of a cluster's groups
    shortcuts: tuple[Shortcut, ...] = ()
    size_audit: Audit | None = None  # None unless scouts have looked for large losses

    @property
    def method(self) -> Method:
        return "rare" if self.audit else "plain"

    @property
    def can_be_trusted(self) -> bool:
        return self.audit is None or self.audit.can_pass

    def is_trusted(self, tally: Sums) -> bool:
        return self.audit is None or (tally.is_sound and self.passes_audit(tally))

    def passes_audit(self, tally: Sums) -> bool:
        return self.audit is None or self.audit.passes(tally.paths, tally.mean / self.scale, tally.relative_error)
