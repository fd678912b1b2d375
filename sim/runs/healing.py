"""How long to keep each part going, in a mission that lasts until all parts are healthy at once.

Parts are simulated apart. Once a part has healed, it meets failures at a steady rate. So by Wald's identity, its risk
depends only on the mean length of a mission that ends with it healthy. Each part is kept going for a set time, and then
until it is healthy itself. That time is such that its missions last as long as the whole system's do, on average.

The interval allows for the error in that mean length, and for a rate that is not steady after all.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..estimate.intervals import is_precise, student_quantile
from ..estimate.outlook import Outlook
from ..notes import Note
from ..results.run import Checked, Metric
from ..rules.sample import StopFlag
from ..sampler.sums import Indices
from ..scenario.arrays.model import ArrayScenario
from ..scenario.distributions import Exponential, Floats
from ..scenario.model import Scenario, Start
from .engines import prepare
from .models import simulator_of
from .record import Goal
from .workers import StoppedError

# To time a part's healing: the fewest and the most paths, the most events, and the relative error aimed at.
_PATHS = (200, 200_000)
_WORK = 1_500_000
_ERROR = 0.002
_BISECTIONS = 11
_BATCHES = 25  # of the timings, whose spread gives their error
_STEPS = 256  # of the longest mission, in which a hazard is followed
_MARGIN = 1.5  # on a bias, which is itself only estimated
_MOST_BIAS = 0.25  # of the risk, beyond which the allowance is too rough to trust


class Slack(NamedTuple):
    """How far a part's risk may be off, as shares of it."""

    noise: float  # a standard error, from that of the mean length
    drift: float  # a bias, if the risk does not grow in proportion to the length
    exposed: float  # the most that is due to the other parts' keeping the mission going
    spread: float  # the variance of the mission's length, over its mean squared


class _Spells(NamedTuple):
    """The times for which a part stays degraded."""

    first: Floats  # a sample of those from the start
    later: Floats  # and of those from one failure
    rate: float  # at which the later ones begin
    unseen: tuple[float, float] = (0.0, 0.0)  # standard errors in the means of the two, from tails that they lack

    def unseen_share(self, whole: float) -> float:
        """Of a mission's mean length."""
        return math.hypot(self.unseen[0] / whole, self.unseen[1] * self.rate)

    def batch(self, number: int) -> "_Spells":
        later = self.later[number::_BATCHES]
        return _Spells(self.first[number::_BATCHES], later, self.rate if len(later) else 0.0)


def kept_going(parts: Sequence[Scenario], engine: str, seed: int, stop: StopFlag) -> Iterator[tuple[Scenario, Slack]]:
    def in_batches(spells: Sequence[_Spells], at_least: float) -> Floats:
        batches = ([part.batch(number) for part in spells] for number in range(_BATCHES))
        return np.array(
            [_missions(each, at_least, seed + at, stop, _BATCHES).mean() for at, each in enumerate(batches)]
        )

    rng = np.random.default_rng(seed)
    spells = [_spells(part, engine, rng, stop) for part in parts]
    lengths, batches = _missions(spells, 0.0, seed, stop), in_batches(spells, 0.0)
    whole = float(lengths.mean())
    for part, own in zip(parts, spells, strict=True):
        low, high = 0.0, whole
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if _missions([own], middle, seed, stop).mean() < whole else (low, middle)
        hours, slack = (low + high) / 2, Slack(0.0, 0.0, 0.0, 0.0)
        if whole:
            noise = float((batches - in_batches([own], hours)).std(ddof=1)) / math.sqrt(_BATCHES) / whole
            unseen = (other.unseen_share(whole) for other in spells if other is not own)
            noise = math.hypot(noise, *unseen, (high - low) / whole / 2)
            drift = _drift(part, lengths, _missions([own], hours, seed, stop))
            exposed = max(1 - float(_missions([own], 0.0, seed, stop).mean()) / whole, 0.0)
            slack = Slack(noise, drift, exposed, float(lengths.var()) / whole**2)
        yield part.changed(start=replace(part.start, others_heal=hours)), slack


