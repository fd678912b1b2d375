"""What uncertain inputs, or a sensitivity, do to a risk: in words, as a table, and as a tornado plot."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import wording
from ..estimate.risk import ratio
from ..results.run import Effect, Metric, Result, Setting, resting_on
from ..wording import listed
from . import numbers
from .blocks import Axes, Block, Heading, Paragraph, Rows, Table
from .marks import bar_style, intervals, nothing_to_draw
from .plots import COLOURS, GREY
from .text import shortened

_NAMES = {"loss_probability": "loss probability", "unavailability": "unavailability"}
_SMALL_SWING = 1.25  # a factor that no decision is likely to turn on
MOST_BARS = 12


class Ranking(NamedTuple):
    """The inputs' effects on one quantity, the widest first."""

    quantity: str
    own: Metric
    effects: Sequence[Effect]
    moved: str  # how each input was moved


def rankings(result: Result) -> list[Ranking]:
    found = [
        Ranking(_NAMES[field], spread.at_own_values, spread.effects, "moved over the values given for it")
        for field, spread in result.uncertain.items()
    ]
    if (sensitivity := result.sensitivity) and result.loss_probability:
        moved = f"divided and multiplied by {sensitivity.factor:g}"
        found.append(Ranking("loss probability", result.loss_probability, sensitivity.effects, moved))
    return [ranking for ranking in found if ranking.effects]


def spread_facts(result: Result, field: str) -> Rows:
    """The lines that go under a mean."""
    if (spread := result.uncertain.get(field)) is None:
        return
    yield "", f"the mean over {listed([each.key for each in result.scenario.uncertain], 'and')}"
    yield "", f"at the keys' own values: {numbers.with_interval(spread.at_own_values)}"
    if not getattr(result, field).trusted:
        return
    known = {level: risk for level, risk in spread.percentiles.items() if spread.percentiles_trusted.get(level, True)}
    if known:
        values = listed([wording.brief(value, 2) for value in known.values()], "and")
        yield "", f"{_percentiles(list(known))}: about {values}"
    if unknown := [level for level in spread.percentiles if level not in known]:
        yield "", f"{_percentiles(unknown)}: not known, as the runs do not bear out the fitted surface there"


def _percentiles(levels: list[str]) -> str:
    return f"{listed([f'{level}th' for level in levels], 'and')} percentile{'s' * (len(levels) > 1)}"


def tables(result: Result) -> Iterator[Block]:
    for ranking in rankings(result):
        rows = [row for effect in ranking.effects for row in _rows(effect)]
        is_marked = any(cell.endswith(numbers.DOUBT_MARK) for row in rows for cell in row[2:])
        marks = f" Figures marked {numbers.DOUBT_MARK} {numbers.DOUBT}." * is_marked
        yield Heading(f"What moves the {ranking.quantity}")
        yield Table(("input", "at", ranking.quantity, "swing"), rows, numeric=(ranking.quantity, "swing"))
        yield Paragraph(f"Each input alone is {ranking.moved}. Its swing is the most risk over the least.{marks}")


def _rows(effect: Effect) -> Iterator[tuple[str, str, str, str]]:
    least, most = effect.ends
    factor = resting_on(ratio(most.risk, least.risk), *(setting.risk for setting in effect.settings))
    swing = numbers.cell(factor) if least is not most and least.risk.estimate else "-"
    for setting, key, shown in ((least, effect.key, swing), (most, "", ""))[: len(effect.settings)]:
        yield key, setting.value, numbers.cell(setting.risk), shown


def advice(result: Result) -> Iterator[str]:
    """Which input is worth measuring."""
    for quantity, _, (first, *others), _ in rankings(result):
        least, most = first.ends
        risks = [setting.risk for effect in (first, *others) for setting in effect.settings]
        if not any(risk.estimate for risk in risks):
            yield f"The inputs cannot be ranked, as no run at their other values found any {quantity}."
            continue
        if not all(risk.trusted for risk in risks):
            yield "Some runs at other inputs cannot be trusted, so their ranking may be wrong."
            if first.swing < _SMALL_SWING:
                continue
        if first.swing < _SMALL_SWING:
            yield f"No input is worth measuring better: none moves the {quantity} by more than {_SMALL_SWING - 1:.0%}."
            continue
        swing = f"{wording.brief(first.swing, 2)}-fold" if first.swing < math.inf else "from nothing that was seen"
        rivals = [other.key for other in others if _is_close(other, first)]
        also = f" The run cannot tell its effect from that of {listed(rivals)}." if rivals else ""
        yield (
            f"The input most worth measuring is {first.key}: going from {least.value} to {most.value} raises the "
            f"{quantity} {swing}{numbers.doubt(least.risk) or numbers.doubt(most.risk)}.{also}"
        )


def _is_close(narrower: Effect, wider: Effect) -> bool:
    if wider.swing == math.inf:
        return narrower.swing == math.inf
    swings = [ratio(most.risk, least.risk) for least, most in (wider.ends, narrower.ends)]
    return all(swing.estimate for swing in swings) and 1 in ratio(*swings)


def tornado(ranking: Ranking, axes: Axes) -> None:
    """A bar for each input, from the risk at the keys' own values to each of its ends."""
    effects = ranking.effects[:MOST_BARS]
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
        label = f"{shortened(effect.key, 28)}: {_span(*effect.ends)}"
        axes.text(0.01, row - 0.24, label, fontsize=9, transform=axes.get_yaxis_transform(), bbox=_BEHIND_TEXT)
    axes.axvline(own, color=GREY, linewidth=1, zorder=1)
    axes.set(xscale="log", xlabel=ranking.quantity.capitalize(), yticks=[], ylim=(len(effects) - 0.6, -0.7))
    axes.set_xlim(min(*risks, own) / 1.5, max(*risks, own) * 1.5)


_BEHIND_TEXT = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


def _span(least: Setting, most: Setting) -> str:
    return f"{shortened(least.value, 18)} to {shortened(most.value, 18)}"
