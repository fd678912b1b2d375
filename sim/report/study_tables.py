"""The tables of a sweep or a comparison."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from .. import wording
from ..estimate.risk import annual_risk
from ..results.run import Result, is_doubted
from ..study.designs import Design, Quantity, Study, estimate_of
from ..study.exponential import Match
from ..wording import HOURS_PER_YEAR
from . import numbers, system
from .blocks import Table
from .causes import named_causes, share_mark
from .run_plots import TWINS

Column = Callable[[Design], str]

NAMES = numbers.NAMES | {"loss_probability": "risk"}


def title_of(design: Design) -> str:
    return in_words(design.labels)


def in_words(labels: Mapping[str, Any]) -> str:
    return ", ".join(str(label) if key == "name" else f"{key}={label}" for key, label in labels.items())


def horizon(study: Study) -> str:
    """The period that the study's comparable risks are for."""
    if study.same_mission and study.first.scenario.until_healthy:
        return "the repair"
    return wording.period(study.first.scenario.mission) if study.same_mission else "a year"


def results(study: Study) -> Table:
    """The verdict and the risk come first, so that a narrow screen shows them."""
    figures: dict[str, Column] = {}
    if study.has_target:
        figures["target"] = lambda design: (
            "best" if design is study.best and not study.assumptions else str(study.verdict(design))
        )
    if "loss_probability" in study.quantities:
        period = horizon(study) if study.same_mission else "mission"
        figures[f"loss in {period}"] = partial(_figure, "loss_probability")
        if not study.same_mission and "mission" not in study.axes:
            figures["mission"] = lambda design: wording.mission(design.result.scenario.mission).removeprefix("in ")
        if not all(design.result.scenario.until_healthy for design in study.designs):
            figures["nines/y"] = _nines
    if "mttdl_hours" in study.quantities:
        figures["MTTDL (y)"] = partial(_figure, "mttdl_hours")
    if "unavailability" in study.quantities:
        figures["unavailable"] = partial(_figure, "unavailability")
    if study.kind == "compare":
        quantity = study.main_quantity
        figures[f"{NAMES[quantity]} ratio"] = lambda design: (
            numbers.cell(study.against_first(design, quantity)) + _flag(quantity, design.result, study.first)
        )
    if study.has_hosts:
        figures["survives"] = lambda design: system.briefly(design.result.scenario)
    figures["disks"] = lambda design: f"{design.result.scenario.disks_owned:,}"
    if any(design.result.scenario.usable_bytes for design in study.designs):
        figures["usable"] = _usable
    figures["overhead"] = lambda design: wording.percent(study.overhead(design))
    return _table(study, figures)


def worst_cases(study: Study) -> Table:
    """A row for each design, at the assumptions that are worst for it."""

    def worst(quantity: Quantity, design: Design) -> str:
        row, figure = study.worst_case(design, quantity), study.worst_figure(design, quantity)
        if quantity == "unavailability":
            return numbers.cell(figure) if is_doubted(figure) else _figure(quantity, row)
        return (numbers.mark(figure) or "-") if is_doubted(figure) else _nines(row) + _flag(quantity, row.result)

    figures: dict[str, Column] = {
        "target": lambda design: "best" if design is study.best else str(study.verdict_in_all_worlds(design))
    }
    if "loss_probability" in study.quantities:
        figures["nines/y"] = partial(worst, "loss_probability")
    if "unavailability" in study.quantities:
        figures["unavailable"] = partial(worst, "unavailability")
    figures["overhead"] = lambda design: wording.percent(study.overhead(design))
    return _table(study, figures, [key for key in study.axes if key not in study.assumptions], study.worst_cases)


def causes(study: Study) -> list[Table]:
    """Each design's shares of its risk, if any has some."""
    shares = {id(design): dict(named_causes(design.result)) for design in study.designs}

    def cell(cause: str, design: Design) -> str:
        share = shares[id(design)].get(cause)
        return wording.percent(share, 2) + share_mark(design.result) if share else "-"

    figures: dict[str, Column] = {cause: partial(cell, cause) for own in shares.values() for cause in own}
    return [_table(study, figures)] if figures else []


def factors(study: Study) -> Table:
    def cell(quantity: Quantity, match: Match, design: Design) -> str:
        return numbers.cell(design.factor(match, quantity)) + _flag(quantity, design.result, design.twins[match])

    pairs = product(study.quantities, TWINS)
    return _table(study, {f"{NAMES[name]}, {TWINS[match]}": partial(cell, name, match) for name, match in pairs})


def _table(study: Study, figures: dict[str, Column], keys: Sequence[str] = (), designs: Sequence[Design] = ()) -> Table:
    """By default, of all the axes and all the rows."""
    keys, designs = keys or list(study.axes), designs or study.designs
    best = study.best and study.choices(study.best)
    rows = [[*(str(each.labels[key]) for key in keys), *(cell(each) for cell in figures.values())] for each in designs]
    marked = {row for row, design in enumerate(designs) if study.choices(design) == best}
    return Table([*keys, *figures], rows, numeric=set(figures) - {"survives", "target"}, marked=marked, keys=len(keys))


def _usable(design: Design) -> str:
    usable = design.result.scenario.usable_bytes
    return "-" if usable is None else wording.size_text(usable)


def _figure(quantity: Quantity, design: Design) -> str:
    unit = HOURS_PER_YEAR if quantity == "mttdl_hours" else 1.0
    return numbers.cell(estimate_of(design.result, quantity), unit) + _flag(quantity, design.result)


def _nines(design: Design) -> str:
    risk = annual_risk(design.result)
    if mark := numbers.mark(risk):
        return mark
    if risk.estimate:
        return wording.nines(risk.estimate)
    if risk.high:
        return f"> {wording.nines(risk.high)}"
    return f"< {float(wording.nines(risk.low)) + 0.1:.1f}" if risk.low else "-"


def _flag(quantity: Quantity, *runs: object) -> str:
    metrics = [metric for run in runs if isinstance(run, Result) and (metric := getattr(run, quantity))]
    if not all(metric.paths for metric in metrics) or any(map(is_doubted, metrics)):
        return ""  # there is no figure, or it has a graver mark
    return "" if all(metric.converged for metric in metrics) else "*"
