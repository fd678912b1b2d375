"""The plots of one run: loss over time, its causes, and the disks' hazard."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .. import wording
from ..results.run import Estimate, Result
from ..scenario.distributions import Exponential, Floats
from ..scenario.model import Disk
from ..study.designs import QUANTITIES, Design, Quantity, estimate_of
from ..study.exponential import Match
from ..wording import HOURS_PER_YEAR
from . import doubts, numbers
from .blocks import Axes, Figure, Plot
from .marks import bar_style, chance_axis, intervals_as_rows, nothing_to_draw, questions
from .plots import COLOURS, GREY
from .run_facts import common_causes, modelled_causes, named_causes, ranked_causes, share_mark
from .text import shortened

TWINS: dict[Match, str] = {"mean_life": "same mean life", "mission_failures": "same failures in the mission"}


def page_plots(design: Design) -> list[Plot]:
    own = replace(design, result=design.result.at_own_values)
    return [Plot(partial(_draw_panel, own, panel), caption) for panel, caption in _panels(own.result)]


def tornadoes(result: Result) -> list[Plot]:
    return [
        Plot(
            partial(lambda ranking, figure: doubts.tornado(ranking, figure.subplots()), ranking),
            f"The {ranking.quantity} with each input alone {ranking.moved}. The line is at the keys' own values.",
            (5.0, 1.3 + 0.5 * min(len(ranking.effects), 12)),
        )
        for ranking in doubts.rankings(result)
    ]


def overview(design: Design) -> Plot:
    """The tornadoes if there are any, and otherwise all the other plots, side by side under the scenario's name."""
    rankings = doubts.rankings(design.result)
    panels: list[Panel] = [partial(_tornado, ranking) for ranking in rankings]
    panels = panels or [panel for panel, _ in _panels(design.result)]
    height = max([3.9, *(1.6 + 0.45 * min(len(ranking.effects), 12) for ranking in rankings)])

    def draw(figure: Figure) -> None:
        if name := design.result.scenario.name:
            figure.suptitle(shortened(name, 90), fontsize=13)
        for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
            panel(axes, design)

    return Plot(draw, "The run at a glance.", (max(4.6 * len(panels), 6.5), height))


Panel = Callable[[Axes, Design], None]


def _panels(result: Result) -> list[tuple[Panel, str]]:
    level = wording.percent(result.confidence)
    interval = f", which {numbers.DOUBT}" if share_mark(result) else f", with its {level} interval"
    panels: list[tuple[Panel, str]] = []
    has_curve = bool(result.details and result.details.loss_curve)
    if has_curve:
        panels.append((_loss_over_time, f"The chance that data has been lost by each date{interval}."))
    if result.causes and (len(modelled_causes(result.scenario)) > 1 or len(named_causes(result)) > 1):
        panels.append((_causes, f"Each cause's share of the loss probability{interval}."))
    if result.details and result.details.parts:
        panels.append((_parts, f"Each part's loss probability, with its {level} interval."))
    elif not has_curve:
        quantity = "MTTDL" if result.mttdl_hours else next(iter(result.metrics))
        panels.append((_estimates, f"The {quantity}, with its {level} interval."))
    scenario = result.scenario
    if scenario.kind == "composite" or scenario.until_healthy or _is_flat(scenario.disk):
        return panels
    return [*panels, (_hazard, "The failure rate of a disk that has lived to each age. It is an input, not a result.")]


def _is_flat(disk: Disk) -> bool:
    """Whether a plot of its hazard would say no more than its AFR."""
    return disk.never_fails or isinstance(disk.lifetime, Exponential)


def _tornado(ranking: doubts.Ranking, axes: Axes, _: Design) -> None:
    doubts.tornado(ranking, axes)


def _draw_panel(design: Design, panel: Panel, figure: Figure) -> None:
    panel(figure.subplots(), design)


def _runs(design: Design) -> list[tuple[str, Result, str]]:
    """The label, result and colour of the scenario and each of its twins."""
    runs = [("as given", design.result, COLOURS[0])]
    for (match, twin), colour in zip(design.twins.items(), COLOURS[1:], strict=False):
        if isinstance(twin, Result):
            runs.append((f"exponential, {TWINS[match]}", twin, colour))
    return runs


def _time_unit(hours: float) -> tuple[float, str]:
    return next(
        ((length, unit) for length, unit in ((HOURS_PER_YEAR, "years"), (24, "days")) if hours > 1.5 * length),
        (1, "hours"),
    )


