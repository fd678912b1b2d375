"""A fit in each of its forms."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ..field.lifetimes import Lifetime
from ..field.observed import KINDS, YEAR
from ..field.records.names import ROLES
from ..field.result import Fit
from ..wording import brief, counted, number, percent, size_text
from .blocks import Block, Caution, Code, Facts, Heading, Paragraph, Plot, Rows, Table, labelled
from .fit_plots import age_plots, both_plots, models_plot
from .numbers import interval, with_interval
from .page import as_page
from .streams import WIDTH

_METHOD = (
    "The AFR is failures per drive-year, with an exact Poisson interval. The distributions are fitted by maximum "
    "likelihood: a drive counts only for the ages at which it was observed, and one that still works counts as "
    "having lasted that long. Intervals of shapes and scales are from the profile likelihood. All of this assumes "
    "that drives fail independently, and that none was taken out because it was about to fail."
)
# What a column means in one kind of records, where that is not what its role usually means.
_MEANINGS = {
    ("table", "failed"): "the number of failures",
    ("table", "age"): "age at the start of the band",
    ("table", "duration"): "time observed, for each drive",
    ("smartctl", "failed"): "whether the drive failed its health check",
    ("smartctl", "duration"): "time between the outputs",
    ("daily", "date"): "the day, which counts as 24 hours",
}


def view_from(data: Mapping[str, Any]) -> "FitView":
    return FitView(Fit.from_dict(data))


@dataclass(frozen=True)
class FitView:
    fit: Fit

    def data(self) -> dict[str, Any]:
        return self.fit.to_dict()

    def rows(self) -> list[dict[str, object]]:
        frame = self.fit.to_frame().astype(object)
        return list(frame.where(frame.notna(), None).to_dict("records"))

    def summary(self) -> list[Block]:
        fit = self.fit
        figures = self._by_model() if fit.by_model else self._ranking()
        return [
            Heading(self._title()),
            *(Caution(f"Doubt: {doubt.text}") for doubt in fit.doubts),
            Facts([*self._reading(), *self._totals()]),
            *figures,
            *map(Caution, fit.notes),
            *self._line(),
        ]

    def page(self) -> str:
        return as_page(self._title(), list(self.verdict()), self.sections(), alarming=bool(self.fit.doubts))

    def sections(self) -> list[Block]:
        fit = self.fit
        blocks: list[Block] = [Caution(doubt.text) for doubt in fit.doubts]
        advice = [*map(Caution, fit.notes), *self._line()]
        if fit.by_model:
            blocks += [*self._by_model(), *advice, models_plot(fit)]
        else:
            blocks += advice
            if fit.kaplan_meier:
                blocks += [Heading("Records and fits"), *age_plots(fit, fit.kaplan_meier)]
            blocks += self._ranking()
        blocks += [Heading("What was read"), Facts([*self._reading(), *self._totals()])]
        return [*blocks, Heading("Method"), Paragraph(_METHOD)]

    def plot(self) -> Plot:
        return (models_plot if self.fit.by_model else both_plots)(self.fit, self._title())

    def _title(self) -> str:
        reading = self.fit.reading
        title = f"Failures of {reading.models[0]}" if len(reading.models) == 1 else f"Failures in {self._source()}"
        return f"{title} (in doubt)" if self.fit.doubts else title

    def _source(self) -> str:
        source = self.fit.reading.source
        return source if self.fit.reading.kind == "quoted" else PurePath(source).name or source

    def verdict(self) -> Iterator[str]:
        """What opens a page."""
        fit = self.fit
        seen = f"{counted(fit.failures, 'failure')} in {counted(fit.drive_years, 'drive-year')}"
        rate = f"{with_interval(fit.afr, percent)}, from {seen}"
        if fit.doubts:
            yield f"These figures are probably wrong, for the {'reasons' if fit.doubts[1:] else 'reason'} below."
            yield f"As it was read, the input gives an annual failure rate of {rate}."
        elif len(fit.by_model) > 1:
            yield f"Over all {len(fit.by_model):,} models, the annual failure rate is {rate}."
        else:
            yield f"The annual failure rate is {rate}."
        if fit.chosen and fit.kaplan_meier and not (fit.doubts or fit.by_model):
            best = next((name for name, lifetime in fit.fits.items() if not lifetime.problem), None)
            if best:
                name = {"exponential": "a constant rate", "weibull": "the Weibull one"}.get(best, f"the {best} one")
                yield f"Of the lifetimes tried, {name} describes the records best."

    def _reading(self) -> Rows:
        reading = self.fit.reading
        if reading.kind == "quoted":
            return
        rows = counted(reading.rows, "drive" if reading.kind == "smartctl" else "row")
        files = f" in {reading.files:,} files" if reading.files > 1 else ""
        yield "Records", f"{self._source()}: {rows}{files}, read as {KINDS[reading.kind]}"
        yield from labelled("Columns", map(self._column, reading.columns))
        if reading.date_order:
            yield "Dates", f"in the order {reading.date_order}"
        yield from labelled("Left out", map(str, reading.left_out))

    def _column(self, role: str) -> str:
        reading = self.fit.reading
        column, meaning = reading.columns[role], _MEANINGS.get((reading.kind, role), ROLES.get(role, role))
        if role == "failed" and reading.kind not in ("table", "smartctl"):
            meaning += f" ({' or '.join(reading.failed_values) or '1, yes or the like'} means that it did)"
        return f"{column.name}: {meaning}" + (f", in {column.unit}" if column.unit else "")

    def _totals(self) -> Rows:
        fit = self.fit
        drives = f"{counted(fit.drives, 'drive')}, " if fit.drives else ""
        yield "Observed", f"{drives}{counted(fit.drive_years, 'drive-year')}, {counted(fit.failures, 'failure')}"
        rate = percent(fit.afr.estimate or 0, 4)
        yield "AFR", f"{rate} ({percent(fit.confidence, 4)} interval {interval(fit.afr, percent)})"

    def _ranking(self) -> Iterator[Block]:
        fit = self.fit
        if not fit.failures or fit.reading.kind == "quoted":
            return
        least = min((lifetime.aic for lifetime in fit.fits.values() if lifetime.aic is not None), default=0.0)
        rows: list[tuple[str, str, str]] = []
        marked = []
        for name, lifetime in fit.fits.items():
            first, *others = _parameters(lifetime)
            marked += [*range(len(rows), len(rows) + 1 + len(others))] * (name == fit.chosen and bool(fit.lifetime))
            rows += [(name, "" if lifetime.aic is None else f"{lifetime.aic - least:,.1f}", first)]
            rows += [("", "", other) for other in others]
        yield Heading("Lifetimes, best first")
        yield Table(("distribution", "extra AIC", "parameters"), rows, numeric={"extra AIC"}, marked=marked)
        for problem in dict.fromkeys(lifetime.problem for lifetime in fit.fits.values() if lifetime.problem):
            names = [name for name, lifetime in fit.fits.items() if lifetime.problem == problem]
            yield Caution(f"{', '.join(names)}: {problem}.")
        if len(fit.afr_by_age) > 1:
            header = ("age, years", "drive-years", "failures", "AFR")
            bands = [
                (
                    f"{_years(band.start_hours)} to {_years(band.end_hours)}",
                    number(band.drive_years),
                    f"{band.failures:,}",
                    with_interval(band.afr, percent),
                )
                for band in fit.afr_by_age
            ]
            yield Heading("AFR by age")
            yield Table(header, bands, numeric=header[1:3])

    def _by_model(self) -> Iterator[Block]:
        header = ["model", "size", "drive-years", "failures", "AFR, %"]
        rows = [
            [
                model.model or "(none)",
                size_text(model.capacity_bytes) if model.capacity_bytes else "",
                number(model.drive_years),
                f"{model.failures:,}",
                with_interval(model.afr, lambda share: brief(100 * share)),
            ]
            for model in self.fit.by_model
        ]
        if not any(row[1] for row in rows):
            for row in (header, *rows):
                del row[1]
        yield Heading(f"AFR by model, with {percent(self.fit.confidence, 4)} intervals")
        yield Table(header, rows, numeric=header[1:-1])

    def _line(self) -> Iterator[Block]:
        if self.fit.by_model:
            yield Paragraph("For a lifetime to paste into a scenario, give --model NAME in place of --by.")
        elif self.fit.lifetime:
            yield Heading("For a scenario's [disk], in place of afr or mttf")
            yield Code(_in_short_lines(self.fit.lifetime))
        else:
            yield Paragraph("There is no line to paste while the fit is in doubt. If the input is right, add --trust.")


def _in_short_lines(line: str) -> str:
    """TOML lets an inline table be broken only inside its lists."""
    lines = [""]
    for piece in re.split(r'(?<=\[)|(?<=,)(?= ["{\d])', line):
        if lines[-1] and len(lines[-1] + piece) > WIDTH:
            lines.append("  " + piece.lstrip())
        else:
            lines[-1] += piece
    return "\n".join(lines)


def _years(hours: float) -> str:
    return brief(round(hours / YEAR, 3))


def _parameters(lifetime: Lifetime) -> list[str]:
    parts = []
    for name, value in lifetime.parameters.items():
        if name == "afr":
            parts.append(f"AFR {with_interval(value, percent)}")
        else:
            label, in_hours, _ = name.partition("_hours")
            parts.append(f"{label} {number(value.estimate or 0, 4)}{' h' * bool(in_hours)} ({interval(value, number)})")
    if lifetime.pieces:
        parts.append(f"{len(lifetime.pieces)} rates, as below" if len(lifetime.pieces) > 1 else "one rate for all ages")
    return parts or ["no fit"]
