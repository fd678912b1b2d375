"""What uncertain inputs, or a sensitivity, do to a risk: in words and as a table."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import wording
from ..estimate.risk import ratio
from ..results.run import Effect, Metric, Result, resting_on
from ..wording import listed
from . import numbers
from .blocks import Block, Heading, Paragraph, Rows, Table

_SMALL_SWING = 1.25  # a factor that no decision is likely to turn on


class Ranking(NamedTuple):
    """The inputs' effects on one quantity, the widest first."""

    quantity: str
    own: Metric
    effects: Sequence[Effect]
    moved: str  # how each input was moved


def rankings(result: Result) -> list[Ranking]:
    found = [
        Ranking(numbers.NAMES[field], spread.at_own_values, spread.effects, "moved over the values given for it")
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
        marks = f" {numbers.MARK_EXPLAINED}" * is_marked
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
    for quantity, own, (first, *others), _ in rankings(result):
        least, most = first.ends
        risks = [setting.risk for effect in (first, *others) for setting in effect.settings]
        if not any(risk.estimate for risk in risks):
            yield f"The inputs cannot be ranked, as no run at their other values found any {quantity}."
            continue
        mean, most_tried = result.metrics[quantity], max(risk.high or 0.0 for risk in (own, *risks))
        if not all(risk.trusted for risk in risks):
            yield "Some runs at other inputs cannot be trusted, so their ranking may be wrong."
        elif not mean.trusted:
            yield f"The {quantity} itself is not known, so the ranking of the inputs may miss what matters most."
        elif (mean.low or 0.0) > _SMALL_SWING * most_tried:
            yield (
                f"The mean {quantity} is higher than at any of the values that were tried singly. So it peaks between "
                "them, or where several inputs go together, and the ranking misses that."
            )
        elif first.swing < _SMALL_SWING:
            yield f"No input is worth measuring better: none moves the {quantity} by more than {_SMALL_SWING - 1:.0%}."
        if first.swing < _SMALL_SWING:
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
