"""The plots of one run: loss over time, its causes, the disks' hazard, and what the inputs do to the risk."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from .. import wording
from ..results.run import Estimate, PartRisk, Result
from ..scenario.distributions import Exponential, Floats
from ..study.designs import QUANTITIES, Design, Quantity, estimate_of
from ..study.exponential import Match
from ..wording import HOURS_PER_YEAR
from . import numbers
from .blocks import Axes, Plot
from .causes import common_causes, modelled_causes, named_causes, ranked_causes, share_mark
from .doubts import Ranking, rankings
from .plots import COLOURS, GREY, bar_style, intervals, intervals_as_rows, nothing_to_draw, questions
from .text import shortened

TWINS: dict[Match, str] = {"mean_life": "same mean life", "mission_failures": "same failures in the mission"}
_MOST_PARTS, _MOST_BARS = 12, 12
_BEHIND_TEXT = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


def overview(design: Design) -> Plot:
    """The tornadoes if there are any, and otherwise all the other plots, side by side under the scenario's name."""
    plots = list(tornadoes(design.result)) or list(panels(design)) or [Plot(partial(_estimates, design), "")]

    def draw(*row: Axes) -> None:
        if name := design.result.scenario.name:
            row[0].figure.suptitle(shortened(name, 90), fontsize=13)
        for axes, plot in zip(row, plots, strict=True):
            plot.draw(axes)

    height = 0.5 + max(3.4, *(plot.inches[1] for plot in plots))
    return Plot(draw, "The run at a glance.", (max(4.6 * len(plots), 6.5), height), len(plots))


def tornadoes(result: Result) -> Iterator[Plot]:
    for ranking in rankings(result):
        caption = f"The {ranking.quantity} with each input alone {ranking.moved}. The line is at the keys' own values."
        yield Plot(partial(_tornado, ranking), caption, (5.0, 1.3 + 0.5 * min(len(ranking.effects), _MOST_BARS)))


def panels(design: Design) -> Iterator[Plot]:
    """Those that show more than one figure would."""
    result, scenario = design.result, design.result.scenario
    level = f"with its {wording.percent(result.confidence)} interval"
    interval = f"which {numbers.DOUBT}" if share_mark(result) else level
    curve, parts = (result.details.loss_curve, result.details.parts) if result.details else ({}, {})
    if has_curve := len(curve) > 1 and not numbers.is_bound(estimate_of(result, "loss_probability")):
        yield Plot(partial(_loss_over_time, design), f"The chance that data has been lost by each date, {interval}.")
    if result.causes and (len(modelled_causes(scenario)) > 1 or len(named_causes(result)) > 1):
        yield Plot(partial(_causes, result), f"Each cause's share of the loss probability, {interval}.")
    if len(parts) > 1:
        which = "Each part's" if len(parts) <= _MOST_PARTS else f"For the {_MOST_PARTS} riskiest parts, the"
        yield Plot(partial(_parts, parts), f"{which} loss probability, {level}.")
    elif not has_curve and len(_runs(design)) > 1:
        quantity = "MTTDL" if result.mttdl_hours else next(iter(result.metrics))
        yield Plot(partial(_estimates, design), f"The {quantity}, {level}.")
    if scenario.kind == "composite" or scenario.until_healthy:
        return
    if not (scenario.disk.never_fails or isinstance(scenario.disk.lifetime, Exponential)):  # else the AFR says it all
        which = " of the commonest kind" * (len(scenario.disk_kinds) > 1)
        caption = f"The failure rate of a disk{which} that has lived to each age. It is an input, not a result."
        yield Plot(partial(_hazard, design), caption)


def _runs(design: Design) -> list[tuple[str, Result, str]]:
    """The label, result and colour of the scenario and each of its twins."""
    runs = [("as given", design.result, COLOURS[0])]
    for (match, twin), colour in zip(design.twins.items(), COLOURS[1:], strict=False):
        if isinstance(twin, Result):
            runs.append((f"exponential, {TWINS[match]}", twin, colour))
    return runs


def _time_unit(hours: float) -> tuple[float, str]:
    longer = (HOURS_PER_YEAR, "years"), (24, "days")
    return next(((length, unit) for length, unit in longer if hours > 1.5 * length), (1, "hours"))


def _loss_over_time(design: Design, axes: Axes) -> None:
    axes.set_title("Loss over time")
    result = design.result
    length, unit = _time_unit(result.scenario.mission)
    last, ends = result.scenario.mission / length, []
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
        axes.plot(last, result.markov.loss_probability, "D", color=GREY, label=label, clip_on=False)
        axes.lines[0].set_label("simulated")
        ends.append(result.markov.loss_probability)
    axes.set(xlabel=f"Time ({unit})", ylabel="Chance of a loss so far", xlim=(0, last))
    _chance_axis(axes, [end for end in ends if end > 0])
    if len(axes.lines) > 1:
        axes.legend()


