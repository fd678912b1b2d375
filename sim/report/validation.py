"""The analytic models' answers: by themselves, and tested against the simulation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from .. import wording
from ..results.run import PREDATES_CHECKS, Checked
from ..scenario.loader import load
from . import numbers
from .blocks import Axes, Block, Caution, Heading, Paragraph, Plot, Table
from .inputs import Recipe
from .plots import COLOURS, GREY, nothing_to_draw
from .text import shortened

Row = Mapping[str, Any]

_METRIC_NAMES = {
    "probability": "loss probability",
    "mttdl": "MTTDL, h",
    "mttdl_disks": "MTTDL by disks, h",
    "mttdl_bad_unit": "MTTDL by bad units, h",
    "mttdl_write_hole": "MTTDL by write hole, h",
    "rebuild_unbe": "fatal UNBEs a rebuild",
    "distribution": "gap in distribution",
}

_HEADER = ("model", "quantity", "verdict", "ratio", "value", "simulated", "p", "kind")
_MOST_ROWS = 200
_MARKS = {"agrees": (COLOURS[0], "o"), "disagrees": (COLOURS[1], "X"), "inconclusive": (GREY, "s")}


def _span(low: float, high: float, digits: int) -> str:
    """A value, or a range."""
    return wording.number(low, digits) + ("" if high == low else f" to {wording.number(high, digits)}")


def untested(name: str, system: str, rows: Sequence[Row], no_chain: str | None) -> list[Block]:
    """What the models say of one scenario, with no simulation beside it."""
    blocks: list[Block] = [Heading(name), Paragraph(system)]
    cells = [
        (row["model"], _METRIC_NAMES[row["metric"]], _span(row["value"], row["value_high"], 7), row["kind"])
        for row in rows
    ]
    exact = [index for index, row in enumerate(rows) if row["kind"] == "exact"]
    if cells:
        blocks.append(Table(("model", "quantity", "value", "kind"), cells, ("value",), exact, keys=2))
        blocks += map(Paragraph, _model_notes(rows))
    if no_chain:
        blocks.append(Paragraph(f"There is no Markov chain: {no_chain}."))
    if not exact:
        blocks.append(Paragraph("No model is exact for this scenario. `stripesim run` simulates it."))
    return blocks


@dataclass(frozen=True)
class ValidationView:
    """It is drawn from plain data, so a saved one can be redrawn."""

    validation: Mapping[str, Any]

    def data(self) -> Mapping[str, Any]:
        return self.validation

    def rows(self) -> Sequence[Row]:
        remark = {} if self.validation.get("self_checked") else {"self_checked": False}
        return [row | remark for row in self.validation["rows"]]

    def summary(self) -> list[Block]:
        return [*self._tables(), Paragraph(self._method()), *self._cautions(), *map(Paragraph, self._answer())]

    def page(self) -> str:
        from .page import as_page

        blocks = [*self._cautions(), self.plot(), *self._tables(with_warnings=True)]
        blocks += [Heading("Method"), Paragraph(self._method()), *self._how_to_repeat()]
        title, failed = "Analytic models against the simulation", not self.validation["passed"]
        return as_page(title, self._answer(), blocks, alarming=failed)

    def plot(self) -> Plot:
        return _ratio_plot(self.rows(), self.validation["tolerance"])

    def _tables(self, with_warnings: bool = False) -> Iterator[Block]:
        for about in self.validation["scenarios"]:
            rows = [row for row in self.rows() if row["scenario"] == about["label"]]
            yield Heading(about["label"])
            yield Paragraph(about["system"])
            yield from (Caution(f"Warning: {warning}") for warning in about.get("warnings", ()) if with_warnings)
            if rows:
                yield Table(_HEADER, list(map(_cells, rows)), numeric=("value", "simulated", "ratio", "p"), keys=2)
            notes = _model_notes(rows)
            notes += (note for note in about["notes"] if note != PREDATES_CHECKS)
            if about["markov_omitted"]:
                notes.append(f"No Markov chain: {about['markov_omitted']}.")
            if notes:
                yield Paragraph(" ".join(notes))

    def _method(self) -> str:
        tolerance, confidence = self.validation["tolerance"], self.validation["confidence"]
        return (
            f"A model agrees if it is shown to be within {wording.percent(tolerance)} of the truth, and disagrees if "
            f"it is shown not to be (p). Both tests are at the {wording.percent(1 - confidence)} "
            f"level, after Holm's correction for {wording.counted(len(self.rows()), 'test')}. Ratios are the model "
            f"over the simulation, and intervals are {wording.percent(confidence)}. Seed {self.validation['seed']}."
        )

    def _cautions(self) -> Iterator[Caution]:
        if not self.validation.get("self_checked"):
            yield Caution(PREDATES_CHECKS)
        if any(numbers.mark(_measured(row)) for row in self.rows()):
            yield Caution(numbers.MARK_EXPLAINED)
        if not self.validation["finished"]:
            yield Caution("Unfinished: the validation was interrupted, and these are the verdicts so far.")
        elif short := [about for about in self.validation["scenarios"] if not about["converged"]]:
            ran_out = any(about.get("stopped", "max_time") == "max_time" for about in short)
            advice = ": raise --max-time" if ran_out else ", and more time would not help"
            yield Caution(f"{wording.counted(len(short), 'scenario')} fell short of the precision{advice}.")

    def _answer(self) -> list[str]:
        gating = [row for row in self.rows() if row["kind"] in ("exact", "user")]
        others = [row for row in self.rows() if row["kind"] not in ("exact", "user")]
        failed = [f"{row['model']} on {row['scenario']}" for row in gating if row["fails"]]
        answer = [f"Exact and expected values: {_tally(gating)}."] if gating else []
        if others:
            answer.append(f"Known approximations and misprints, which cannot fail it: {_tally(others)}.")
        if failed:
            hints = dict.fromkeys(about["hint"] for about in self.validation["scenarios"] if about.get("hint"))
            verdict = f"FAILED: the simulation disagrees with {'; '.join(dict.fromkeys(failed))}."
            return [verdict, *hints, " ".join(answer)]
        if any(row["verdict"] == "inconclusive" for row in gating):
            return ["Nothing failed, but some tests are inconclusive.", " ".join(answer)]
        return ["Passed." if gating else "Nothing failed, but no model here is exact.", " ".join(answer)]

    def _how_to_repeat(self) -> list[Block]:
        validation = self.validation
        scenarios = (load(about["scenario"]) for about in validation["scenarios"])
        files = {f"scenario-{place}.toml": scenario for place, scenario in enumerate(scenarios, 1)}
        settings = ("seed", "tolerance", "confidence", "precision", "engine", "method")
        flags = [f"--expect={text}" for text in validation["expect"]]
        flags += [f"--{key}={validation[key]}" for key in settings]
        return [Heading("To repeat this"), *Recipe("validate", files, flags, validation["version"]).blocks()]


def _model_notes(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(f"{row['model']}: {row['note']}." for row in rows if row["note"]))


def _cells(row: Row) -> tuple[str, ...]:
    has_ratio = row["trusted"] and row["ratio"] is not None and row["ratio_high"] is not None
    return (
        row["model"],
        _METRIC_NAMES[row["metric"]],
        "DISAGREES" if row["fails"] else row["verdict"],
        _span(row["ratio"], row["ratio_high"], 4) if has_ratio else "",
        _span(row["value"], row["value_high"], 5),
        _simulated(row),
        wording.brief(row["p_value"], 2) if row["p_value"] >= 1e-9 else "<1e-9",
        row["kind"].replace("approximation", "approx."),
    )


def _measured(row: Row) -> Checked:
    return Checked(row["estimate"], row["low"], row["high"], row["trusted"])


def _simulated(row: Row) -> str:
    """The estimate and half its interval's width, which leaves room on a terminal for the verdict."""
    measured = _measured(row)
    if not (measured.trusted and measured.estimate) or measured.low is None or measured.high is None:
        return numbers.value(measured) + numbers.mark(measured)
    if row["metric"] == "distribution":
        return f"{measured.estimate:.4f} ±{wording.brief(measured.high - measured.estimate, 2)}"
    return f"{numbers.value(measured)} ±{wording.percent((measured.high - measured.low) / 2 / measured.estimate, 2)}"


