"""The result of a run."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from pydantic import SkipValidation

from ..files import PathLike
from ..notes import Note, kinds_of, restored
from ..scenario.model import Scenario
from ..version import VERSION
from .display import displayed, reporter
from .system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1

# Files from before the checks have the same format and version. They lack the key `self_checked`.
PREDATES_CHECKS = Note("predates checks")

Words = SkipValidation[str]  # they may be a `Note`, of which the checker of stored files would make a plain string
Method = Literal["plain", "rare"]
Stop = Literal["precision", "max_time", "interrupted"]
Verdict = Literal["yes", "no", "unsure"]


@dataclass(frozen=True)
class Estimate:
    """A value and its confidence interval. An open end, or a value that the run could not give, is None."""

    estimate: float | None
    low: float | None
    high: float | None

    def __contains__(self, value: float) -> bool:
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)


@dataclass(frozen=True, eq=False)
class Checked(Estimate):
    """A figure beside the main estimates that has checks of its own."""

    trusted: bool = True  # False if the interval itself may be wrong; a note then says why

    @classmethod
    def of(cls, figure: Estimate, trusted: bool) -> "Checked":
        return cls(figure.estimate, figure.low, figure.high, trusted)

    def __eq__(self, other: object) -> bool:
        """A plain `Estimate` says nothing of trust, and so equals this if its three values do."""
        if type(other) is Estimate:
            return other == Estimate(self.estimate, self.low, self.high)
        return vars(self) == vars(other) if type(other) is Checked else NotImplemented

    __hash__ = Estimate.__hash__


@dataclass(frozen=True)
class Metric(Estimate):
    """One of the main estimates, and how it was made."""

    method: Method
    estimator: str  # in a few words
    converged: bool
    relative_error: float | None  # the standard error over the estimate
    paths: int
    losses: int
    effective_samples: float
    trusted: bool = True  # False if the interval itself may be wrong; a note then says why
    # Whether a cluster's groups were "listed" or "counted": for a system of parts, by the names of its clusters.
    keeping: str | dict[str, str] | None = field(default=None, hash=False)


def is_doubted(figure: Estimate | None) -> bool:
    """Whether it has failed its checks, and so must not be shown as known."""
    return isinstance(figure, Checked | Metric) and not figure.trusted


def resting_on(figure: Estimate, *sources: Estimate | None) -> Estimate:
    """A figure that follows from others shares any doubt about them."""
    return Checked.of(figure, trusted=False) if any(map(is_doubted, sources)) else figure


@dataclass(frozen=True)
class PartRisk:
    """What one part of a composite system adds to its risk."""

    share: Estimate
    loss_probability: Checked


@dataclass(frozen=True)
class Details:
    """What else the missions showed."""

    causes: dict[str, Estimate]  # shares of the loss probability
    loss_curve: dict[float, Estimate]  # the chance of a loss by each of some hours
    bytes_lost: Checked | None  # the mean size of the first loss, given that there is one
    nomdl: Checked | None  # bytes expected to be lost in a mission, per usable TB
    degraded_fraction: Estimate  # of a group's time
    unavailability: Checked  # in passing, so it is trusted only where it must be 0. The metric has the checks
    disks_replaced: Estimate  # in a mission
    spare_waits: Estimate  # in a mission
    rebuild_unbe: dict[str, Estimate] | None  # the chance that a rebuild meets a fatal UNBE: "total", "old", "new"
    routes: dict[Words, Estimate] = field(default_factory=dict)  # shares of the loss probability, the largest first
    mission_hours: Estimate | None = None  # the mean length of a mission that lasts until the system is healthy
    parts: dict[str, PartRisk] = field(default_factory=dict)
    tallies: dict[str, Estimate] = field(default_factory=dict)  # any others that the model declares, by name
    # Where a cluster's risk sits: shares of the loss probability, the largest first.
    pools: dict[str, Estimate] = field(default_factory=dict)  # by name, if the scenario has [[pool]]
    levels: dict[str, Estimate] = field(default_factory=dict)  # by the highest level that was lost, or "shock"
    host_kinds: dict[str, Estimate] = field(default_factory=dict)  # by the homes of the missing shards, if they differ


PLACES = ("pools", "levels", "host_kinds")  # the fields of `Details` that say where the risk sits


@dataclass(frozen=True)
class Interruptions:
    """The spells in which data is unavailable."""

    per_year: Estimate
    mean_hours: Estimate
    causes: dict[str, Estimate]  # shares of the unavailable time


@dataclass(frozen=True)
class Markov:
    """A chain's answer: `exact` if the scenario is Markov, else for exponentials with the same means."""

    exact: bool
    loss_probability: float
    mttdl_hours: float | None  # None if it is infinite
    states: int


