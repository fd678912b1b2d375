"""The work on one metric of one scenario: its sums so far, and what it takes over from a checkpoint."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import replace

from ..errors import ScenarioWarning
from ..results.run import PREDATES_CHECKS, Metric
from ..sampler.sums import Sums
from ..scenario.model import Scenario
from .answers import answer_of, is_at_its_limit, metric_of
from .composite import AnyPlan
from .identity import CODE, digest
from .options import Options
from .plan import ONE_FAILURE
from .record import Answer, Goal, Record, from_sums, to_sums

NOTHING = Metric(None, None, None, "plain", "none: no path was finished", False, None, 0, 0, 0.0, False)
_TITLES = {
    "probability": "loss probability",
    "mttdl": "MTTDL",
    "availability": "unavailability",
    ONE_FAILURE: "loss per failure",
}
_CHUNKS_FOR_ONE_FAILURE = (8, 32)  # the fewest, and the most that it gets to pass its checks


class Job:
    def __init__(self, name: str, scenario: Scenario, options: Options, saved: Sequence[Record] = ()) -> None:
        self.name, self.scenario, self.options, self.saved = name, scenario, options, saved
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

    def add(self, tally: Sums) -> None:
        """Add the next chunk. The first may show that saved sums follow the same plan, and then `chunks` jumps."""
        assert self.plan
        self.chunks, self.tightest = self.chunks + 1, self.tightest.tightened(self.goal)
        if self._sums is None:
            self._first = self._sums = tally
            if self.saved:
                self._take_over(tally)
        else:
            self._sums += tally
        self.metric = metric_of(self.plan, self._sums, self.goal)
        if self.name != ONE_FAILURE:
            self._is_at_its_limit = is_at_its_limit(self.plan, self._sums, self.goal, self.metric)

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
            message = (
                f"checkpoint: stripesim {self._foreign.code} drew other missions than this installation does, so its "
                "unfinished work starts again. Its sums stay in the file, and that one can still continue them."
            )
            warnings.warn(message, ScenarioWarning, stacklevel=2)
        elif record.sums is not None:
            self._sums, self.chunks, self.tightest = from_sums(record.sums, first), record.chunks, record.tightest
            self.seconds += record.seconds

    def _own_answer(self) -> Answer:
        title = _TITLES[self.name]
        if self.plan and self._sums:
            return answer_of(self.scenario, self.options, title, self.plan, self._sums)
        note = f"The {title} has no estimate: not enough was simulated in the time allowed. Raise --max-time."
        return Answer(self.metric, None, (note,))

    def _saved_answer(self, record: Record) -> Answer:
        answer = record.answer
        notes = (*(() if record.self_checked else (PREDATES_CHECKS,)), *answer.notes, *self._if_looser(record.tightest))
        if record.code != CODE:
            notes += (
                f"The {_TITLES[self.name]} is the one that stripesim {record.code} left in the checkpoint. "
                "This release may give other digits for the same seed.",
            )
        return replace(answer, metric=replace(answer.metric, converged=self._meets_goal(record)), notes=notes)

    def _if_looser(self, tightest: Goal) -> tuple[str, ...]:
        if self.goal.tightened(tightest) == self.goal:
            return ()
        return (
            f"The {_TITLES[self.name]} uses all that the checkpoint held, which was simulated for a tighter precision "
            "or a higher confidence. A run without the checkpoint may stop sooner, with other digits.",
        )

    def _if_begun_again(self) -> tuple[str, ...]:
        if self._foreign is None:
            return ()
        metric = self._foreign.answer.metric
        value, low, high = ("unknown" if x is None else f"{x:.4g}" for x in (metric.estimate, metric.low, metric.high))
        doubt = "" if self._foreign.self_checked else " It predates the checks that a run now makes."
        doubt = doubt if metric.trusted else " It cannot be trusted."
        return (
            f"The {_TITLES[self.name]} was begun again, as stripesim {self._foreign.code} drew other missions for the "
            f"checkpoint. Its estimate, which is not mixed into this one, was {value} ({low} to {high}).{doubt}",
        )


def _fingerprint(first: Sums) -> str:
    """The first chunk shows a change in the pilot's choice or in a library, even where the sources are the same."""
    return digest(CODE + json.dumps(to_sums(first)))[:16]