def _tally(rows: Sequence[Row]) -> str:
    counts = Counter(row["verdict"] for row in rows)
    words = {"agrees": "in agreement", "disagrees": "in disagreement", "inconclusive": "inconclusive"}
    return ", ".join(f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict])


def _ratio_plot(rows: Sequence[Row], tolerance: float) -> Plot:
    """Each model's value over the simulated one, against the band of the tolerance."""
    rows = [row for row in rows if row["trusted"]]
    drawn = [row for row in rows if row["ratio"] is not None and row["ratio_high"] and row["low"] and row["high"]]
    # A scenario's name stands on a line of its own, above its models.
    lines: list[str | Row] = []
    for scenario, of_scenario in groupby(drawn[:_MOST_ROWS], lambda row: str(row["scenario"])):
        lines += [scenario, *of_scenario]

    def draw(axes: Axes) -> None:
        if lines:
            _draw_lines(axes, lines, tolerance)
            marks = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
            axes.figure.legend(marks.values(), marks, loc="outside upper right", ncols=len(marks))
        else:
            nothing_to_draw(axes, "The simulation gave no trusted estimate to compare with.")

    caption = "How far each model is from the simulation. The band is the tolerance; a number is a ratio off the scale."
    if len(drawn) > _MOST_ROWS:
        caption += f" Only the first {_MOST_ROWS} tests are drawn."
    return Plot(draw, caption, (6.5, 1.3 + 0.19 * max(len(lines), 4)))


def _draw_lines(axes: Axes, lines: Sequence[str | Row], tolerance: float) -> None:
    reach = 100 * min(max(3 * tolerance, 0.01), 1.0)
    axes.axvspan(-100 * tolerance, 100 * tolerance, color=COLOURS[2], alpha=0.12, linewidth=0)
    axes.axvline(0, color=GREY, linewidth=0.8)
    labels = []
    for place, row in enumerate(lines):
        if isinstance(row, str):
            labels.append(shortened(row, 36))
            continue
        labels.append(f"{shortened(row['model'], 26)}: {_METRIC_NAMES[row['metric']].removesuffix(', h')}")
        colour, marker = _MARKS[row["verdict"]]
        ratio = (row["ratio"] + row["ratio_high"]) / 2
        off = 100 * (ratio - 1)
        if abs(off) < reach:
            ends = [100 * (row["value"] / row["high"] - 1), 100 * (row["value_high"] / row["low"] - 1)]
            axes.plot(ends, [place, place], color=colour)
        else:
            off, side = (reach, "right") if off > 0 else (-reach, "left")
            axes.text(0.95 * off, place, f"×{wording.brief(ratio)}", color=colour, fontsize=8, ha=side, va="center")
        axes.plot(off, place, marker, color=colour, markersize=4.5, label=row["verdict"])
    axes.set_yticks(range(len(lines)), labels, fontsize=8)
    for label, row in zip(axes.get_yticklabels(), lines, strict=True):
        label.set_fontweight("bold" if isinstance(row, str) else "normal")
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(-1.05 * reach, 1.05 * reach), ylim=(len(lines) - 0.4, -0.6), xlabel="model above simulation, %")