def _chance_axis(axes: Axes, ends: Sequence[float]) -> None:
    """A vertical axis from zero, or a logarithmic one if some curve would then lie flat on the floor."""
    if ends and max(ends) > 30 * min(ends):
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(lambda chance, _: wording.brief(chance))


def _causes(result: Result, axes: Axes) -> None:
    axes.set_title("Causes")
    causes, mark = ranked_causes(result), share_mark(result)
    for cause, amount in common_causes(result):
        causes.append((f"{cause}, counted among the above", Estimate(amount, None, None)))
    for row, (cause, share) in enumerate(causes):
        middle = share.estimate or 0.0
        axes.barh(row, 100 * middle, height=0.36, **bar_style(COLOURS[0], not mark))
        if not mark and share.low is not None and share.high is not None and share.high > share.low:
            axes.plot([100 * share.low, 100 * share.high], [row, row], color="black", marker="|")
        axes.text(1, row - 0.25, f"{cause}: {wording.percent(middle)}{mark}")
    unseen = [cause for cause in modelled_causes(result.scenario) if cause not in dict(causes)]
    for row, cause in enumerate(unseen, len(causes)):
        axes.text(1, row, f"{cause}: none seen", color=GREY)
    axes.set(xlim=(0, 100), ylim=(len(causes) + len(unseen) - 0.5, -0.7), yticks=[], xlabel="Share of the risk (%)")


def _parts(parts: Mapping[str, PartRisk], axes: Axes) -> None:
    riskiest = sorted(parts, key=lambda name: -(parts[name].loss_probability.estimate or 0))[:_MOST_PARTS]
    intervals_as_rows(axes, [(shortened(name, 24), parts[name].loss_probability) for name in riskiest])
    axes.set_title("Loss probability of each part")


def _estimates(design: Design, axes: Axes) -> None:
    result = design.result
    quantity: Quantity = "mttdl_hours" if result.mttdl_hours else next(q for q in QUANTITIES if getattr(result, q))
    rows = [(label.replace(", ", ",\n"), estimate_of(run, quantity)) for label, run, _ in _runs(design)]
    if result.markov and (chain := getattr(result.markov, quantity, None)):
        rows.append(("Markov chain", Estimate(chain, chain, chain)))
    intervals_as_rows(axes, rows)
    axes.set_title("MTTDL (hours)" if result.mttdl_hours else next(iter(result.metrics)).capitalize())


def _hazard(design: Design, axes: Axes) -> None:
    scenario = design.result.scenario
    disk, last = scenario.disk, scenario.disk.age + scenario.mission
    length, unit = _time_unit(last)
    ages = np.linspace(0, last, 61 if disk.lifetime.has_atoms else 301)
    for label, run, colour in _runs(design):
        style = "-" if run is design.result else "--"
        axes.plot((ages[:-1] + ages[1:]) / 2 / length, _percent_a_year(run, ages), style, color=colour, label=label)
    if not design.twins and np.isfinite(disk.lifetime.mean):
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


def _tornado(ranking: Ranking, axes: Axes) -> None:
    """A bar for each input, from the risk at the keys' own values to each of its ends."""
    effects = ranking.effects[:_MOST_BARS]
    risks = [setting.risk.estimate for effect in effects for setting in effect.ends if setting.risk.estimate]
    axes.set_title("What moves the risk" if ranking.quantity == "loss probability" else "What moves the unavailability")
    if not risks:
        nothing_to_draw(axes, "No run saw any risk.")
        return
    floor = min(risks) / 3  # stands for zero, which a log scale lacks
    own = ranking.own.estimate or floor
    for row, effect in enumerate(effects):
        for setting in effect.ends:
            end = setting.risk.estimate or floor
            style = bar_style(COLOURS[1] if end > own else COLOURS[5], setting.risk.trusted and ranking.own.trusted)
            axes.barh(row, abs(end - own), 0.34, min(end, own), **style)
        intervals(axes, [row, row], [end.risk for end in effect.ends], sideways=True, color="black", markersize=2)
        label = f"{shortened(effect.key, 28)}: {' to '.join(shortened(end.value, 18) for end in effect.ends)}"
        axes.text(0.01, row - 0.24, label, fontsize=9, transform=axes.get_yaxis_transform(), bbox=_BEHIND_TEXT)
    axes.axvline(own, color=GREY, linewidth=1, zorder=1)
    axes.set(xscale="log", xlabel=ranking.quantity.capitalize(), yticks=[], ylim=(len(effects) - 0.6, -0.7))
    axes.set_xlim(min(*risks, own) / 1.5, max(*risks, own) * 1.5)
