"""Run one scenario: add up chunks in order until each metric is precise enough, or time is up."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial

from ..results.run import PREDATES_CHECKS, Result, Stop
from ..rules.jit import CLOCK
from ..scenario.model import Scenario
from .caveats import remarks
from .checkpoint import Checkpoint
from .composite import plan_for
from .job import Job
from .one_failure import UNFINISHED_PER_FAILURE, UNTOLD_PER_FAILURE, needs_stand_in, stand_in
from .options import Options, Progress
from .plan import ONE_FAILURE, metrics_for
from .record import Answer
from .waiting import in_background
from .workers import Workers

_ASIDE = 0.1  # the most of the time that a run for the loss per failure alone may take before the metrics


class Runner:
    """Ctrl-C arrives as a KeyboardInterrupt from `progress`, which is called only where the sums are whole."""

    def __init__(
        self, point: int, scenario: Scenario, seed: int, options: Options, checkpoint: Checkpoint | None
    ) -> None:
        self.point, self.scenario, self.seed, self.options, self.checkpoint = point, scenario, seed, options, checkpoint
        names, self.omissions = metrics_for(scenario, options)

        def job(name: str) -> Job:
            return Job(name, scenario, options, checkpoint.records(point, name) if checkpoint else ())

        self.jobs = [job(name) for name in names]
        self.asides = [job(ONE_FAILURE)] if stand_in(scenario) and options.metric != "availability" else []

    def run(self, workers: Workers, progress: Progress) -> Result:
        def still_compiling() -> bool:
            progress("compiling", 0.0)
            return True

        try:
            if self.point == 0:
                workers.get_ready(still_compiling)
        except KeyboardInterrupt:
            return self._result(0.0, interrupted=True)
        began, interrupted = CLOCK.now(), False
        try:
            progress("pilot", 0.0)
            for job, share in self._turns():
                self._advance(job, workers, progress, began + share * self.options.max_seconds)
        except KeyboardInterrupt:
            interrupted = True
        finally:
            seconds = CLOCK.now() - began
            self._keep()
        if self.checkpoint and not interrupted:
            self.checkpoint.finish(self.point)
        return self._result(seconds, interrupted)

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

    def _advance(self, job: Job, workers: Workers, progress: Progress, deadline: float) -> None:
        began = latest = CLOCK.now()
        if job.is_done or began >= deadline:
            return

        def keep_waiting() -> bool:
            nonlocal latest
            now = CLOCK.now()
            job.seconds, latest = job.seconds + now - latest, now
            if self.checkpoint and self.checkpoint.is_due:
                self._keep()
                self.checkpoint.save()
            is_main = job.plan and job.name != ONE_FAILURE
            share = min(max(job.fraction, (now - began) / (deadline - began)), 1.0)
            progress(job.name if is_main else "pilot", 0.0 if job.name == ONE_FAILURE else share)
            return now < deadline

        if job.plan is None:
            pilot = partial(plan_for, job.scenario, job.name, self.options.engine, self.options.method, self.seed)
            job.plan = in_background(pilot, keep_waiting)
        if job.plan is None:
            return
        if job.saved and job.chunks == 0:  # the first chunk decides which one is next
            if (first := in_background(partial(job.plan.run_chunk, 0), keep_waiting)) is None:
                return
            job.add(first)
        with closing(workers.tallies(job.plan, job.chunks, keep_waiting)) as tallies:
            while not job.is_done and (tally := next(tallies, None)):
                job.add(tally)

    def _keep(self) -> None:
        for job in (*self.asides, *self.jobs):
            if self.checkpoint and (record := job.record(self.point)):
                self.checkpoint.keep(record)

    def _result(self, seconds: float, interrupted: bool) -> Result:
        answers = {job.name: job.answer() for job in self.jobs}
        metrics = {name: answer.metric for name, answer in answers.items()}
        is_done = all(job.is_done for job in self.jobs)
        stopped: Stop = "interrupted" if interrupted else "precision" if is_done else "max_time"
        # A metric that Ctrl-C kept from starting needs no advice about --max-time.
        noted = (answer for answer in answers.values() if answer.metric.paths or not interrupted)
        notes = [*(note for answer in noted for note in answer.notes), *self.omissions, *remarks(self.scenario)]
        told = self._per_failure(list(answers.values()))
        chance = told.loss_per_failure if told else None
        if told and PREDATES_CHECKS in told.notes:
            notes.insert(0, PREDATES_CHECKS)
        if told and chance and not chance.trusted:
            notes += told.per_failure_doubts or [UNTOLD_PER_FAILURE]
        elif not (chance or interrupted or all(job.is_done for job in self.asides)):
            notes.append(UNFINISHED_PER_FAILURE)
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
            seconds=seconds,
            notes=tuple(dict.fromkeys(notes)),
            loss_per_failure=chance,
        )
