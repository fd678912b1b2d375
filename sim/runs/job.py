"""The work on one metric of one scenario: its sums so far, and what it takes over from a checkpoint."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..notes import Note, warn
from ..results.run import PREDATES_CHECKS, Metric
from ..sampler.sums import Sums
from ..scenario.model import Scenario
from .answers import answer_of
from .identity import CODE, digest
from .options import Options
from .plan import ONE_FAILURE, AnyPlan
from .record import Answer, Goal, Record, from_sums, to_sums

NOTHING = Metric(None, None, None, "plain", "none: no path was finished", False, None, 0, 0, 0.0, False)
FIGURES = {
    "probability": "loss probability",
    "mttdl": "MTTDL",
    "availability": "unavailability",
    ONE_FAILURE: "risk per failure",
}
_CHUNKS_FOR_ONE_FAILURE = (8, 32)  # the fewest, and the most that it gets to pass its checks


class Job:
    def __init__(self, name: str, scenario: Scenario, options: Options, saved: Sequence[Record] = ()) -> None:
        self.name, self.scenario, self.options, self.saved = name, scenario, options, saved
        self.figure = FIGURES[name]
        self.goal = self.tightest = Goal(options.precision, options.confidence)
        self.plan: AnyPlan | None = None
        self.chunks, self.seconds, self.metric = 0, 0.0, NOTHING
        self._is_at_its_limit = False
        self._first: Sums | None = None
        self._sums: Sums | None = None
        self._foreign: Record | None = None
        # The answer to give for as long as this job has no sums of its own.
        usable = (record for record in saved if record.goal.confidence == options.confidence)
        self._standby = max(usable, key=lambda record: (self._meets_goal(record), record.code == CODE), default=None)

    @property
    def is_done(self) -> bool:
        if self.name == ONE_FAILURE:
            return self._is_long_enough(self.chunks, self.metric) or self._has_saved_answer
        return self.metric.converged or self._is_at_its_limit or self._has_saved_answer

    @property
    def _has_saved_answer(self) -> bool:
        record = self._standby
        return record is not None and (
            self._meets_goal(record) or (record.is_at_its_limit and record.goal == self.goal)
        )

    @property
    def fraction(self) -> float:
        """The share of the work that is done, to judge from the interval's width."""
        metric = self.metric
        if not (metric.estimate and metric.low and metric.high):
            return 0.0
        return min(2 * self.goal.precision * metric.estimate / max(metric.high - metric.low, 1e-300), 0.99) ** 2

    def add(self, sums: Sums) -> None:
        """Add the next chunk. The first may show that saved sums follow the same plan, and then `chunks` jumps."""
        assert self.plan
        self.chunks, self.tightest = self.chunks + 1, self.tightest.tightened(self.goal)
        if self._sums is None:
            self._first = self._sums = sums
            if self.saved:
                self._take_over(sums)
        else:
            self._sums += sums
        self.metric = self.plan.metric(self._sums, self.goal)
        if self.name != ONE_FAILURE:
            self._is_at_its_limit = self.plan.is_at_its_limit(self._sums, self.goal, self.metric)

    def answer(self) -> Answer:
        if self._sums is None and self._standby:
            return self._saved_answer(self._standby)
        answer = self._own_answer()
        return replace(answer, notes=(*answer.notes, *self._if_looser(self.tightest), *self._if_begun_again()))

    def record(self, point: int) -> Record | None:
        if self._first is None or self._sums is None:
            return None
        work = _fingerprint(self._first), self.chunks, self.seconds
        answer, sums = self._own_answer(), to_sums(self._sums)
        return Record(
            point, self.name, CODE, *work, self.tightest, self.goal, answer, sums, True, self._is_at_its_limit
        )

    @staticmethod
    def _is_long_enough(chunks: int, metric: Metric) -> bool:
        fewest, most = _CHUNKS_FOR_ONE_FAILURE
        return chunks >= (fewest if metric.trusted else most)

    def _meets_goal(self, record: Record) -> bool:
        if self.name == ONE_FAILURE:
            return self._is_long_enough(record.chunks, record.answer.metric)
        return record.answer.metric.converged and record.goal.precision <= self.goal.precision

    def _take_over(self, first: Sums) -> None:
        fingerprint = _fingerprint(first)
        record = next((record for record in self.saved if record.fingerprint == fingerprint), None)
        if record is None:
            self._foreign = max(self.saved, key=lambda record: record.seconds)
            warn(Note("foreign sums", code=self._foreign.code))
        elif record.sums is not None:
            self._sums, self.chunks, self.tightest = from_sums(record.sums, first), record.chunks, record.tightest
            self.seconds += record.seconds

    def _own_answer(self) -> Answer:
        if self.plan and (sums := self._sums):
            return answer_of(self.scenario, self.options, self.figure, self.plan, sums)
        return Answer(NOTHING, None, (Note("no estimate", figure=self.figure, needs_time=True),))

    def _saved_answer(self, record: Record) -> Answer:
        answer = record.answer
        notes = (*(() if record.self_checked else (PREDATES_CHECKS,)), *answer.notes, *self._if_looser(record.tightest))
        if record.code != CODE:
            notes += (Note("from another release", figure=self.figure, code=record.code),)
        return replace(answer, metric=replace(answer.metric, converged=self._meets_goal(record)), notes=notes)

    def _if_looser(self, tightest: Goal) -> Iterator[Note]:
        if self.goal.tightened(tightest) != self.goal:
            yield Note("from a tighter goal", figure=self.figure)

    def _if_begun_again(self) -> Iterator[Note]:
        if record := self._foreign:
            old = record.answer.metric
            ends, checks = (
                [old.estimate, old.low, old.high],
                {"trusted": old.trusted, "self_checked": record.self_checked},
            )
            yield Note("begun again", figure=self.figure, code=record.code, ends=ends, **checks)


def _fingerprint(first: Sums) -> str:
    """The first chunk shows a change in the pilot's choice or in a library, even where the sources are the same."""
    return digest(CODE + json.dumps(to_sums(first)))[:16]
