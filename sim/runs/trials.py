"""Short runs of a scenario's variants. Each is one chunk of work, pilot and all, so that workers can share them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate, count, islice
from operator import add
from typing import Any

import numpy as np

from ..errors import ScenarioError
from ..estimate.averaging import Draw, Guide
from ..results.run import Metric
from ..rules.sample import StopFlag
from ..sampler.sums import Sums
from ..scenario.loader import variant
from ..scenario.model import Scenario
from .composite import plan_for
from .plan import CHANCE_ALONE
from .record import Goal
from .workers import StoppedError

_ERROR = 0.03  # a run's relative standard error, at which some thirty draws reach ±1%
_USUAL_CHUNKS, _CHUNKS_WITHOUT_LOSS, _MOST_CHUNKS = 8, 24, 128


@dataclass(frozen=True)
class Trial:
    metric: Metric | None = None
    draw: Draw | None = None
    refusal: str | None = None  # why there is no metric, if the scenario cannot take these values
    allowance: float = 0.0  # the share by which the metric may be off, alike in every such run


@dataclass(frozen=True)
class Trials:
    """Numbered runs: at each of some `values`, or at values that a guide draws. Those from `end` on are empty."""

    scenario: Scenario
    metric: str
    engine: str
    method: str
    confidence: float
    seed: int
    stream: int
    end: int
    values: Sequence[Mapping[str, Any]] | Guide

    def paths_before(self, chunk: int) -> int:
        return chunk

    def run_chunk(self, chunk: int, stop: StopFlag) -> Trial | None:
        """None if it was stopped."""
        if chunk >= self.end:
            return Trial()
        rng, draw = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.stream, chunk, 0))), None
        if isinstance(self.values, Guide):
            draw = self.values.draw(rng)
            values: Mapping[str, Any] = self.values.space.values(draw.point)
        else:
            values = self.values[chunk]
        try:
            return replace(self._estimate(variant(self.scenario, values), int(rng.integers(2**62)), stop), draw=draw)
        except ScenarioError as error:
            return Trial(None, draw, str(error).removeprefix("uncertain: "))
        except StoppedError:
            return None

    def _estimate(self, scenario: Scenario, seed: int, stop: StopFlag) -> Trial:
        """In two stages (Stein, 1945). The first shows how long the second must be, and only the second counts.

        A run that decides its own end is slightly biased, and a mean of many such runs would keep that bias.
        """
        metric = CHANCE_ALONE if self.metric == "probability" else self.metric
        plan, numbers = plan_for(scenario, metric, self.engine, self.method, seed, stop), count()

        def chunks() -> Iterator[Sums]:
            while sums := plan.run_chunk(next(numbers), stop):
                yield sums
            raise StoppedError

        goal = Goal(2 * _ERROR, self.confidence)
        for done, first in enumerate(islice(accumulate(chunks(), add), _MOST_CHUNKS), 1):
            found = plan.metric(first, goal)
            if found.high == 0:
                return Trial(found)
            is_judged = found.losses and (found.trusted or plan.has_lasting_doubt(first))
            if is_judged or (not found.losses and done >= _CHUNKS_WITHOUT_LOSS):
                break
        first_paths = plan.paths_before(done)
        needed = first_paths * ((found.relative_error or 0.0) / _ERROR) ** 2
        end = first_paths + max(min(needed, plan.paths_before(_USUAL_CHUNKS)), first_paths)
        more = next(more for more in count(1) if plan.paths_before(done + more) >= end)
        second = reduce(add, islice(chunks(), more))
        counted = plan.metric(second, goal)
        # An outlier in the second stage is no fault: the spread between the runs takes it in.
        trusted = (found.trusted and bool(found.losses)) or counted.trusted
        return Trial(replace(counted, trusted=trusted), allowance=plan.allowance(second, goal))
