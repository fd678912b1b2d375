"""The metrics of one scenario: add up chunks in order until each is precise enough, or time is up."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from ..analytic.reference import with_reference
from ..notes import Note
from ..results.run import PREDATES_CHECKS, Result, Stop
from ..scenario.arrays.model import ArrayScenario
from ..scenario.clusters.model import ClusterScenario
from ..scenario.model import Scenario
from .composite import plan_for
from .former import former_answer
from .job import Job
from .one_failure import needs_stand_in, stand_in
from .plan import ONE_FAILURE, metrics_for
from .record import Answer
from .run import Run
from .workers import in_background

_ASIDE = 0.1  # the most of the time that a run for the loss per failure alone may take before the metrics


class Metrics:
    """The task of estimating them at the keys' own values, in some `share` of the run's time."""

    def __init__(self, run: Run, point: int, scenario: Scenario, share: float = 1.0) -> None:
        self.run, self.point, self.scenario, self.share = run, point, scenario, share
        self.options, self.checkpoint, self.seed = run.options, run.checkpoint, _nth_seed(run.seed, point)
        wanted = partial(metrics_for, scenario, self.options)
        names, self.omissions = run.unless_cancelled(wanted) or wanted(asks_engine=False)

        def job(name: str) -> Job:
            return Job(name, scenario, self.options, self.checkpoint.records(point, name) if self.checkpoint else ())

        self.jobs = [job(name) for name in names]
        self.asides = [job(ONE_FAILURE)] if stand_in(scenario) and self.options.metric != "availability" else []
        self._of_former = (
            list(former_answer(scenario, partial(self.checkpoint.records, point))) if self.checkpoint else []
        )
        self._began = self._latest = 0.0
        self._whole: Result | None = None

    def advance(self) -> None:
        run = self.run
        self._began = self._latest = run.now()
        try:
            run.goes_on("pilot", 0.0)
            for job, share in self._turns():
                self._take_turn(job, self._began + share * self.share * self.options.max_seconds)
        finally:
            self._latest = run.now()
            self._keep()
        if run.is_cancelled:
            return
        if self.checkpoint:
            self.checkpoint.finish(self.point)
        simulated = self._result("precision" if all(job.is_done for job in self.jobs) else "max_time")
        self._whole = run.unless_cancelled(partial(with_reference, simulated))

    def result(self) -> Result:
        return self._whole or replace(self._result("interrupted"), markov_omitted="the run was interrupted")

    def _turns(self) -> Iterator[tuple[Job, float]]:
        """Jobs, and the share of the time by which each turn ends."""
        jobs = [job for job in self.jobs if not job.is_done]
        is_finished = self.checkpoint and self.checkpoint.is_finished(self.point)
        if is_finished:  # by a release that may not have known this one
            jobs = [job for job in jobs if job.name == "availability" and not job.saved]
        yield from ((job, _ASIDE) for job in self.asides if jobs and needs_stand_in(self.scenario))
        # Each metric leaves the later ones their shares of the time, and gets back what they do not need.
        yield from ((job, place / len(jobs)) for place, job in enumerate(jobs, 1))
        yield from ((job, 1.0) for job in jobs[:-1])
        if self.asides and not is_finished and self._wants_aside([job.answer() for job in self.jobs]):
            yield self.asides[0], 1.0

    def _wants_aside(self, answers: list[Answer]) -> bool:
        """Whether the metrics' own missions leave the loss per failure untold."""
        chance = next(filter(None, (answer.loss_per_failure for answer in answers)), None)
        return needs_stand_in(self.scenario) or not (chance and chance.estimate and chance.trusted)

    def _per_failure(self, answers: list[Answer]) -> Answer | None:
        """The answer that tells the loss per failure best."""
        if self.asides and self._wants_aside(answers):
            answers = [self.asides[0].answer(), *(() if needs_stand_in(self.scenario) else answers)]
        return next((answer for answer in answers if answer.loss_per_failure), None)

    def _take_turn(self, job: Job, deadline: float) -> None:
        began = self._latest = self.run.now()
        if job.is_done or began >= deadline or self.run.is_cancelled:
            return

        def keep_waiting() -> bool:
            now = self.run.now()
            job.seconds, self._latest = job.seconds + now - self._latest, now
            is_aside, share = job.name == ONE_FAILURE, max(job.fraction, (now - began) / (deadline - began))
            stage = "pilot" if is_aside or not job.plan else job.name
            return self.run.goes_on(stage, 0.0 if is_aside else share, deadline, self._keep)

        if job.plan is None:
            pilot = partial(plan_for, job.scenario, job.name, self.options.engine, self.options.method, self.seed)
            job.plan = in_background(pilot, keep_waiting)
        if job.plan is None:
            return
        if job.saved and job.chunks == 0:  # the first chunk decides which one is next
            if (first := in_background(partial(job.plan.run_chunk, 0), keep_waiting)) is None:
                return
            job.add(first)
        with closing(self.run.workers.chunks(job.plan, job.chunks, keep_waiting)) as outcomes:
            while not job.is_done and (sums := next(outcomes, None)):
                job.add(sums)

    def _keep(self) -> None:
        for job in (*self.asides, *self.jobs):
            if self.checkpoint and (record := job.record(self.point)):
                self.checkpoint.keep(record)

    def _result(self, stopped: Stop) -> Result:
        answers, interrupted = {job.name: job.answer() for job in self.jobs}, stopped == "interrupted"
        metrics = {name: answer.metric for name, answer in answers.items()}
        # A metric that Ctrl-C kept from starting needs no advice about --max-time.
        noted = (answer for answer in answers.values() if answer.metric.paths or not interrupted)
        notes = [*(note for answer in noted for note in answer.notes), *self.omissions, *self._on_the_model()]
        notes += self._of_former
        told = self._per_failure(list(answers.values()))
        chance = told.loss_per_failure if told else None
        if told and PREDATES_CHECKS in told.notes:
            notes.insert(0, PREDATES_CHECKS)
        if told and chance and not chance.trusted:
            notes += told.per_failure_doubts or [Note("per failure untold", figure="risk per failure")]
        elif not (chance or interrupted or all(job.is_done for job in self.asides)):
            notes.append(Note("per failure unfinished", figure="risk per failure", needs_time=True))
        return Result(
            scenario=self.scenario,
            seed=self.seed,
            engine=self.options.engine,
            method=self.options.method,
            confidence=self.options.confidence,
            precision=self.options.precision,
            stopped=stopped,
            loss_probability=metrics.get("probability"),
            mttdl_hours=metrics.get("mttdl"),
            details=answers["probability"].details if "probability" in answers else None,
            unavailability=metrics.get("availability"),
            interruptions=answers["availability"].interruptions if "availability" in answers else None,
            seconds=self._latest - self._began,
            notes=tuple(dict.fromkeys(notes)),
            loss_per_failure=chance,
        )

    def _on_the_model(self) -> Iterator[Note]:
        """What it takes for granted that may make the risk look low."""
        yield from (Note("from the scenario", text=text) for text in self.scenario.notes)
        for part in self.scenario.parts:
            if isinstance(part, ClusterScenario) and part.has_outages and self.options.metric != "availability":
                yield Note("harmless outages")
            if isinstance(part, ArrayScenario) and part.layout.distributed_spares is not None and part.spares:
                if not part.spares.delivery.mean:
                    yield Note("instant deliveries")
                if part.rebuild.after_wait:
                    yield Note("perfect spreading")


def _nth_seed(seed: int, index: int) -> int:
    return int(np.random.SeedSequence([seed, index]).generate_state(1, np.uint64)[0]) >> 16 if index else seed
