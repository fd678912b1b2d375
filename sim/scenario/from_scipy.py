"""Frozen `scipy.stats` distributions: written down as plain data, and made again from it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import ScenarioError
from ..wording import listed
from . import limits
from .distributions import Distribution, Exponential, Frozen, Weibull
from .faults import Fault, shown

# scipy integrates or sums for every single value of these, so that a table of one would take minutes.
_TOO_SLOW = ("gausshyper", "geninvgauss", "irwinhall", "ksone", "kstwo", "levy_stable", "studentized_range")
_ALL_GONE = 15.0  # a cumulative hazard


def is_from_scipy(value: object) -> bool:
    return any(kind.__module__.startswith("scipy.stats") for kind in type(value).__mro__)


def write_down(frozen: Any) -> dict[str, Any]:
    """The table of a scenario file that stands for a frozen distribution."""
    from scipy import stats

    family = getattr(frozen, "dist", frozen)
    if isinstance(family, stats.rv_discrete):
        raise ScenarioError(f'scipy.stats.{family.name} is discrete. Use a continuous one, or dist = "empirical".')
    if family is frozen or type(getattr(stats, family.name, None)) is not type(family):
        raise ScenarioError(
            "this is not a frozen distribution that scipy.stats has by name. Pass one with its parameters in hours, "
            'like scipy.stats.fisk(3, scale=20), or a sample of yours as {"dist": "empirical", "values": ...}.'
        )
    parameters = dict(zip(_parameter_names(family), frozen.args, strict=False)) | frozen.kwds
    # JSON has no infinity, which a truncated distribution may have for a bound.
    spelt = {
        key: str(value) if isinstance(value, float) and math.isinf(value) else value
        for key, value in parameters.items()
    }
    return {"dist": "scipy", "name": frozen.dist.name, "parameters": spelt}


def remake(name: str, given: Mapping[str, object]) -> Distribution:
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise Fault("name", f'{shown(name)} is not a continuous distribution of scipy.stats. Name one like "fisk".')
    if name in _TOO_SLOW:
        raise Fault("name", f'scipy.stats.{name} is too slow to evaluate. Give a sample of it with dist = "empirical".')
    parameters = _checked(_parameter_names(family), {"loc": 0.0, "scale": 1.0, **given})
    frozen = Frozen(name, tuple(parameters.items()))
    shortest = float(frozen.law.support()[0])
    if math.isnan(shortest):
        raise Fault("parameters", f"scipy.stats.{name} does not allow these. See its documentation for their ranges.")
    if shortest < 0:
        raise ScenarioError(f"this scipy.stats.{name} can be negative, and a duration cannot. Shift or truncate it.")
    # These two have exact forms of their own, and an exponential keeps a scenario Markov.
    if name == "expon" and shortest == 0:
        return Exponential(parameters["scale"])
    if name == "weibull_min" and limits.WEIBULL_SHAPE[0] <= parameters["c"] <= limits.WEIBULL_SHAPE[1]:
        return Weibull(parameters["c"], parameters["scale"], parameters["loc"])
    hazards = frozen.cumulative_hazard(np.geomspace(1e-12, limits.HOURS[1], 200))
    # Far out in the tail, where nothing survives, scipy may give up without harm.
    if np.isnan(hazards[np.fmax.accumulate(np.append(0.0, hazards[:-1])) < _ALL_GONE]).any():
        raise Fault("parameters", f"scipy.stats.{name} gives NaN with these. Choose less extreme ones.")
    return frozen


def _parameter_names(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


def _checked(names: list[str], given: Mapping[str, Any]) -> dict[str, float]:
    if set(given) != set(names):
        raise Fault("parameters", f"they do not fit the distribution. Give {listed(names, 'and')}.")
    parameters = {}
    for name in names:
        value = given[name]
        is_open_bound = value == "inf" and name not in ("loc", "scale")
        if not is_open_bound and (type(value) not in (int, float) or not abs(value) <= limits.HOURS[1]):
            raise Fault(("parameters", name), f"{shown(value)} cannot be used. Give a bare number of at most 1e20.")
        parameters[name] = float(value)
    return parameters
