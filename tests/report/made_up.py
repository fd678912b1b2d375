"""Results with chosen figures, to test what is said about them."""

from dataclasses import replace

import stripesim
from stripesim.notes import Note
from stripesim.report.blocks import Facts
from stripesim.report.run import RunView
from stripesim.report.terminal import as_text
from stripesim.results.run import Checked, Details, Metric, Result
from stripesim.study.designs import Design


def metric(estimate, low, high, **changes):
    usual = {
        "method": "plain",
        "estimator": "share of missions",
        "converged": True,
        "relative_error": 0.005,
        "paths": 10**6,
        "losses": 40_000,
        "effective_samples": 40_000.0,
    }
    return Metric(estimate, low, high, **usual | changes)


def near(estimate, **changes):
    return metric(estimate, 0.99 * estimate, 1.01 * estimate, **changes)


def no_loss(high):
    return metric(0.0, None, high, converged=False, losses=0, relative_error=None, effective_samples=0.0)


def result(risk, overrides=None, **changes):
    keys = {"mission": "1 y", "layout.code": "8+2", "disk.afr": "1%", "disk.capacity": "1 TB", "rebuild.time": "1 day"}
    usual = {
        "scenario": stripesim.load(keys, overrides),
        "seed": 7,
        "engine": "numba",
        "confidence": 0.95,
        "precision": 0.01,
        "stopped": "precision",
        "loss_probability": risk,
        "mttdl_hours": None,
        "details": None,
        "seconds": 0.1,
    }
    return Result(**usual | changes)


def caused(overrides, shares, part=None):
    """A result whose routes have these shares. Each is given by its cause, and then by what it involves."""
    run, causes, routes = result(near(1e-3), overrides), {}, {}
    for (cause, *involves), share in shares.items():
        if run.scenario.kind == "cluster":
            route = Note("route in a cluster", cause=cause, involves=involves)
        else:
            route = Note("route in an array", down=2, or_more=False, cause=cause, involves=involves)
        routes[Note("route in a part", part=part, route=route) if part else route] = near(share)
        causes[cause] = causes.get(cause, 0) + share
    some = Checked(0.2, 0.1, 0.3)
    details = Details({cause: near(share) for cause, share in causes.items()}, {}, *[some] * 6, None, routes)
    return replace(run, details=details)


def words(run, verbose=False):
    return " ".join(as_text(RunView(Design(run), verbose).summary()).split())


def facts(run, verbose=False):
    """The lines of a summary under each label."""
    found = {}
    for block in RunView(Design(run), verbose).summary():
        for label, line in block.rows if isinstance(block, Facts) else ():
            if line:
                found.setdefault(label or next(reversed(found)), []).append(line)
    return found