def widened(metric: Metric, parts: Sequence[tuple[Metric, Slack]], goal: Goal) -> Metric:
    """The chance of a loss in any of these parts, with an interval that allows for their slack."""
    if not (parts and metric.estimate and metric.high):
        return metric
    value, bias = metric.estimate, bias_of(parts)
    noise = _noise(parts)
    reach = student_quantile(goal.confidence, _BATCHES - 1) * noise
    low = value - math.hypot(value - (metric.low or 0.0), reach) - bias
    high = value + math.hypot(metric.high - value, reach) + bias
    error = math.hypot(metric.relative_error or 0.0, noise / value, bias / value / 2)
    trusted = metric.trusted and bias <= _MOST_BIAS * value
    found = replace(metric, low=low if low > 0 else None, high=min(high, 1.0), relative_error=error, trusted=trusted)
    return replace(found, converged=metric.converged and trusted and is_precise(found, goal.precision))


def nomdl_widened(
    nomdl: Checked, parts: Sequence[tuple[Metric, Slack]], amounts: Sequence[float], goal: Goal
) -> Checked:
    """The bytes that each part is expected to lose, its `amount`, are off by the same share as its risk."""

    def share_off(some: Sequence[tuple[Metric, Slack]]) -> float:
        risk = sum(part.estimate or 0.0 for part, _ in some)
        return (student_quantile(goal.confidence, _BATCHES - 1) * _noise(some) + bias_of(some)) / risk if risk else 0.0

    if not (parts and nomdl.estimate and nomdl.high and any(amounts)):
        return nomdl
    by_bytes = sum(amount * share_off([pair]) for amount, pair in zip(amounts, parts, strict=True)) / sum(amounts)
    off = nomdl.estimate * max(by_bytes, share_off(parts))  # some of the bias is of the parts together
    low = (nomdl.low or 0.0) - off
    return replace(nomdl, low=low if low > 0 else None, high=nomdl.high + off)


def out_of_reach(metric: Metric, parts: Sequence[tuple[Metric, Slack]], goal: Goal) -> Note | None:
    """A note, if the slack keeps the metric from its goal however long the run."""
    if not (parts and metric.estimate and metric.high):
        return None
    exact = replace(metric, low=metric.estimate, high=metric.estimate, trusted=True, converged=True)
    if (at_best := widened(exact, parts, goal)).converged:
        return None
    return Note("parts limit precision" if at_best.trusted else "parts heal apart", figure="loss probability")


def _noise(parts: Sequence[tuple[Metric, Slack]]) -> float:
    return sum((part.estimate or 0.0) * slack.noise for part, slack in parts)


def bias_of(parts: Sequence[tuple[Metric, Slack]]) -> float:
    """From rates that drift, and from losses so likely that a mission twice as long has not twice the chance of one."""
    drifted = sum((part.estimate or (part.high or 0.0) * (slack.drift > 1)) * slack.drift for part, slack in parts)
    exposed = sum((part.estimate or 0.0) * slack.exposed for part, slack in parts)
    return _MARGIN * (drifted + exposed**2 * parts[0][1].spread / 2)


def _drift(part: Scenario, true_lengths: Floats, own_lengths: Floats) -> float:
    """The share by which the two kinds of mission differ in risk, under the worst way in which it may grow."""
    edges = np.linspace(0, max(true_lengths.max(), own_lengths.max()), _STEPS + 1)
    drifts = [0.0]
    for rate in _possible_rates(part, edges):
        risks = np.concatenate(([0.0], rate.cumsum()))
        true = float(np.interp(true_lengths, edges, risks).mean())
        own = float(np.interp(own_lengths * true_lengths.mean() / own_lengths.mean(), edges, risks).mean())
        drifts.append(abs(true - own) / max(own, 1e-30 * true, 1e-300))
    return max(drifts)


