"""Runs at other inputs than the keys' own: the mean over the uncertain ones, and how far each moves the risk."""

import json
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from ..estimate.averaging import Guide, Mean, Probe
from ..estimate.space import Space
from ..notes import Note, warn
from ..results.run import Effect, Metric, Result, Sensitivity, Setting, Spread
from ..rules.sample import StopFlag
from ..scenario.describe import value_text
from ..scenario.keys import without_labels
from ..scenario.model import Scenario
from ..scenario.scaling import scaled_keys
from .identity import CODE, digest
from .job import FIGURES, NOTHING
from .metrics import Metrics
from .record import Answer, Goal, Record
from .run import Run
from .trials import Trial, Trials
from .workers import GRACE, StoppedError, in_background, start, wait_for

_OWN_SHARE = 1 / 3  # of the time, for the run at the keys' own values if some are uncertain
_AVERAGED = {"loss_probability": "probability", "unavailability": "availability"}  # a result's fields, and the metrics
_EFFECTS, _SURVEY, _DRAWS, _SCALED = range(100, 104)  # random streams
_MOST_REFUSALS = 3  # that the notes spell out
_WORTH_A_NOTE = 0.003  # an allowance
_RECORD = "trials"
_SAVED = TypeAdapter(dict[str, list[Trial]])

Labelled = Mapping[str, Sequence[tuple[str, Any]]]  # for each key, some values with their labels


class _WithTrials:
    """A task that begins with the metrics at the keys' own values, and goes on with short runs at others."""

    def __init__(self, run: Run, point: int, scenario: Scenario, own_share: float) -> None:
        self.run, self.point, self.scenario = run, point, scenario
        self.own = Metrics(run, point, scenario, own_share)
        self._began: float | None = None
        self._deadline = self._end = 0.0
        self._is_through = self._ran_out_of_time = False
        self._refusals: list[str] = []
        records = run.checkpoint.records(point, _RECORD) if run.checkpoint else []
        self._done = _SAVED.validate_python(next((each.sums for each in records if each.code == CODE), None) or {})
        if records and all(each.code != CODE for each in records):
            warn(Note("foreign trials", code=records[0].code))

    def advance(self) -> None:
        self.own.advance()
        self._began = self.run.now()
        try:
            self._try_others(self.own.result())
        finally:
            self._keep()
        self._is_through = not self.run.is_cancelled

    def _try_others(self, own: Result) -> None:
        raise NotImplementedError

    @property
    def _seconds(self) -> float:
        return 0.0 if self._began is None else self.run.now() - self._began

    def _with_trials(self, result: Result, is_whole: bool) -> Result:
        refusals = list(dict.fromkeys(self._refusals))
        notes = [Note("run left out", reason=refusal) for refusal in refusals[:_MOST_REFUSALS]]
        if len(refusals) > _MOST_REFUSALS:
            notes.append(Note("runs left out", runs=len(refusals)))
        return replace(
            result,
            notes=(*result.notes, *notes),
            stopped="interrupted" if not self._is_through else "precision" if is_whole else "max_time",
            seconds=result.seconds + self._seconds,
        )

    def _effects(self, name: str, stream: int, tried: Labelled, own: Metric | None = None) -> tuple[Effect, ...]:
        """A key that can take only one of its values is set against `own`, so that its swing is one-sided."""
        values = [{key: value} for key, labelled in tried.items() for _, value in labelled]
        trials, effects = iter(list(self._trials(name, stream, 0, len(values), values))), []
        for key, labelled in tried.items():
            made = [(label, trial.metric) for (label, _), trial in zip(labelled, trials, strict=False)]
            settings = [Setting(label, metric) for label, metric in made if metric]
            if own and len(settings) == 1 < len(made):
                settings.append(Setting("its own value", own))
            if settings and len(made) == len(labelled):
                effects.append(Effect(key, tuple(settings)))
        return _widest_first(effects)

    def _trials(
        self, name: str, stream: int, first: int, end: int, values: Sequence[Mapping[str, Any]] | Callable[[], Guide]
    ) -> Generator[Trial, None, None]:
        """In order, beginning with those that the checkpoint has. The clock or a cancel may cut them short."""
        options = self.run.options
        # One scenario can be written with other keys, and a value then means something else.
        keys = without_labels(self.scenario.document)
        asked = [name, stream, options.confidence, keys, None if callable(values) else values]
        done = self._done.setdefault(digest(json.dumps(asked, sort_keys=True, default=str)), [])
        yield from map(self._noted, done[first:end])
        if len(done) >= end or self.run.is_cancelled:
            return
        source = wait_for(start(values), self._keep_waiting) if callable(values) else values  # a fit can take seconds
        if source is None:
            return
        settings = options.engine, options.method, options.confidence, self.own.seed
        work = Trials(self.scenario, name, *settings, stream, end, source)
        with closing(self.run.workers.chunks(work, len(done), self._keep_waiting)) as trials:
            for trial in islice(trials, end - len(done)):
                done.append(trial)
                yield self._noted(trial)

    def _noted(self, trial: Trial) -> Trial:
        if trial.refusal:
            self._refusals.append(trial.refusal)
        return trial

    def _keep_waiting(self) -> bool:
        share = self._seconds / max(self._end - (self._began or 0.0), 1e-9)
        goes_on = self.run.goes_on("inputs", share, self._deadline, self._keep)
        self._ran_out_of_time |= not goes_on
        return goes_on

    def _keep(self) -> None:
        if checkpoint := self.run.checkpoint:
            goal = Goal(self.run.options.precision, self.run.options.confidence)
            work, sums = (
                (sum(map(len, self._done.values())), self._seconds),
                _SAVED.dump_python(self._done, mode="json"),
            )
            checkpoint.keep(Record(self.point, _RECORD, CODE, CODE, *work, goal, goal, Answer(NOTHING), sums))


