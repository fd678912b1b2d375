"""How a duration is written: a time, or a table that names a distribution."""

import math
from abc import abstractmethod
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ..errors import ScenarioError
from ..wording import HOURS_PER_YEAR, listed
from . import limits, quantities
from .distributions import (
    Distribution,
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    Lognormal,
    Mixture,
    Piecewise,
    Uniform,
    Weibull,
)
from .faults import Fault, at, shown
from .fields import Afr, AfrOrZero, Kind, Probability, Span, Table, Text, Time, between, choice, is_word, kind
from .from_scipy import remake
from .observations import lifetime_from

# Stands for "a time or any of the tables below" in the JSON Schema, until all of those exist.
DURATION_MARK = {"$comment": "duration"}


class Form(Table):
    """One way to write a distribution."""

    dist: Text

    @abstractmethod
    def build(self, lifetime: bool) -> Distribution:
        """The distribution, for use as a lifetime or as any other duration."""


def _form(value: object) -> Form | Fixed:
    if not isinstance(value, dict):
        return Fixed(quantities.hours(value))
    if value.get("dist") is None:
        raise Fault("dist", f"missing. Name the distribution: {listed(map(shown, FORMS))}.")
    if is_word(value["dist"], "fixed", "constant", "deterministic"):
        raise ScenarioError('a fixed duration needs no table. Write just the time, such as "8 h".')
    with at(("dist",)):
        name = choice(value["dist"], list(FORMS))
    return FORMS[name].model_validate(value)


def _build(form: Form | Fixed, lifetime: bool) -> Distribution:
    return form.build(lifetime) if isinstance(form, Form) else form


class ExponentialForm(Form):
    """A constant hazard."""

    alternatives = (("mean",), ("afr",), ("survival", "at"))

    mean: Span | None = Field(None, description="The mean.")
    afr: Afr | None = Field(None, title="Annual rate", description="Failures per drive-year.")
    survival: Probability | None = Field(None, title="Chance to last", description="The chance of lasting until `at`.")
    at: Span | None = Field(None, title="Until", description="The age that `survival` is for.")

    def build(self, lifetime: bool) -> Distribution:
        if self.mean is not None:
            return Exponential(self.mean)
        if self.afr is not None:
            return Exponential(HOURS_PER_YEAR / self.afr)
        if self.survival is None or self.at is None:
            raise ScenarioError("the exponential lacks a parameter. Give it mean, or afr, or survival with at.")
        if self.survival in (0, 1):
            raise Fault("survival", "no exponential has this survival. Give a chance above 0 and below 1.")
        return Exponential(-self.at / math.log(self.survival))


class WeibullForm(Form):
    """A hazard that falls (shape below 1) or rises (above 1) with age."""

    alternatives = (("scale",), ("mean",))

    shape: Annotated[float, between(*limits.WEIBULL_SHAPE)] = Field(description="The shape, such as 1.2.")
    scale: Span | None = Field(None, description='The characteristic life, such as "300000 h".')
    mean: Span | None = Field(None, description="In place of scale: the mean, which includes the location.")
    location: Time = Field(0.0, description="A shift: the shortest possible duration.")

    def build(self, lifetime: bool) -> Distribution:
        if self.scale is not None:
            return Weibull(self.shape, self.scale, self.location)
        if self.mean is None:
            raise Fault("scale", 'missing. Add the characteristic life, such as "300000 h", or give the mean.')
        if self.mean <= self.location:
            raise Fault("mean", f"it is not above the location, {self.location:g} h, which it includes. Raise it.")
        return Weibull(self.shape, (self.mean - self.location) / math.gamma(1 + 1 / self.shape), self.location)


class LognormalForm(Form):
    """A duration whose logarithm is normal."""

    median: Span = Field(description='The median, such as "20 h".')
    sigma: Annotated[float, between(*limits.SIGMA)] = Field(
        description="The standard deviation of the natural logarithm, such as 0.8."
    )

    def build(self, lifetime: bool) -> Distribution:
        return Lognormal(self.median, self.sigma)


class GammaForm(Form):
    """A sum of `shape` exponential stages."""

    shape: Annotated[float, between(*limits.GAMMA_SHAPE)] = Field(description="The shape, such as 4.")
    mean: Span = Field(description='The mean, such as "36 h".')

    def build(self, lifetime: bool) -> Distribution:
        return Gamma(self.shape, self.mean)


class UniformForm(Form):
    """Any duration in a range, all equally likely."""

    low: Time = Field(description='The shortest duration, such as "24 h".')
    high: Span = Field(description='The longest duration, such as "72 h".')

    def build(self, lifetime: bool) -> Distribution:
        if self.high < self.low:
            raise Fault("high", f"{self.high:g} h is below low, {self.low:g} h. Swap them.")
        return Uniform(self.low, self.high) if self.low < self.high else Fixed(self.low)


class PiecewiseForm(Form):
    """A constant hazard from each age to the next, such as a bathtub curve."""

    ages: list[Time] = Field(max_length=limits.PIECES, description='Where each rate starts, such as ["0 y", "4 y"].')
    afr: list[AfrOrZero] = Field(
        max_length=limits.PIECES, title="Annual rates", description='A rate for each age, such as ["1%", "8%"].'
    )

    def build(self, lifetime: bool) -> Distribution:
        if self.ages[:1] != [0]:
            raise Fault("ages", 'they do not start at zero. Make the first "0 y".')
        if any(later <= earlier for earlier, later in pairwise(self.ages)):
            raise Fault("ages", "they do not rise. List each age once, in order.")
        if len(self.afr) != len(self.ages):
            raise Fault("afr", f"{len(self.afr)} rates for {len(self.ages)} ages. Give one rate for each age.")
        if self.afr[-1] == 0:
            raise Fault("afr", "the last rate holds for ever, so zero would never end. Give a rate above zero.")
        return Piecewise(tuple(self.ages), tuple(rate / HOURS_PER_YEAR for rate in self.afr))