def _loss_over_time(axes: Axes, design: Design) -> None:
    axes.set_title("Loss over time")
    result = design.result
    if numbers.is_bound(estimate_of(result, "loss_probability")):
        nothing_to_draw(
            axes, f"No loss was seen.\nIts chance is {numbers.with_interval(estimate_of(result, 'loss_probability'))}."
        )
        return
    length, unit = _time_unit(result.scenario.mission)
    ends = []
    for label, run, colour in _runs(design):
        if run.details and run.details.loss_curve:
            curve = sorted(run.details.loss_curve.items())
            times = np.array([0.0, *(hours for hours, _ in curve)]) / length
            middle, low, high = np.array([(0, 0, 0), *((p.estimate, p.low, p.high) for _, p in curve)], dtype=float).T
            if share_mark(run):
                axes.plot(times, middle, color=colour, label=label, markevery=(2, 4), **questions(":"))
            else:
                axes.plot(times, middle, color=colour, label=label, linestyle="-" if run is result else "--")
                axes.fill_between(times, np.nan_to_num(low), high, color=colour, alpha=0.2, linewidth=0)
            ends.append(middle[-1])
    if result.markov and not design.twins:
        label = "Markov chain" + ("" if result.markov.exact else " (approximate)")
        axes.plot(
            result.scenario.mission / length,
            result.markov.loss_probability,
            "D",
            color=GREY,
            label=label,
            clip_on=False,
        )
        axes.lines[0].set_label("simulated")
        ends.append(result.markov.loss_probability)
    axes.set(xlabel=f"Time ({unit})", ylabel="Chance of a loss so far", xlim=(0, result.scenario.mission / length))
    chance_axis(axes, [end for end in ends if end > 0])
    if len(axes.lines) > 1:
        axes.legend()


def _causes(axes: Axes, design: Design) -> None:
    axes.set_title("Causes")
    causes, mark = ranked_causes(design.result), share_mark(design.result)
    for cause, amount in common_causes(design.result):
        causes.append((f"{cause}, counted among the above", Estimate(amount, None, None)))
    for row, (cause, share) in enumerate(causes):
        middle = share.estimate or 0.0
        axes.barh(row, 100 * middle, height=0.36, **bar_style(COLOURS[0], not mark))
        if not mark and share.low is not None and share.high is not None and share.high > share.low:
            axes.plot([100 * share.low, 100 * share.high], [row, row], color="black", marker="|")
        axes.text(1, row - 0.25, f"{cause}: {wording.percent(middle)}{mark}")
    unseen = [cause for cause in modelled_causes(design.result.scenario) if cause not in dict(causes)]
    for row, cause in enumerate(unseen, len(causes)):
        axes.text(1, row, f"{cause}: none seen", color=GREY)
    axes.set(xlim=(0, 100), ylim=(len(causes) + len(unseen) - 0.5, -0.7), yticks=[], xlabel="Share of the risk (%)")


def _parts(axes: Axes, design: Design) -> None:
    parts = design.result.details.parts if design.result.details else {}
    intervals_as_rows(axes, [(shortened(name, 24), part.loss_probability) for name, part in parts.items()])
    axes.set_title("Loss probability of each part")


def _estimates(axes: Axes, design: Design) -> None:
    result = design.result
    quantity: Quantity = "mttdl_hours" if result.mttdl_hours else next(q for q in QUANTITIES if getattr(result, q))
    rows = [(label.replace(", ", ",\n"), estimate_of(run, quantity)) for label, run, _ in _runs(design)]
    if result.markov and (chain := getattr(result.markov, quantity, None)):
        rows.append(("Markov chain", Estimate(chain, chain, chain)))
    intervals_as_rows(axes, rows)
    axes.set_title("MTTDL (hours)" if result.mttdl_hours else next(iter(result.metrics)).capitalize())


def _hazard(axes: Axes, design: Design) -> None:
    scenario = design.result.scenario
    disk, last = scenario.disk, scenario.disk.age + scenario.mission
    length, unit = _time_unit(last)
    ages = np.linspace(0, last, 61 if disk.lifetime.has_atoms else 301)
    for label, run, colour in _runs(design):
        style = "-" if run is design.result else "--"
        axes.plot((ages[:-1] + ages[1:]) / 2 / length, _percent_a_year(run, ages), style, color=colour, label=label)
    if not design.twins and not isinstance(disk.lifetime, Exponential) and np.isfinite(disk.lifetime.mean):
        flat = 100 * HOURS_PER_YEAR / disk.lifetime.mean
        axes.axhline(flat, color=GREY, linestyle="--", label=f"exponential, {TWINS['mean_life']}")
    if disk.age:
        axes.axvspan(disk.age / length, last / length, color=COLOURS[0], alpha=0.08, label="the first disks' mission")
    axes.set_title("Hazard of a disk")
    axes.set(xlabel=f"Age ({unit})", ylabel="Failures a year (%)", xlim=(0, last / length))
    entries = len(axes.get_legend_handles_labels()[1])
    axes.set_ylim(0, (1.05 + 0.13 * entries) * axes.get_ylim()[1])  # room for the legend
    if entries > 1:
        axes.legend(loc="upper left")


def _percent_a_year(run: Result, ages: Floats) -> Floats:
    """The mean hazard between neighbouring ages; NaN beyond the oldest that a disk can get."""
    with np.errstate(invalid="ignore", over="ignore"):
        rates = 100 * HOURS_PER_YEAR * np.diff(run.scenario.disk.lifetime.cumulative_hazard(ages)) / np.diff(ages)
    return np.where(rates < 1e30, rates, np.nan)