@dataclass(frozen=True)
class Approximation:
    """The usual first-order formula, for a scenario that no chain fits."""

    loss_probability: float
    mttdl_hours: float | None


@dataclass(frozen=True)
class Setting:
    """The risk with one input at another value, and all the others at their own."""

    value: str
    risk: Metric


@dataclass(frozen=True)
class Effect:
    """How far one input alone moves a risk."""

    key: str
    settings: tuple[Setting, ...]

    @property
    def ends(self) -> tuple[Setting, Setting]:
        """The settings with the least risk and with the most."""
        ranked = sorted(self.settings, key=lambda setting: setting.risk.estimate or 0.0)
        return ranked[0], ranked[-1]

    @property
    def swing(self) -> float:
        """The most risk over the least."""
        least, most = (setting.risk.estimate for setting in self.ends)
        return most / least if most and least else math.inf if most else 1.0


@dataclass(frozen=True)
class Spread:
    """What stands beside a mean over the uncertain inputs."""

    at_own_values: Metric
    percentiles: dict[str, float]  # "5", "50" and "95", read off a surface that was fitted to the runs
    effects: tuple[Effect, ...]  # the widest first
    percentiles_trusted: dict[str, bool] = field(default_factory=dict)  # whether the runs bear each of them out


@dataclass(frozen=True)
class Sensitivity:
    """The loss probability with each rate and duration divided and multiplied by a factor."""

    factor: float
    effects: tuple[Effect, ...]  # the widest first