class Ranking(_WithTrials):
    """Each rate and duration is divided and multiplied by a factor, and has the time that a whole run may take."""

    def __init__(self, run: Run, point: int, scenario: Scenario, factor: float) -> None:
        super().__init__(run, point, scenario, own_share=1.0)
        self.factor, self._sides = factor, {times: scaled_keys(scenario, times) for times in (1 / factor, factor)}
        self._keys = sorted(self._sides[1 / factor] | self._sides[factor])
        self._found: tuple[Effect, ...] = ()

    def _try_others(self, own: Result) -> None:
        seconds = self.run.options.max_seconds
        self._end = self.run.now() + len(self._keys) * seconds
        for place, key in enumerate(self._keys):
            self._deadline = self.run.now() + seconds
            labelled = [(value_text(side[key], times), side[key]) for times, side in self._sides.items() if key in side]
            self._found += self._effects("probability", _SCALED + place, {key: labelled}, own.loss_probability)

    def result(self) -> Result:
        own, effects = self.own.result(), self._found
        missing = [key for key in self._keys if all(effect.key != key for effect in effects)]
        notes = (Note("ranking unfinished", keys=missing, needs_time=True),) if missing else ()
        result = replace(own, sensitivity=Sensitivity(self.factor, _widest_first(effects)), notes=own.notes + notes)
        return self._with_trials(result, own.stopped == "precision" and not missing)


class _Average(NamedTuple):
    """What is known of one metric's mean."""

    metric: Metric
    spread: Spread
    notes: tuple[Note, ...] = ()


class _RefusedError(Exception):
    """Some of the inputs' values cannot go together, so there is no mean over them."""


