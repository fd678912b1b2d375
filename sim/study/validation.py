"""Analytic models tested against the simulation."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Unpack

from ..analytic.models import CHAIN, as_row, predictions
from ..analytic.prediction import Prediction
from ..errors import ScenarioError
from ..notes import Note
from ..results.frames import DataFrame, Row, as_frame
from ..results.run import FORMAT, Result, is_doubted
from ..runs.api import simulate
from ..runs.options import KeywordsButPrecision, fraction, showing_keywords
from ..runs.run import Run
from ..runs.workers import StoppedError
from ..scenario.arrays.model import ArrayScenario
from ..scenario.describe import describe
from ..scenario.distributions import Exponential
from ..scenario.faults import shown
from ..scenario.loader import Source, certain, load
from ..scenario.model import Scenario
from ..scenario.shipped import shipped_names
from ..version import VERSION
from . import statistics
from .evidence import Evidence, distribution_is_affordable, weigh, weigh_distribution
from .own_models import Expected, Models, as_text, ask, expectations, named_functions

_PAPERS = ("rahman-", "wu-", "long-", "ivanichkina-")
_USUAL_KEYS = ("mission", "layout", "disk", "rebuild", "part")  # every scenario has some of them
_LOOSEST_PRECISION = 0.1  # beyond it an estimate's logarithm is not normal enough
_LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-4, 0.5

Sources = Source | Iterable[Source] | Mapping[str, Source] | None


@dataclass
class _Case:
    """A scenario, the claims made about it, and the evidence on each once it has been simulated."""

    label: str
    scenario: Scenario
    claims: list[Prediction]
    no_chain: str | None
    result: Result | None = None
    evidence: dict[int, Evidence] = field(default_factory=dict)


@showing_keywords
def validate(
    scenarios: Sources = None,
    models: Models | None = None,
    *,
    expect: Expected | None = None,
    tolerance: float = 0.02,
    overrides: Mapping[str, Any] | None = None,
    precision: float | None = None,
    **keywords: Unpack[KeywordsButPrecision],
) -> DataFrame:
    """Test every model that applies to some scenarios, by default the papers', and give a row for each test.

    Rows are named by the scenarios' names, or by a mapping's keys.

    `models` are your own functions of a scenario: one, a list, or a mapping from names. Each gives the MTTDL in hours,
    a (low, high) pair, a mapping from "mttdl" and "probability" to either, or None where it does not apply. `expect`
    gives fixed values, as in "mttdl=5.007e7h". `overrides` are those of `load`, for every scenario.

    A model agrees if it is shown to be within `tolerance` of the truth, and disagrees if it is shown not to be. The
    other keywords are those of `run`; `precision` is chosen to suit the tolerance unless it is given.
    """
    data = run_validation(Run(**keywords), scenarios, models, expect, tolerance, overrides, precision)
    return as_frame(data["rows"], **{key: data[key] for key in ("seed", "passed", "finished")})


def run_validation(
    run: Run,
    scenarios: Sources,
    models: Models | None,
    expect: Expected | None,
    tolerance: float,
    overrides: Mapping[str, Any] | None,
    precision: float | None,
) -> dict[str, Any]:
    """As `validate`, but gives the plain data that `--json` prints."""
    confidence = run.options.confidence
    tolerance, precision = fraction(tolerance), fraction(precision)
    _check(tolerance, precision, confidence)
    expected = expectations(expect)
    cases = _cases(scenarios, overrides, models, expected)
    level, z = 1 - confidence, statistics.z_score((1 - confidence) / 2)
    most_tests = sum(len(case.claims) + 1 for case in cases)
    if precision is None:
        precision = min(z * statistics.needed_error(tolerance, most_tests, level), _LOOSEST_PRECISION)
    run.options = replace(run.options, precision=precision)
    results = simulate(run, [case.scenario for case in cases])
    for case, result in zip(cases, results, strict=False):
        case.result = result
        case.evidence = {index: weigh(claim, result, tolerance) for index, claim in enumerate(case.claims)}

    finished = False
    if not run.is_cancelled:
        with run.heeding_ctrl_c(), suppress(KeyboardInterrupt, StoppedError):
            for case in cases:
                _test_distribution(run, case, statistics.needed_draws(precision / z), tolerance)
            finished = True

    rows = _rows(cases, level)
    return {
        "format": FORMAT,
        "kind": "validation",
        "version": VERSION,
        "self_checked": all(result.self_checked for result in results),
        "seed": results[0].seed,
        "tolerance": tolerance,
        "confidence": confidence,
        "precision": precision,
        "engine": results[0].engine,
        "method": results[0].method,
        "expect": list(map(as_text, expected)),
        "finished": finished,
        "passed": not any(row["fails"] for row in rows),
        "rows": rows,
        "scenarios": [_about(case, rows) for case in cases],
    }


def _check(tolerance: object, precision: object, confidence: float) -> None:
    least = _LEAST_TOLERANCE if precision is None else 0.0
    if not isinstance(tolerance, Real) or not least <= float(tolerance) <= _MOST_TOLERANCE:
        raise ScenarioError(
            f"tolerance: {shown(tolerance)} is not between {least:g} and {_MOST_TOLERANCE:g}. Write 2% as 0.02"
            + (", and give a precision with a smaller one." if least else ".")
        )
    if confidence == 0.5:
        raise ScenarioError(f"confidence: {shown(confidence)} is not between 0.5 and 1. Write 95% as 0.95.")


def _cases(
    sources: Sources, overrides: Mapping[str, Any] | None, models: Models | None, expected: list[Prediction]
) -> list[_Case]:
    functions = named_functions(models)
    if sources is None:
        if expected:
            raise ScenarioError("expect: name the scenario that it is expected of.")
        sources = [name for paper in _PAPERS for name in shipped_names() if name.startswith(paper)]
    listed = _labelled(sources)
    if not listed:
        raise ScenarioError("there is no scenario to validate. Give one or more, or None for the papers'.")
    cases: list[_Case] = []
    for place, (name, source) in enumerate(listed, 1):
        scenario = source if isinstance(source, Scenario) and not overrides else load(source, overrides)
        scenario = certain(scenario, "validate")
        label = name or scenario.name
        if not label or any(case.label == label for case in cases):
            label = f"{label or 'scenario'} ({place})"
        claims, no_chain = predictions(scenario)
        claims += expected + [claim for name, function in functions for claim in ask(name, function, scenario)]
        cases.append(_Case(label, scenario, claims, no_chain))
    if not any(case.claims for case in cases):
        raise ScenarioError(
            f"no model applies to {cases[0].label}, and no chain: {cases[0].no_chain}. Give a value with --expect."
        )
    return cases


def _labelled(sources: Source | Iterable[Source]) -> list[tuple[str, Source]]:
    """A mapping is one scenario's keys, unless it gives names to scenarios, as for `compare`."""
    if isinstance(sources, Mapping) and sources and not any(str(key).split(".")[0] in _USUAL_KEYS for key in sources):
        return [(str(name), source) for name, source in sources.items()]
    listed = list(sources) if isinstance(sources, Iterable) and not isinstance(sources, str | Mapping) else [sources]
    return [(str(source) if isinstance(source, str | os.PathLike) else "", source) for source in listed]


