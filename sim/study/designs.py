"""Several designs simulated as one series: the common part of `sweep`, `compare` and `--vs-exponential`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

from ..estimate.risk import UNKNOWN, Targets, annual_risk, ratio, unavailability, worst
from ..results.frames import DataFrame, Row, as_frame, with_trust_last
from ..results.run import FORMAT, Checked, Estimate, Result, Verdict, is_doubted, resting_on
from ..scenario.clusters.topology import UNIFORM_LEVELS
from ..scenario.model import LEVELS, Level, Scenario
from ..scenario.quantities import size
from ..version import VERSION
from .exponential import NOT_REACHED, Match, NoTwin, mean_life

Quantity = Literal["loss_probability", "mttdl_hours", "unavailability"]
QUANTITIES: tuple[Quantity, ...] = ("loss_probability", "mttdl_hours", "unavailability")
FACTOR_NAMES = {
    "loss_probability": "risk_factor",
    "mttdl_hours": "mttdl_factor",
    "unavailability": "unavailability_factor",
}

_SAME = Estimate(1.0, 1.0, 1.0)


def estimate_of(result: Result, quantity: Quantity) -> Estimate:
    return unavailability(result) if quantity == "unavailability" else getattr(result, quantity) or UNKNOWN


def is_trusted(result: Result, quantity: Quantity) -> bool:
    return not is_doubted(getattr(result, quantity))


@dataclass(frozen=True)
class Design:
    """A result, the `labels` that tell it from the others in its study, and its exponential twins if asked for."""

    result: Result
    labels: Mapping[str, Any] = field(default_factory=dict)
    twins: Mapping[Match, Result | NoTwin] = field(default_factory=dict)

    @property
    def runs(self) -> list[Result]:
        return [self.result, *(twin for twin in self.twins.values() if isinstance(twin, Result))]

    @cached_property
    def overhead_as_bought(self) -> float:
        """With the room that is kept free, and all beyond any `layout.usable`: unwanted space makes no code cheap."""
        scenario = self.result.scenario
        if scenario.usable_bytes:
            bought = sum((part.usable_bytes or 0.0) * (1 + part.overhead) / part.fill for part in scenario.parts)
            times = bought / sum(_wanted_bytes(part) or part.usable_bytes or 0.0 for part in scenario.parts)
        else:
            times = (1 + scenario.overhead) / scenario.fill
        overhead = round(times - 1, 5)
        return overhead if overhead > round(scenario.overhead, 5) else scenario.overhead

    @property
    def finished(self) -> bool:
        return NOT_REACHED not in self.twins.values() and all(run.stopped != "interrupted" for run in self.runs)

    def factor(self, match: Match, quantity: Quantity) -> Estimate:
        """The twin's answer over the true one."""
        twin = self.twins[match]
        if isinstance(twin, NoTwin):
            return UNKNOWN
        return ratio(estimate_of(twin, quantity), estimate_of(self.result, quantity))

    def rows(self) -> list[Row]:
        """One for the scenario as given, and one for each twin."""
        rows = []
        for match, run in ((None, self.result), *self.twins.items()):
            life = mean_life(run.scenario) if isinstance(run, Result) else math.inf
            row: Row = {"lifetimes": match or "as_given", "mean_life_hours": life if life < math.inf else None}
            for quantity in QUANTITIES:
                if getattr(self.result, quantity):
                    row |= columns(quantity, estimate_of(run, quantity) if isinstance(run, Result) else UNKNOWN)
                    row |= columns(FACTOR_NAMES[quantity], self.factor(match, quantity) if match else _SAME)
            if isinstance(run, Result):
                rows.append(row | {"converged": run.converged, "omitted": "", "self_checked": run.self_checked})
            else:
                rows.append(row | {"converged": False, "omitted": run.reason, "self_checked": self.result.self_checked})
        return list(map(with_trust_last, rows))

    def frame(self) -> DataFrame:
        return as_frame(self.rows(), seed=self.result.seed, finished=self.finished)

    def to_dict(self) -> dict[str, Any]:
        data = self.result.to_dict()
        if self.twins:
            data["vs_exponential"] = {
                match: {"omitted": twin.reason if isinstance(twin, NoTwin) else None}
                | {FACTOR_NAMES[quantity]: _as_data(self.factor(match, quantity)) for quantity in QUANTITIES}
                | {"result": twin.to_dict() if isinstance(twin, Result) else None}
                for match, twin in self.twins.items()
            }
        return data


def _wanted_bytes(part: Scenario) -> float | None:
    wanted = part.document.get("layout", {}).get("usable")
    return size(wanted) if wanted else None


