"""A validation, for the terminal, a page and a plot. It is drawn from plain data, so a saved one can be redrawn."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .. import wording
from ..results.run import PREDATES_CHECKS, Checked
from ..scenario.loader import load
from . import numbers
from .blocks import Block, Caution, Heading, Paragraph, Plot, Table
from .inputs import recipe
from .predictions import METRIC_NAMES, Row, span
from .validation_plot import ratio_plot

_HEADER = ("model", "quantity", "verdict", "ratio", "value", "simulated", "p", "kind")
_UNTRUSTED = "cannot be trusted"  # in a row's note, which is all that tells it in a file without the column


@dataclass(frozen=True)
class ValidationView:
    validation: Mapping[str, Any]

    def data(self) -> Mapping[str, Any]:
        return self.validation

    def rows(self) -> Sequence[Row]:
        remark = {} if self.validation.get("self_checked") else {"self_checked": False}
        return [
            row | {"trusted": row.get("trusted", _UNTRUSTED not in row["note"])} | remark
            for row in self.validation["rows"]
        ]

    def summary(self) -> list[Block]:
        return [*self._tables(), Paragraph(self._method()), *self._cautions(), *map(Paragraph, self._answer())]

    def page(self) -> str:
        from .page import as_page

        blocks = [
            *self._cautions(),
            self.plot(),
            *self._tables(with_warnings=True),
            Heading("Method"),
            Paragraph(self._method()),
        ]
        title, failed = "Analytic models against the simulation", not self.validation["passed"]
        return as_page(title, self._answer(), [*blocks, *self._how_to_repeat()], alarming=failed)

    def plot(self) -> Plot:
        return ratio_plot(self.rows(), self.validation["tolerance"])

    def _tables(self, with_warnings: bool = False) -> Iterator[Block]:
        for about in self.validation["scenarios"]:
            rows = [row for row in self.rows() if row["scenario"] == about["label"]]
            yield Heading(about["label"])
            yield Paragraph(about["system"])
            yield from (Caution(f"Warning: {warning}") for warning in about.get("warnings", ()) if with_warnings)
            if rows:
                yield Table(_HEADER, list(map(_cells, rows)), numeric=("value", "simulated", "ratio", "p"), keys=2)
            notes = list(dict.fromkeys(f"{row['model']}: {row['note']}." for row in rows if row["note"]))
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
            yield Caution(f"Figures marked {numbers.DOUBT_MARK} {numbers.DOUBT}.")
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
        return [Heading("To repeat this"), *recipe("validate", files, flags, validation["version"])]


def _cells(row: Row) -> tuple[str, ...]:
    has_ratio = row["trusted"] and row["ratio"] is not None and row["ratio_high"] is not None
    return (
        row["model"],
        METRIC_NAMES[row["metric"]],
        "DISAGREES" if row["fails"] else row["verdict"],
        span(row["ratio"], row["ratio_high"], 4) if has_ratio else "",
        span(row["value"], row["value_high"], 5),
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
