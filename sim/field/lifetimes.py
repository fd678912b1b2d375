"""Fitted lifetime distributions, ranked, and how a scenario spells them."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import ScenarioError
from ..notes import Note
from ..results.run import Estimate
from ..scenario.describe import toml_value
from ..scenario.distributions import Distribution, Exponential, Gamma, Lognormal, Piecewise, Weibull
from ..scenario.durations import lasting
from .likelihood import FAMILIES, Likelihood, NoMaximum, maximise
from .observed import YEAR, AgeTable
from .rates import ENOUGH_FAILURES, Band, afr


@dataclass(frozen=True)
class Lifetime:
    """One distribution's fit. One that did not converge has no figures, so that none can be mistaken for a result."""

    dist: str
    parameters: dict[str, Estimate] = field(default_factory=dict)
    pieces: tuple[Band, ...] = ()  # the parameters of "piecewise"
    log_likelihood: float | None = None
    problem: str | None = None  # why it should not be trusted

    @property
    def converged(self) -> bool:
        return bool(self.parameters or self.pieces)

    @property
    def aic(self) -> float | None:
        free = len(self.parameters) + len(self.pieces)
        return None if self.log_likelihood is None else 2 * free - 2 * self.log_likelihood

    @property
    def distribution(self) -> Distribution:
        values = self._values()
        match self.dist:
            case "exponential":
                return Exponential(YEAR / values["afr"])
            case "weibull":
                return Weibull(values["shape"], values["scale_hours"])
            case "lognormal":
                return Lognormal(values["median_hours"], values["sigma"])
            case "gamma":
                return Gamma(values["shape"], values["mean_hours"])
        return Piecewise(self._ages(), tuple(rate / YEAR for rate in self._rates()))

    @property
    def table(self) -> dict[str, Any]:
        """The value for a scenario's `disk.lifetime`."""
        table: dict[str, Any] = {"dist": self.dist}
        for name, value in self._values().items():
            if name.endswith("_hours"):
                table[name.removesuffix("_hours")] = _time(value)
            else:
                table[name] = _percent(value) if name == "afr" else float(f"{value:.5g}")
        if self.pieces:
            table |= {"ages": [*map(_age, self._ages())], "afr": [*map(_percent, self._rates())]}
        return table

    @property
    def line(self) -> str:
        """The line to paste under a scenario's [disk]."""
        return f"lifetime = {toml_value(self.table)}"

    def _values(self) -> dict[str, float]:
        if not self.converged:
            raise ScenarioError(f"there is no {self.dist} fit ({self.problem}). Choose another distribution.")
        return {name: parameter.estimate or 0.0 for name, parameter in self.parameters.items()}

    def _ages(self) -> tuple[float, ...]:
        return (0.0, *(piece.start_hours for piece in self.pieces[1:]))

    def _rates(self) -> list[float]:
        return [piece.afr.estimate or 0.0 for piece in self.pieces]


def fit_lifetimes(table: AgeTable, pieces: tuple[Band, ...], confidence: float) -> list[Lifetime]:
    """Every distribution, the lowest AIC first. The table must hold a failure."""
    likelihood = Likelihood(table)
    failures = int(table.failures.sum())
    constant = Lifetime("exponential", {"afr": afr(failures, float(table.exposure.sum()), confidence)})
    fits = [constant, *(_shaped(name, likelihood, confidence) for name in FAMILIES), Lifetime("piecewise", {}, pieces)]
    fits = [judged(fit, failures) for fit in fits]
    fits = [replace(fit, log_likelihood=likelihood(fit.distribution)) if fit.converged else fit for fit in fits]
    # Rounding lets the exponential stay ahead of a piecewise fit that has only one piece.
    return sorted(fits, key=lambda fit: float("inf") if fit.aic is None else round(fit.aic, 4))


def judged(fit: Lifetime, failures: int) -> Lifetime:
    """The fit with whatever speaks against it."""
    if not fit.converged:
        return fit
    try:
        lasting(fit.table, lifetime=True)
    except ScenarioError:
        return Lifetime(fit.dist, problem=Note("parameters of no disk"))
    if failures < ENOUGH_FAILURES:
        return replace(fit, problem=Note("too few failures", failures=failures, needed=ENOUGH_FAILURES))
    if any(parameter.low is None or parameter.high is None for parameter in fit.parameters.values()):
        return replace(fit, problem=Note("parameters unbounded"))
    return fit


def _shaped(name: str, likelihood: Likelihood, confidence: float) -> Lifetime:
    try:
        return Lifetime(name, maximise(FAMILIES[name], likelihood, confidence))
    except NoMaximum as reason:
        return Lifetime(name, problem=reason.args[0])


def _time(hours: float) -> str:
    return f"{hours:.0f} h" if 1e4 <= hours < 1e7 else f"{hours:.5g} h".replace("e+0", "e").replace("e+", "e")


def _age(hours: float) -> str:
    return f"{hours / YEAR:g} y" if hours % (YEAR / 4) == 0 else f"{hours:.10g} h"


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.4g}%"
