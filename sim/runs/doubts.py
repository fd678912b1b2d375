"""Carry doubt about the inputs to a result: the mean over the uncertain ones, and how far each moves the risk."""

import json
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from pydantic import TypeAdapter

from ..errors import ScenarioWarning
from ..estimate.averaging import Guide, Mean, Run
from ..estimate.space import Space
from ..results.run import Effect, Metric, Result, Sensitivity, Setting, Spread
from ..rules.jit import CLOCK
from ..rules.sample import StopFlag
from ..scenario.describe import value_text
from ..scenario.scaling import scaled_keys
from ..wording import listed
from .checkpoint import Checkpoint
from .engines import StoppedError
from .identity import CODE, digest
from .job import NOTHING
from .options import Options, Progress
from .record import Answer, Goal, Record
from .trials import Trial, Trials
from .waiting import in_background, start, wait_for
from .workers import Workers

OWN_SHARE = 1 / 3  # of the time, for the run at the keys' own values if some are uncertain

_METRICS = {
    "loss_probability": ("probability", "loss probability"),
    "unavailability": ("availability", "unavailability"),
}
_EFFECTS, _SURVEY, _DRAWS, _SCALED = range(100, 104)  # random streams
_MOST_REFUSALS = 3  # that the notes spell out
_WORTH_A_NOTE = 0.003  # an allowance
_RECORD = "trials"
_SAVED = TypeAdapter(dict[str, list[Trial]])

Probes = Mapping[str, Sequence[tuple[str, Any]]]  # for each key, some values with their labels


class _RefusedError(Exception):
    """Some of the inputs' values cannot go together, so there is no mean over them."""


