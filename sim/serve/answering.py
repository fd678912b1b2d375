"""An answer as it comes: provisional figures while the run goes on, then the final ones, then their plots."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial

from ..errors import ScenarioError
from ..report.blocks import Axes, Plot
from ..report.remarks import STAGES
from ..report.study import StudyView
from ..runs.run import Run
from ..runs.workers import start
from ..scenario.faults import Fault
from . import limits, regions
from .compiler import COMPILER
from .headline import COMPILING, standing_of
from .kept import Answer, Kept
from .messages import Inputs
from .questions import ManyRuns, Work, work_for
from .reading import Reading
from .regions import Regions, View
from .settings import Settings
from .watching import POLL, Watcher

_PACE = 0.25  # seconds between provisional figures
_FIRST_PLOTS = 2.0  # seconds. Drawing slows the run, so a short one goes without, and a long one draws ever less often


def answer(inputs: Inputs, kept: Kept, watcher: Watcher) -> None:
    found = kept.final_answer_to(inputs)
    if found is None:
        with watcher.turn():
            work = _work_for(inputs, watcher)
            found = kept.keep(inputs, _watched(work, watcher), work)
    watcher.show(regions.final(found.view) | {"status": "", "outputs": _outputs(found)})
    watcher.show({"plots": _drawn(regions.plots_of(found.view), watcher)})


def _work_for(inputs: Inputs, watcher: Watcher) -> Work:
    reading = Reading.of(inputs.scenario)
    if reading.faults:
        raise reading.faults[0]
    form = reading.form() if inputs.question == "sweep" else []  # only a sweep takes defaults from its fields
    try:
        return work_for(inputs, reading, Settings(inputs, reading.scenario, form), watcher.heed)
    except Fault as fault:
        raise ScenarioError(fault.problem) from None


def _watched(work: Work, watcher: Watcher) -> View:
    run = Run(**work.keywords)
    outcome: Future[View] = start(lambda: work.answer(run))
    began = run.now()
    shown_at, plots_due, has_figure = time.monotonic(), _FIRST_PLOTS, False
    try:
        while not wait([outcome], POLL).done:
            watcher.heed()
            if (seconds := run.now() - began) > limits.SECONDS:
                run.cancel()
            is_due = time.monotonic() > shown_at + _PACE
            if has_figure and not is_due:
                continue
            view = work.so_far(results) if (results := run.snapshot()) else None
            is_first = not has_figure and (has_figure := _has_figure(view))
            if is_due or is_first:
                watcher.show((regions.so_far(view) if view else {}) | _status(run, work, has_figure))
                shown_at = time.monotonic()
            if view and _has_figure(view) and seconds > plots_due:
                watcher.show({"plots": _drawn(regions.plots_of(view), watcher)})
                plots_due = 3 * seconds
    finally:
        if not outcome.done():
            run.cancel()
            wait([outcome])
    return outcome.result()


def _has_figure(view: View | None) -> bool:
    if view is None:
        return False
    first = view.study.first if isinstance(view, StudyView) else view.result
    return bool(first.loss_probability and first.loss_probability.trusted)


def _status(run: Run, work: Work, has_figure: bool) -> Regions:
    if COMPILER.is_busy:
        headline = {} if has_figure else {"headline": regions.drawn("headline", top=COMPILING)}
        return headline | {"status": regions.status("Compiling", COMPILER.fraction)}
    knows_how_far = isinstance(work, ManyRuns) or run.stage not in ("compiling", "pilot")
    words = "Going on to the next figure" if has_figure and run.stage == "pilot" else STAGES.get(run.stage, run.stage)
    return {"status": regions.status(words, run.fraction if knows_how_far else None)}


def _drawn(plots: Sequence[Plot], watcher: Watcher) -> str:
    def draw(plot: Plot, *axes: Axes) -> None:
        watcher.heed()
        plot.draw(*axes)

    return regions.fragment(replace(plot, draw=partial(draw, plot)) for plot in plots)


def _outputs(found: Answer) -> str:
    return regions.drawn("outputs", answer=found, repeats=standing_of(found.view) in ("final", "disputed"))
