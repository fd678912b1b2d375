"""The figures of a run, and how the hunt judges each by its own interval and its own trust."""

import math
from typing import NamedTuple

from verify.families.draws import Reference

import stripesim

FARTHEST = 5  # standard errors
FIGURES = ("probability", "mttdl", "availability", "mean", "bytes_lost", "nomdl", "per_failure")

_QUANTILE = 1.96  # the standard errors from an estimate to each end of its interval
_LOOSEST_BOUND = 5  # Where no loss is seen, 3 may be expected. To expect five times as many is as rare as FARTHEST.


def figures_of(result, metric):
    """Those that a run gives, by name. Its metric comes first, and is called "mean" if it is one over doubts."""
    main = {"probability": result.loss_probability, "mttdl": result.mttdl_hours, "availability": result.unavailability}
    figures = {"mean" if result.uncertain else metric: main[metric]}
    if result.details:
        figures |= {"bytes_lost": result.details.bytes_lost, "nomdl": result.details.nomdl}
    figures["per_failure"] = result.loss_per_failure
    return {name: estimate for name, estimate in figures.items() if estimate}


class Reading(NamedTuple):
    figure: str
    estimate: stripesim.Estimate | None  # None if the run left out a figure that has a reference
    reference: Reference | None = None

    @property
    def is_promised(self):
        """Whether the run stands by the interval, which may be open. A figure with no checks is taken at its word."""
        return self.estimate is not None and getattr(self.estimate, "trusted", True)

    @property
    def is_trusted(self):
        return self.is_promised and bool(self.estimate.estimate and self.estimate.low and self.estimate.high)

    @property
    def is_judged(self):
        return self.is_trusted and self.reference is not None

    def relative_error(self, end):
        """What this end of the interval implies, since the interval is what a run promises."""
        return max(abs(math.log(end / self.estimate.estimate)) / _QUANTILE, 1e-9)

    def as_reference(self, slack=0.0):
        value, error = self.estimate.estimate, max(map(self.relative_error, (self.estimate.low, self.estimate.high)))
        return Reference(value / (1 + slack), value * (1 + slack), error)

    @property
    def distance(self):
        """How many standard errors the estimate lies above its reference, on a log scale as its interval is."""
        found, reference = self.estimate, self.reference
        nearest = min(max(found.estimate, reference.low), reference.high)
        error = self.relative_error(found.high if nearest > found.estimate else found.low)
        return math.log(found.estimate / nearest) / math.hypot(error, reference.relative_error)

    @property
    def is_caught(self):
        if self.is_judged:
            return abs(self.distance) > FARTHEST
        if not self.is_promised or self.reference is None:
            return False
        room = _LOOSEST_BOUND * math.exp(FARTHEST * self.reference.relative_error)
        low, high = self.estimate.low or 0, math.inf if self.estimate.high is None else self.estimate.high
        return self.reference.low > high * room or self.reference.high < low / room

    def __str__(self):
        value = f"{self.estimate.estimate:.4g}" if self.estimate and self.estimate.estimate else "none"
        truth = " to ".join(dict.fromkeys(f"{end:.4g}" for end in self.reference[:2])) if self.reference else "none"
        trust = "trusted" if self.is_trusted else "a bound" if self.is_promised else "untrusted"
        verdict = "WRONG" if self.is_caught else "right" if self.is_judged else "not judged"
        verdict += f" ({max(min(self.distance, 99), -99):+.1f})" if self.is_judged else ""
        return f"{self.figure:12} {value:>10}  reference {truth:22}  {trust:9}  {verdict:14}"