def _possible_rates(part: Scenario, edges: Floats) -> Iterator[Floats]:
    """Shapes that the rate of loss may have between these hours, as disks age, errors gather or spares run out."""
    outlook, hours = Outlook.of(part.from_healthy()), (edges[:-1] + edges[1:]) / 2
    for batch in outlook.batches:
        if not isinstance(batch.law, Exponential):
            ages = np.maximum(batch.age + edges, 0.0)
            hazards = np.minimum(np.diff(batch.law.cumulative_hazard(ages).clip(max=1e300)), 1.0)
            yield from (hazards, hazards ** min(outlook.fatal, batch.disks))
    if not isinstance(part, ArrayScenario):
        return
    if part.bad_unit_rate:
        interval = part.scrub.interval.mean if part.scrub and part.scrub.interval else math.inf
        yield (part.start.since_scrub + hours) % interval
    if part.spares and part.rebuild.time:
        delivery = part.spares.delivery.mean
        left = np.maximum(part.spares.hot - part.start.failed * (hours < delivery), 0)
        are_out = np.minimum(part.failure_rate * np.minimum(hours, delivery), 1.0) ** left
        yield 1 + are_out * (1 + delivery / max(part.rebuild.time.mean, 1e-3)) ** (outlook.fatal - 1)


def _spells(part: Scenario, engine: str, rng: np.random.Generator, stop: StopFlag) -> _Spells:
    def healing_times(start: Start, error: float) -> tuple[Floats, float]:
        started = part.changed(start=start)
        sampler, sample = prepare(engine, started, part.horizon, "plain", rng, stop)
        hours, variance_in = sample.paths["hours"], simulator_of(started).healing_variance
        needed = (
            max(max(hours.var(), variance_in(_PATHS[1])) / hours.mean() ** 2, 0.01) / error**2 if hours.any() else 0
        )
        longer = sampler.simulate(int(np.clip(min(needed, _WORK / sampler.work), *_PATHS)), rng, stop)
        if longer is None:
            raise StoppedError
        # A mission that has lost data is lost whatever the other parts do.
        hours = np.delete(longer.paths["hours"], longer.losses["path"])
        return hours, math.sqrt(max(variance_in(len(hours)) - hours.var(), 0.0) / len(hours)) if len(hours) else 0.0

    overlapping = min(part.failure_rate * part.healing_hours, 1.0)
    first, of_first = healing_times(part.start, _ERROR) if part.start.is_degraded else (np.zeros(0), 0.0)
    later, of_later = healing_times(Start(1), _ERROR / overlapping) if overlapping else (np.zeros(0), 0.0)
    return _Spells(first, later, part.failure_rate if len(later) else 0.0, (of_first, of_later))


def _missions(parts: Sequence[_Spells], at_least: float, seed: int, stop: StopFlag, batches: int = 1) -> Floats:
    """A sample of the hours until these parts are all healthy at once, and some hours have passed."""
    rng = np.random.default_rng(seed)
    spells = math.prod(1 + part.rate * float(part.later.mean()) for part in parts if part.rate)  # in a mission, roughly
    paths = max(int(_PATHS[1] / spells), _PATHS[0]) // batches
    ends = np.full(paths, at_least)
    begins = np.full((len(parts), paths), math.inf)  # each part's next spell

    def heal(place: int, due: slice | Indices, times: Floats) -> None:
        ends[due] = np.maximum(ends[due], times)
        if rate := parts[place].rate:
            begins[place, due] = times + rng.exponential(1 / rate, len(times))

    for place, part in enumerate(parts):
        heal(place, slice(None), np.resize(part.first, paths))
    while (begins < ends).any():
        if stop[0]:
            raise StoppedError
        for place, part in enumerate(parts):
            if len(due := np.flatnonzero(begins[place] < ends)):
                heal(place, due, begins[place, due] + rng.choice(part.later, len(due)))
    return ends