def _test_distribution(run: Run, case: _Case, draws: int, tolerance: float) -> None:
    """Add the test of the chain's whole distribution, where there is a chain and plain sampling can afford it."""
    mean = next((claim for claim in case.claims if (claim.model, claim.metric) == (CHAIN, "mttdl")), None)
    if case.result is None or case.no_chain or mean is None or case.scenario.kind == "composite":
        return
    if distribution_is_affordable(case.scenario, mean.value, draws, run.options.max_seconds):
        with suppress(ScenarioError):  # ageing can make losses much rarer than the chain has them
            case.evidence[len(case.claims)] = weigh_distribution(run, case.result, draws, tolerance)
            case.claims.append(Prediction(CHAIN, "distribution", 0.0, mean.kind, note=mean.note))


def _rows(cases: Sequence[_Case], level: float) -> list[Row]:
    not_reached = Evidence(remark=Note("not simulated"))
    tests = [
        (case, claim, case.evidence.get(index, not_reached))
        for case in cases
        for index, claim in enumerate(case.claims)
    ]
    rows = []
    for (case, claim, evidence), test in zip(tests, statistics.adjust([each.test for *_, each in tests]), strict=True):
        measured, verdict = evidence.measured, statistics.verdict(test, level)
        divisor = measured.estimate if claim.metric != "distribution" else None
        ratios = [bound / divisor if divisor and bound < 1e300 * divisor else None for bound in claim.bounds]
        row = {"scenario": case.label} | as_row(claim)
        note = "; ".join(filter(None, (row.pop("note"), evidence.remark)))
        rows.append(
            row
            | {"estimate": measured.estimate, "low": measured.low, "high": measured.high}
            | {"ratio": ratios[0], "ratio_high": ratios[1], "p_value": test.within, "p_equivalence": test.outside}
            | {"verdict": verdict, "fails": verdict == "disagrees" and claim.kind in ("exact", "user"), "note": note}
            | {"trusted": not is_doubted(measured)}
        )
    return rows


def _hint(case: _Case, rows: Sequence[Row]) -> str | None:
    """The usual reason why a value of the user's own fails."""
    scenario = case.scenario
    fails = any(row["fails"] and (row["scenario"], row["kind"]) == (case.label, "user") for row in rows)
    if not (fails and isinstance(scenario, ArrayScenario) and scenario.rebuild.time):
        return None
    policy, is_exponential = scenario.rebuild.policy, isinstance(scenario.rebuild.time, Exponential)
    if policy == "serial" and is_exponential:
        return None
    times = "exponential" if is_exponential else "not exponential"
    return str(Note("textbook rebuilds", label=case.label, policy=policy, times=times))


def _about(case: _Case, rows: Sequence[Row]) -> dict[str, Any]:
    return {
        "label": case.label,
        "name": case.scenario.name,
        "system": describe(case.scenario),
        "markov_omitted": case.no_chain,
        "seed": case.result.seed if case.result else None,
        "converged": bool(case.result and case.result.converged),
        "stopped": case.result.stopped if case.result else "interrupted",
        "notes": list(case.result.notes) if case.result else [],
        "warnings": list(map(str, case.scenario.warnings)),
        "hint": _hint(case, rows),
        "scenario": dict(case.scenario.document),
    }