@dataclass
class Doubts:
    """The further runs for one result, which was simulated at the keys' own values."""

    point: int
    own: Result
    options: Options
    workers: Workers
    progress: Progress
    checkpoint: Checkpoint | None

    def __post_init__(self) -> None:
        self._began, self._interrupted = CLOCK.now(), self.own.stopped == "interrupted"
        self._end = self._deadline = self._began + self.options.max_seconds - self.own.seconds
        self._refusals: list[str] = []
        self._ran_out_of_time = self.own.stopped == "max_time"
        records = self.checkpoint.records(self.point, _RECORD) if self.checkpoint else []
        self._done = _SAVED.validate_python(next((each.sums for each in records if each.code == CODE), None) or {})
        if records and all(each.code != CODE for each in records):
            message = f"checkpoint: stripesim {records[0].code} made its runs at other inputs, so they start again."
            warnings.warn(message, ScenarioWarning, stacklevel=2)

    def with_means(self) -> Result:
        result = self.own
        fields = [field for field in _METRICS if getattr(result, field)]
        space = in_background(self._charted, self._keep_waiting)
        for place, field in enumerate(fields):
            now = CLOCK.now()
            self._deadline = now + (self._end - now) / (len(fields) - place)
            mean, spread, notes = self._mean(field, space)
            changes: dict[str, Any] = {field: mean, "uncertain": result.uncertain | {field: spread}}
            result = replace(result, notes=(*result.notes, *notes), **changes)
        return self._finished(result, result.converged or not self._ran_out_of_time)

    def with_sensitivity(self, factor: float) -> Result:
        """Each input has the time that a whole run may take."""
        sides = {times: scaled_keys(self.own.scenario, times) for times in (1 / factor, factor)}
        keys, effects = sorted(sides[1 / factor] | sides[factor]), list[Effect]()
        self._end = self._began + len(keys) * self.options.max_seconds
        for place, key in enumerate(keys):
            self._deadline = CLOCK.now() + self.options.max_seconds
            labelled = [(value_text(side[key], times), side[key]) for times, side in sides.items() if key in side]
            effects += self._effects("probability", _SCALED + place, {key: labelled})
        missing = [key for key in keys if all(effect.key != key for effect in effects)]
        notes = (f"The ranking lacks {listed(missing, 'and')}, for want of time.",) if missing else ()
        ranking = Sensitivity(factor, _widest_first(effects))
        result = replace(self.own, sensitivity=ranking, notes=self.own.notes + notes)
        return self._finished(result, self.own.stopped == "precision" and not missing)

    def _finished(self, result: Result, is_whole: bool) -> Result:
        self._keep()
        return replace(
            result,
            notes=(*result.notes, *_left_out(list(dict.fromkeys(self._refusals)))),
            stopped="interrupted" if self._interrupted else "precision" if is_whole else "max_time",
            seconds=result.seconds + CLOCK.now() - self._began,
        )

    def _charted(self, stop: StopFlag) -> Space:
        def heed() -> None:
            if stop[0]:
                raise StoppedError

        return Space.charted(self.own.scenario, heed)

    def _mean(self, field: str, space: Space | None) -> tuple[Metric, Spread, list[str]]:
        (name, title), own = _METRICS[field], getattr(self.own, field)
        probes = {
            each.key: [(value_text(value), value) for value in each.probes] for each in self.own.scenario.uncertain
        }
        effects = self._effects(name, _EFFECTS, probes)
        is_hopeless = not own.trusted and self.own.stopped == "precision"  # so a rough mean will do
        try:
            mean = self._surveyed(name, space) if space else None
            found = self._draw(name, mean, is_hopeless) if mean else None
        except _RefusedError:
            note = (
                f"The mean {title} has no estimate: the scenario cannot take all of its inputs together. Narrow them."
            )
            return NOTHING, Spread(own, {}, effects), [note]
        if mean is None or found is None:
            note = f"The mean {title} has no estimate: each draw of the inputs needs a run. Raise --max-time."
            return NOTHING, Spread(own, {}, effects), [note]
        faults = [] if is_hopeless else mean.faults
        faults = faults or ([] if own.trusted else ["the run at the keys' own values cannot"])
        if faults:
            found = replace(found, trusted=False, converged=False)
        percentiles = Guide.of(mean.space, mean.runs).percentiles() if found.estimate else {}
        risks = {level: each.risk for level, each in percentiles.items()}
        trusted = {level: each.trusted and found.trusted for level, each in percentiles.items()}
        return found, Spread(own, risks, effects, trusted), list(_notes(title, found, faults, mean))

    def _surveyed(self, name: str, space: Space) -> Mean | None:
        """None if the time was up first."""
        points = space.survey()
        with closing(self._trials(name, _SURVEY, 0, len(points), [space.values(point) for point in points])) as trials:
            survey = [Run(point, _metric_of(trial)) for trial, point in zip(trials, points, strict=False)]
        is_plain = self.options.method == "plain" or self.options.engine != "numba"
        return Mean(space, survey, is_plain) if len(survey) == len(points) else None

    def _draw(self, name: str, mean: Mean, is_hopeless: bool) -> Metric | None:
        """Rounds of draws, each guided by all the runs before it, until the mean is precise or the time is up."""
        found = None
        while True:
            end = mean.draws + mean.next_round
            with closing(
                self._trials(name, _DRAWS, mean.draws, end, partial(Guide.of, mean.space, tuple(mean.runs)))
            ) as trials:
                for trial in trials:
                    assert trial.draw
                    mean.add(trial.draw, _metric_of(trial), trial.allowance)
                    found = mean.metric(self.options.precision, self.options.confidence)
                    if found and (found.converged or mean.is_at_its_limit or (is_hopeless and mean.has_enough_draws)):
                        return found
            if mean.draws < end:
                return found

    def _effects(self, name: str, stream: int, probes: Probes) -> tuple[Effect, ...]:
        values = [{key: value} for key, labelled in probes.items() for _, value in labelled]
        trials, effects = iter(list(self._trials(name, stream, 0, len(values), values))), []
        for key, labelled in probes.items():
            made = [(label, trial.metric) for (label, _), trial in zip(labelled, trials, strict=False)]
            settings = [Setting(label, metric) for label, metric in made if metric]
            if len(settings) == 1 < len(made) and not self.own.scenario.uncertain and self.own.loss_probability:
                settings.append(Setting("its own value", self.own.loss_probability))  # the swing is then one-sided
            if len(made) == len(labelled):
                effects.append(Effect(key, tuple(settings)))
        return _widest_first([effect for effect in effects if effect.settings])

    def _trials(
        self, name: str, stream: int, first: int, end: int, values: Sequence[Mapping[str, Any]] | Callable[[], Guide]
    ) -> Generator[Trial, None, None]:
        """In order, beginning with those that the checkpoint has. The clock or Ctrl-C may cut them short."""
        own = self.own
        # One scenario can be written with other keys, and a value then means something else.
        keys = {key: value for key, value in own.scenario.document.items() if key != "name"}
        asked = [name, stream, own.confidence, keys, None if callable(values) else values]
        done = self._done.setdefault(digest(json.dumps(asked, sort_keys=True, default=str)), [])
        yield from map(self._noted, done[first:end])
        if len(done) >= end or self._interrupted:
            return
        source = wait_for(start(values), self._keep_waiting) if callable(values) else values  # a fit can take seconds
        if source is None:
            return
        work = Trials(own.scenario, name, own.engine, own.method, own.confidence, own.seed, stream, end, source)
        with closing(self.workers.tallies(work, len(done), self._keep_waiting)) as trials:
            for trial in islice(trials, end - len(done)):
                done.append(trial)
                yield self._noted(trial)

    def _noted(self, trial: Trial) -> Trial:
        if trial.refusal:
            self._refusals.append(trial.refusal)
        return trial

    def _keep_waiting(self) -> bool:
        now = CLOCK.now()
        if self.checkpoint and self.checkpoint.is_due:
            self._keep()
            self.checkpoint.save()
        try:
            self.progress("inputs", min((now - self._began) / max(self._end - self._began, 1e-9), 1.0))
        except KeyboardInterrupt:
            self._interrupted = True
        self._ran_out_of_time |= now >= self._deadline
        return now < self._deadline and not self._interrupted

    def _keep(self) -> None:
        if self.checkpoint:
            goal, sums = Goal(self.own.precision, self.own.confidence), _SAVED.dump_python(self._done, mode="json")
            work = sum(map(len, self._done.values())), CLOCK.now() - self._began
            self.checkpoint.keep(Record(self.point, _RECORD, CODE, CODE, *work, goal, goal, Answer(NOTHING), sums))


def _metric_of(trial: Trial) -> Metric:
    if trial.metric is None:
        raise _RefusedError
    return trial.metric


def _widest_first(effects: list[Effect]) -> tuple[Effect, ...]:
    return tuple(sorted(effects, key=lambda effect: -effect.swing))


def _left_out(refusals: list[str]) -> Iterator[str]:
    yield from (f"A run at other inputs is left out: {refusal}" for refusal in refusals[:_MOST_REFUSALS])
    if len(refusals) > _MOST_REFUSALS:
        yield f"{len(refusals):,} such runs are left out in all."


def _notes(title: str, found: Metric, faults: list[str], mean: Mean) -> Iterator[str]:
    yield from (f"The mean {title} cannot be trusted, because {fault}." for fault in faults)
    if found.trusted and mean.allowance >= _WORTH_A_NOTE:
        yield f"The interval of the mean {title} is {mean.allowance:.1%} wider, for what its runs all leave out alike."
    if found.estimate and (empty := sum(not run.metric.estimate for run in mean.runs)):
        yield f"In {empty:,} of the {len(mean.runs):,} runs at other inputs, the {title} came out as zero."