class Means(_WithTrials):
    """The loss probability and the unavailability, as means over the uncertain inputs."""

    def __init__(self, run: Run, point: int, scenario: Scenario) -> None:
        super().__init__(run, point, scenario, _OWN_SHARE)
        self._averages: dict[str, _Average] = {}  # by a result's fields

    def result(self) -> Result:
        result = self.own.result()
        was_in_time = result.stopped != "max_time" and not self._ran_out_of_time
        for field, name in _AVERAGED.items():
            if own := getattr(result, field):
                # The figure at the keys' own values must never stand where the mean belongs.
                metric, spread, notes = self._averages.get(field) or _Average(NOTHING, Spread(own, {}, ()))
                if metric is NOTHING and not notes and self._is_through:
                    notes = (Note("no draws", figure=FIGURES[name], needs_time=True),)
                changes: dict[str, Any] = {field: metric, "uncertain": result.uncertain | {field: spread}}
                result = replace(result, notes=result.notes + notes, **changes)
        return self._with_trials(result, result.converged or was_in_time)

    def _try_others(self, own: Result) -> None:
        self._end = self._deadline = self.run.now() + self.run.options.max_seconds - own.seconds
        fields = [field for field in _AVERAGED if getattr(own, field)]
        space = in_background(self._charted, self._keep_waiting)
        for place, field in enumerate(fields):
            now = self.run.now()
            self._deadline = now + (self._end - now) / (len(fields) - place)
            for average in self._averaged(_AVERAGED[field], getattr(own, field), own.stopped == "precision", space):
                self._averages[field] = average

    def _charted(self, stop: StopFlag) -> Space:
        def heed() -> None:
            if stop[0]:
                raise StoppedError

        return Space.charted(self.scenario, heed)

    def _averaged(self, name: str, own: Metric, own_is_final: bool, space: Space | None) -> Iterator[_Average]:
        """Each is better than the one before."""
        tried = {each.key: [(value_text(value), value) for value in each.probes] for each in self.scenario.uncertain}
        yield (average := _Average(NOTHING, Spread(own, {}, self._effects(name, _EFFECTS, tried))))
        is_hopeless = own_is_final and not own.trusted  # so a rough mean will do
        try:
            if not (space and (mean := self._surveyed(name, space))):
                return
            for found in self._drawn(name, mean, is_hopeless):
                faults = ([] if is_hopeless else mean.faults) or ([] if own.trusted else ["own values doubted"])
                metric = replace(found, trusted=False, converged=False) if found and faults else found
                notes = tuple(_notes(FIGURES[name], metric, faults, mean)) if metric else ()
                yield (average := _Average(metric or NOTHING, average.spread, notes))
        except _RefusedError:
            yield _Average(NOTHING, average.spread, (Note("inputs conflict", figure=FIGURES[name]),))
            return
        if average.metric.estimate:
            yield self._with_percentiles(average, mean)

    def _with_percentiles(self, average: _Average, mean: Mean) -> _Average:
        """They mostly take milliseconds, so even a run that was cancelled waits a little for them."""
        percentiles = self.run.unless_cancelled(lambda: Guide.of(mean.space, mean.probes).percentiles(), GRACE) or {}
        risks = {level: each.risk for level, each in percentiles.items()}
        trusted = {level: each.trusted and average.metric.trusted for level, each in percentiles.items()}
        return average._replace(spread=replace(average.spread, percentiles=risks, percentiles_trusted=trusted))

    def _surveyed(self, name: str, space: Space) -> Mean | None:
        """None if the time was up first."""
        points = space.survey()
        with closing(self._trials(name, _SURVEY, 0, len(points), [space.values(point) for point in points])) as trials:
            survey = [Probe(point, _metric_of(trial)) for trial, point in zip(trials, points, strict=False)]
        is_plain = self.run.options.method == "plain" or self.run.options.engine != "numba"
        return Mean(space, survey, is_plain) if len(survey) == len(points) else None

    def _drawn(self, name: str, mean: Mean, is_hopeless: bool) -> Iterator[Metric | None]:
        """The mean after each draw, until more are of no use. Each round is guided by all the runs before it."""
        end = mean.draws
        while mean.draws == end:
            end, guide = end + mean.next_round, partial(Guide.of, mean.space, tuple(mean.probes))
            with closing(self._trials(name, _DRAWS, mean.draws, end, guide)) as trials:
                for trial in trials:
                    assert trial.draw
                    mean.add(trial.draw, _metric_of(trial), trial.allowance)
                    yield (found := mean.metric(self.run.options.precision, self.run.options.confidence))
                    if found and (found.converged or mean.is_at_its_limit or (is_hopeless and mean.has_enough_draws)):
                        return


def _metric_of(trial: Trial) -> Metric:
    if trial.metric is None:
        raise _RefusedError
    return trial.metric


def _widest_first(effects: Sequence[Effect]) -> tuple[Effect, ...]:
    return tuple(sorted(effects, key=lambda effect: -effect.swing))


def _notes(figure: str, found: Metric, faults: list[str], mean: Mean) -> Iterator[Note]:
    yield from (Note(fault, figure=figure, draws=mean.counted_draws) for fault in faults)
    if found.trusted and mean.allowance >= _WORTH_A_NOTE:
        yield Note("allowance for all runs", figure=figure, share=mean.allowance)
    if found.estimate and (empty := sum(not probe.metric.estimate for probe in mean.probes)):
        yield Note("runs at zero", figure=figure, empty=empty, runs=len(mean.probes))