@dataclass(frozen=True)
class Result:
    """Estimates for one scenario. A metric that was not asked for is None; `details` come with the probability."""

    scenario: Scenario
    seed: int
    engine: str
    confidence: float
    precision: float
    stopped: Stop
    loss_probability: Metric | None
    mttdl_hours: Metric | None
    details: Details | None
    seconds: float = field(compare=False)
    notes: tuple[Words, ...] = ()  # whatever the reader must know before trusting the figures
    markov: Markov | None = None
    markov_omitted: str | None = None  # why there is no chain
    approximation: Approximation | None = None
    method: str = "auto"  # as asked for; each metric says which was used
    version: str = VERSION
    unavailability: Metric | None = None
    interruptions: Interruptions | None = None
    loss_per_failure: Checked | None = None  # the chance that one disk's failure ends in a loss
    # The metrics that are means over uncertain inputs, by their fields. All else is at the keys' own values.
    uncertain: dict[str, Spread] = field(default_factory=dict)
    sensitivity: Sensitivity | None = None
    target: float | None = None  # a chance of loss in a year
    availability_target: float | None = None  # a share of time unavailable
    meets_target: Verdict | None = None
    # The notes and routes as data, by their words. Some libraries refuse a subclass of `str`, so users get none.
    _data: dict[str, Note] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        routes = self.details.routes if self.details else {}
        given = {str(each): each for each in (*self.notes, *routes) if isinstance(each, Note)}
        details = self.details and replace(self.details, routes={str(words): share for words, share in routes.items()})
        vars(self).update(_data=self._data | given, notes=tuple(map(str, self.notes)), details=details)

    def as_note(self, words: str) -> Note:
        """One of the notes or routes, with its kind and values."""
        return self._data.get(words) or restored(words, {})

    @property
    def remarks(self) -> list[Note]:
        return list(map(self.as_note, self.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is legal in the scenario but hardly meant."""
        return tuple(map(str, self.scenario.warnings))

    @property
    def at_own_values(self) -> "Result":
        """The result with each uncertain input at its key's own value."""
        own: dict[str, Any] = {name: spread.at_own_values for name, spread in self.uncertain.items()}
        return replace(self, uncertain={}, **own)

    @property
    def metrics(self) -> dict[str, Metric]:
        """Those that were asked for, by their names in a sentence."""
        named = {
            "loss probability": self.loss_probability,
            "MTTDL": self.mttdl_hours,
            "unavailability": self.unavailability,
        }
        return {name: metric for name, metric in named.items() if metric}

    @property
    def converged(self) -> bool:
        return all(metric.converged for metric in self.metrics.values())

    @property
    def self_checked(self) -> bool:
        """False if any figure was read from a result or a checkpoint that predates the checks."""
        return PREDATES_CHECKS not in self.notes

    @property
    def system(self) -> System:
        return System.of(self.scenario)

    @property
    def causes(self) -> dict[str, float]:
        """Shares of the loss probability."""
        shares = self.details.causes if self.details else {}
        return {cause: share.estimate for cause, share in shares.items() if share.estimate}

    @property
    def pools(self) -> dict[str, float]:
        """Shares of the loss probability."""
        return {name: share.estimate or 0.0 for name, share in (self.details.pools if self.details else {}).items()}

    def __repr__(self) -> str:
        return displayed("line", self)

    def __str__(self) -> str:
        return displayed("text", self).rstrip()

    def _repr_html_(self) -> str:
        return displayed("html", self)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The plots of `--plot`, which a notebook shows. With a path, they are also written as .png or .svg."""
        figure: Figure = reporter().plot(self, path)
        return figure

    def save(self, path: PathLike) -> None:
        """Write the result as JSON, which `read_result` reads, or as a report if the name ends in .html."""
        reporter().save(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, as `--json` prints it."""
        routes = map(self.as_note, self.details.routes if self.details else ())
        details = _plain(self.details)
        if details:
            details["loss_curve"] = [{"hours": hours, **point} for hours, point in details["loss_curve"].items()]
        return {
            "format": FORMAT,
            "kind": "run",
            "version": self.version,
            "self_checked": self.self_checked,
            "name": self.scenario.name,
            "seed": self.seed,
            "engine": self.engine,
            "method": self.method,
            "confidence": self.confidence,
            "precision": self.precision,
            "converged": self.converged,
            "stopped": self.stopped,
            "mission_hours": self.scenario.mission_hours,
            "system": asdict(self.system),
            "loss_probability": _plain(self.loss_probability),
            "mttdl_hours": _plain(self.mttdl_hours),
            "loss_per_failure": _plain(self.loss_per_failure),
            "unavailability": _plain(self.unavailability),
            "interruptions": _plain(self.interruptions),
            "uncertain": {name: _plain(spread) for name, spread in self.uncertain.items()},
            "sensitivity": _plain(self.sensitivity),
            "target": self.target,
            "availability_target": self.availability_target,
            "meets_target": self.meets_target,
            "causes": self.causes,
            "pools": self.pools,
            "details": details,
            "markov": _plain(self.markov),
            "markov_omitted": self.markov_omitted,
            "approximation": _plain(self.approximation),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "guesses": list(self.scenario.guesses),
            "note_kinds": kinds_of((*self.remarks, *self.scenario.warnings, *routes)),
            "seconds": {"simulation": self.seconds},
            "scenario": dict(self.scenario.document),
        }


def _plain(record: Any) -> dict[str, Any] | None:
    def with_lists(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in pairs}

    return None if record is None else asdict(record, dict_factory=with_lists)