class MixtureForm(Form):
    """One of several distributions, such as a bad batch among good disks."""

    of: list[Annotated[Any, Kind("duration", _form, DURATION_MARK)]] = Field(
        max_length=limits.MIXTURE_PARTS, description="The distributions, in a list."
    )
    weights: list[Annotated[float, kind("share", quantities.weight, "number string")]] = Field(
        max_length=limits.MIXTURE_PARTS, description="The share of each, such as [0.9, 0.1]."
    )

    @property
    def _depth(self) -> int:
        return 1 + max((part._depth for part in self.of if isinstance(part, MixtureForm)), default=0)

    @property
    def _parts(self) -> int:
        return sum(part._parts if isinstance(part, MixtureForm) else 1 for part in self.of)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self._depth > limits.MIXTURE_DEPTH:
            raise Fault("of", f"mixtures are nested over the limit of {limits.MIXTURE_DEPTH} deep. Use one flat list.")
        if self._parts > limits.MIXTURE_PARTS:
            raise Fault("of", f"{self._parts} parts in all are over the limit of {limits.MIXTURE_PARTS}. Merge some.")
        return self

    def build(self, lifetime: bool) -> Distribution:
        if len(self.weights) != len(self.of):
            raise Fault("weights", f"{len(self.weights)} weights for {len(self.of)} distributions. Give one for each.")
        with at(("weights",)):
            total = quantities.total_weight(self.weights)
        parts = []
        for index, form in enumerate(self.of):
            with at(("of", index)):
                parts.append(_build(form, lifetime))
        if sum(len(part.corners) for part in parts) > limits.MIXTURE_STEPS:
            raise Fault(
                "of", f"its parts have over the limit of {limits.MIXTURE_STEPS:,} pieces and values. Thin them."
            )
        used = [(part, weight / total) for part, weight in zip(parts, self.weights, strict=True) if weight]
        return Mixture(*zip(*used, strict=True)) if len(used) > 1 else used[0][0]


class EmpiricalForm(Form):
    """Observed durations."""

    alternatives = (("file",), ("values",))

    file: Text | None = Field(None, description="A file with a duration on each line, relative to the scenario.")
    values: list[Annotated[Any, kind("time", lambda time: time, "number string", "20 h")]] = Field(
        [], max_length=limits.OBSERVATIONS, description="The durations themselves, in place of a file."
    )
    unit: Annotated[float, kind("word", quantities.unit_hours, "string", "h", "days")] | None = Field(
        None, description="The unit of those that have none."
    )

    def build(self, lifetime: bool) -> Distribution:
        if not self.values:
            raise Fault("file", 'missing. Name a file of observed durations, or list them like values = ["20 h"].')
        observed = []
        for index, value in enumerate(self.values):
            with at(("values", index)):
                observed.append(quantities.hours(value, self.unit))
        observed.sort()
        if observed[0] == observed[-1]:
            return Fixed(observed[0])
        return lifetime_from(observed) if lifetime else Empirical(tuple(observed))


class ScipyForm(Form):
    """A continuous distribution of scipy.stats, in hours."""

    name: Text = Field(description='Its name in scipy.stats, such as "fisk".')
    parameters: dict[str, Annotated[Any, kind("number", lambda number: number, "number string")]] = Field(
        {}, description="Its shape parameters, loc and scale, by name."
    )

    def build(self, lifetime: bool) -> Distribution:
        return remake(self.name, self.parameters)


FORMS: dict[str, type[Form]] = {
    "exponential": ExponentialForm,
    "weibull": WeibullForm,
    "lognormal": LognormalForm,
    "gamma": GammaForm,
    "uniform": UniformForm,
    "piecewise": PiecewiseForm,
    "mixture": MixtureForm,
    "empirical": EmpiricalForm,
    "scipy": ScipyForm,
}


def duration(value: object, *, lifetime: bool = False) -> Distribution:
    distribution = _build(_form(value), lifetime)
    if 0 < distribution.mean < limits.HOURS[0] * (1 - 1e-9):
        raise ScenarioError("its mean is under the limit of 1 ms. Check the units of its parameters.")
    return distribution


def lasting(value: object, *, lifetime: bool = False) -> Distribution:
    """A duration that is never zero, for what would otherwise repeat without the clock moving."""
    distribution = duration(value, lifetime=lifetime)
    if distribution.mean <= 0 or _can_be_zero(distribution):
        raise ScenarioError("a duration of zero has no meaning here. Give only times above zero.")
    return distribution


def _can_be_zero(distribution: Distribution) -> bool:
    if isinstance(distribution, Mixture):
        return any(map(_can_be_zero, distribution.parts))
    return distribution.has_atoms and min(distribution.corners) == 0


LASTING = Kind("duration", lasting, DURATION_MARK)
Duration = Annotated[Distribution, Kind("duration", duration, DURATION_MARK)]
Lasting = Annotated[Distribution, LASTING]
Lifetime = Annotated[Distribution, Kind("duration", partial(lasting, lifetime=True), DURATION_MARK)]