@dataclass(frozen=True)
class Skipped:
    """A combination of a sweep's values that cannot exist."""

    labels: Mapping[str, Any]
    reason: str


@dataclass(frozen=True)
class Study:
    """A design for each combination of the labels on the `axes`, or fewer after Ctrl-C.

    The `target` is a chance of loss in a year, and the `availability_target` a share of time unavailable. The axes
    that are not `assumptions` are choices, and the rows that share their choices are one design in several worlds.
    """

    kind: Literal["sweep", "compare"]
    axes: Mapping[str, Sequence[Any]]
    designs: Sequence[Design]
    target: float | None = None
    availability_target: float | None = None
    assumptions: Sequence[str] = ()
    skipped: Sequence[Skipped] = ()

    @property
    def has_target(self) -> bool:
        return self.target is not None or self.availability_target is not None

    @property
    def planned(self) -> int:
        return math.prod(map(len, self.axes.values())) - len(self.skipped)

    @property
    def first(self) -> Result:
        """Its seed and settings are those of the whole study."""
        return self.designs[0].result

    @cached_property
    def quantities(self) -> list[Quantity]:
        return [quantity for quantity in QUANTITIES if any(getattr(d.result, quantity) for d in self.designs)]

    @property
    def main_quantity(self) -> Quantity:
        """The one by which designs are ranked."""
        is_all_that_is_asked = self.availability_target and not self.target and "unavailability" in self.quantities
        return "unavailability" if is_all_that_is_asked else self.quantities[0]

    @cached_property
    def same_mission(self) -> bool:
        return len({design.result.scenario.mission for design in self.designs}) == 1

    @cached_property
    def has_hosts(self) -> bool:
        return any("host" in design.result.scenario.levels for design in self.designs)

    @cached_property
    def _levels(self) -> list[Level]:
        """Devices and sites have columns only where some design has them, as programs may count the columns."""
        present = {level for design in self.designs for level in design.result.scenario.levels}
        return [*UNIFORM_LEVELS, *(level for level in LEVELS if level in present - set(UNIFORM_LEVELS))]

    @property
    def finished(self) -> bool:
        return len(self.designs) == self.planned and all(design.finished for design in self.designs)

    @property
    def self_checked(self) -> bool:
        return all(run.self_checked for design in self.designs for run in design.runs)

    @cached_property
    def is_sized(self) -> bool:
        return any(_wanted_bytes(part) for design in self.designs for part in design.result.scenario.parts)

    def overhead(self, design: Design) -> float:
        """Counted alike for all designs: as it is bought, if any of them asks for a size."""
        return design.overhead_as_bought if self.is_sized else design.result.scenario.overhead

    def comparable(self, design: Design, quantity: Quantity) -> Estimate:
        """A design's estimate, with the loss probability taken per year if the missions differ."""
        per_year = quantity == "loss_probability" and not self.same_mission
        return annual_risk(design.result) if per_year else estimate_of(design.result, quantity)

    def against_first(self, design: Design, quantity: Quantity) -> Estimate:
        if design is self.designs[0]:
            return _SAME
        return ratio(self.comparable(design, quantity), self.comparable(self.designs[0], quantity))

    def verdict(self, design: Design) -> Verdict | None:
        """On one row, by all the targets that there are."""
        return Targets(self.target, self.availability_target).verdict(design.result)

    def choices(self, design: Design) -> dict[str, Any]:
        return {key: label for key, label in design.labels.items() if key not in self.assumptions}

    @cached_property
    def worlds(self) -> dict[tuple[Any, ...], list[Design]]:
        """For each combination of the choices, its rows: one for each combination of the assumptions."""
        found: dict[tuple[Any, ...], list[Design]] = {}
        for design in self.designs:
            found.setdefault(tuple(self.choices(design).values()), []).append(design)
        return found

    def verdict_in_all_worlds(self, design: Design) -> Verdict | None:
        return self._verdicts[tuple(self.choices(design).values())]

    @cached_property
    def _verdicts(self) -> dict[tuple[Any, ...], Verdict | None]:
        """A world that was skipped, or not reached, leaves a design in doubt."""
        count = math.prod(len(self.axes[key]) for key in self.assumptions)
        doubt: list[Verdict] = ["unsure"] if self.has_target else []
        return {
            choices: worst([*map(self.verdict, rows), *doubt * (len(rows) < count)])
            for choices, rows in self.worlds.items()
        }

    @cached_property
    def worst_cases(self) -> list[Design]:
        """For each combination of the choices, its row with the most risk."""
        return [self.worst_case(rows[0], self.main_quantity) for rows in self.worlds.values()]

    def worst_case(self, design: Design, quantity: Quantity) -> Design:
        """Among the rows that have this one's choices."""
        return max(self.worlds[tuple(self.choices(design).values())], key=lambda row: self._riskiness(row, quantity))

    def worst_figure(self, design: Design, quantity: Quantity) -> Estimate:
        """That row's estimate. One that cannot be trusted may be worse still, so it casts doubt on this."""
        rows = self.worlds[tuple(self.choices(design).values())]
        figures = (self.comparable(row, quantity) for row in rows)
        return resting_on(self.comparable(self.worst_case(design, quantity), quantity), *figures)

    def _riskiness(self, design: Design, quantity: Quantity) -> float:
        """The estimate, or its bound, on a scale on which more is worse."""
        figure = self.comparable(design, quantity)
        if quantity == "mttdl_hours":
            return -(figure.estimate or figure.low or 0.0)
        return figure.estimate or (math.inf if figure.high is None else figure.high)

    @cached_property
    def unbeaten(self) -> list[Design]:
        """The worst cases that no other betters in both overhead and risk, the cheapest first.

        A figure that cannot be trusted may be far too low, so it beats none.
        """
        found, to_beat = [], math.inf
        for design in sorted(self.worst_cases, key=self._cost):
            if (risk := self._riskiness(design, self.main_quantity)) < to_beat:
                found.append(design)
                to_beat = to_beat if is_doubted(self.worst_figure(design, self.main_quantity)) else risk
        return found

    @cached_property
    def best(self) -> Design | None:
        """The worst case of the design with least overhead that meets the target in every world."""
        passed = (design for design in self.worst_cases if self.verdict_in_all_worlds(design) == "yes")
        return min(passed, key=self._cost, default=None)

    def _cost(self, design: Design) -> tuple[float, float]:
        """Among designs of equal overhead, the safer is the better."""
        return self.overhead(design), self._riskiness(design, self.main_quantity)

    def rows(self) -> list[Row]:
        return [with_trust_last(self._row(design)) for design in self.designs]

    def frame(self) -> DataFrame:
        return as_frame(
            self.rows(), seed=self.first.seed, finished=self.finished, skipped=[asdict(each) for each in self.skipped]
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "kind": self.kind,
            "version": VERSION,
            "self_checked": self.self_checked,
            "seed": self.first.seed,
            "confidence": self.first.confidence,
            "converged": self.finished and all(run.converged for design in self.designs for run in design.runs),
            "finished": self.finished,
            "target": self.target,
            "availability_target": self.availability_target,
            "best": None if self.best is None else dict(self.best.labels),
            "assumptions": list(self.assumptions),
            "skipped": [{"labels": dict(each.labels), "reason": each.reason} for each in self.skipped],
            "axes": {key: list(labels) for key, labels in self.axes.items()},
            "rows": self.rows(),
            "results": [design.to_dict() for design in self.designs],
        }

    def _row(self, design: Design) -> Row:
        result, scenario = design.result, design.result.scenario
        row = dict(design.labels) | {
            "disks": scenario.disks_owned,
            "usable_tb": None if scenario.usable_bytes is None else scenario.usable_bytes / 1e12,
            "overhead": self.overhead(design),
            "mission_hours": scenario.mission_hours,
        }
        if self.has_hosts:
            row |= {f"tolerates_{level}s": scenario.tolerated(level) for level in self._levels}
        for quantity in self.quantities:
            row |= columns(quantity, estimate_of(result, quantity))
            if quantity == "loss_probability":
                row |= columns("annual_loss_probability", annual_risk(result))
            if self.kind == "compare":
                name = FACTOR_NAMES[quantity].replace("factor", "ratio")
                row |= columns(name, self.against_first(design, quantity))
            for match in design.twins:
                row |= columns(f"{match}_{FACTOR_NAMES[quantity]}", design.factor(match, quantity))
        if self.has_target:
            row |= {"meets_target": self.verdict(design), "best": design is self.best}
            if self.assumptions:
                row["design_meets_target"] = self.verdict_in_all_worlds(design)
        row |= {"converged": all(run.converged for run in design.runs), "seed": result.seed}
        return row | {"self_checked": all(run.self_checked for run in design.runs)}


def columns(name: str, estimate: Estimate) -> Row:
    return {name if key == "estimate" else f"{name}_{key}": value for key, value in _as_data(estimate).items()}


def _as_data(estimate: Estimate) -> Row:
    return asdict(Checked.of(estimate, not is_doubted(estimate)))
