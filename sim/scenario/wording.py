"""The figures of a scenario in a few words each."""

import math
from collections.abc import Iterator

from ..wording import HOURS_PER_YEAR, brief, counted, period
from .distributions import Distribution, Empirical, Exponential, Fixed, Frozen, Mixture, Piecewise, Weibull
from .model import Scrub, Start


def life_text(lifetime: Distribution) -> str:
    match lifetime:
        case Exponential(math.inf):
            return "disks that never fail"
        case Exponential(mean):
            return f"AFR {brief(100 * HOURS_PER_YEAR / mean)}%"
        case Fixed(hours):
            return f"a life of exactly {period(hours)}"
        case Weibull(shape):
            return f"Weibull life (shape {shape:.3g}, mean {period(lifetime.mean)})"
    return f"{_family(lifetime)} life (mean {period(lifetime.mean)})"


def _family(distribution: Distribution) -> str:
    if isinstance(distribution, Frozen):
        return distribution.name
    names: dict[type, str] = {Weibull: "Weibull", Mixture: "mixed", Piecewise: "piecewise", Empirical: "observed"}
    return names.get(type(distribution), type(distribution).__name__.lower())


def duration_text(duration: Distribution) -> str:
    mean = period(duration.mean)
    return mean if isinstance(duration, Fixed) else f"{mean} ({_family(duration)})"


def scrub_phrases(scrub: Scrub | None) -> Iterator[str]:
    if scrub and scrub.interval:
        yield f"scrub every {duration_text(scrub.interval)}"
    if scrub and scrub.delay:
        yield f"scrub within {duration_text(scrub.delay)}"


def start_phrases(start: Start) -> Iterator[str]:
    if start.rebuilt is not None:
        yield f"starting with {counted(start.failed, 'new disk')} {brief(100 * start.rebuilt)}% rebuilt"
    elif start.failed:
        yield f"starting with {counted(start.failed, 'failed disk')}"
    if start.since_scrub:
        yield f"last scrubbed {period(start.since_scrub)} ago"
