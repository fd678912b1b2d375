"""Each random process of each engine against theory, closely enough to fail if the process is 5% wrong.

A row is a scenario in which one process decides a figure. Its theory is a function of x, the factor by which that
process is off, so the truth is theory(1). Missions are played until theory(1.05) and theory(0.95) both lie over six
standard errors from the truth, and their mean must then lie within 3.9. A sound engine fails a row with a chance of
1e-4, and one that is 5% wrong passes it with a chance under 1%.

The literal mode has only its store and its requests to itself, so it plays only the rows that involve units.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from engines import theory
from engines.harness import exponential, missions, requests, scenario, units
from scipy import stats

from stripesim.arrays.processes.engine import play_mission

ERROR = 0.05
ALLOWED, MARGIN = stats.norm.isf(1e-4 / 2), stats.norm.isf(0.01)  # in standard errors
KERNEL, SPLITTING, SIMPY, STORES = ["numba"], ["numba, splitting"], ["simpy"], ["simpy", "literal"]


class Row(NamedTuple):
    engines: list[str]
    keys: dict
    figure: str | Callable  # of a mission: a name from `harness.missions`, or a function of SimPy's events and system
    theory: Callable[[float], float]
    at_start: Callable | None = None  # is done to SimPy's system


# Missions last 100 h. Disks fail only where a row says so, and are then whole again at once.
QUIET = {"layout.code": "1+1", "disk.mttf": "1e15 h", "rebuild.time": "1e-6 h"}
ONE_AT_A_TIME = {"disk.mttf": "0.2 h", "disk.degraded_stress": 1e-6, "disk.rebuild_stress": 1e-6}
# One disk fails within seconds. The others are then shielded until that age has passed, and new ones are too young.
BURST = {"dist": "uniform", "low": "1000 h", "high": "1000.001 h"}
DEGRADED_AT_ONCE = {"disk.age": "1000 h", "disk.degraded_stress": 1e-6}
DEGRADED_AT_ONCE["disk.lifetime"] = {"dist": "mixture", "weights": [0.999, 0.001], "of": [BURST, exponential(1e15)]}
# Of two disks at least one fails, in the mission's last moments, with the chance 0.75.
FAILS_AT_THE_END = {"disk.lifetime": {"dist": "uniform", "low": "99.99 h", "high": "100.01 h"}, "rebuild.time": "1 h"}


def gamma(shape, hours):
    return {"dist": "gamma", "shape": shape, "mean": f"{hours} h"}


def stages(shape, hours):
    return [hours / shape] * shape


def renewals(*means):
    """How often a circle of exponential stages is expected to be completed."""
    return theory.hours_in_stages(means, 100)[-1] / means[-1]


def one_at_a_time(*repair):
    """The failures of a pair under ONE_AT_A_TIME, if a repair has these stages."""
    return theory.hours_in_stages([0.1, *repair], 100)[0] / 0.1


def counted(name):
    return lambda events, system: sum(event.event == name for event in events)


def first(name, events):
    return next(event for event in events if event.event == name)


def disk_rows():
    for part, key in (("disk", "disk.lifetime"), ("channel", "channel.lifetime")):
        yield f"{part} life", Row(KERNEL + SIMPY, {key: exponential(4)}, "failures", lambda x: 50 / x)
        ageing = {key: gamma(8, 4)}
        yield f"ageing {part}", Row(KERNEL + SIMPY, ageing, "failures", lambda x: 2 * renewals(*stages(8, 4 * x)))

    used = {"disk.lifetime": {"dist": "uniform", "low": "0 h", "high": "1200 h"}, "disk.age": "1000 h"}
    used |= {"layout.code": "1+19", "rebuild.policy": "none"}
    yield "age at the start", Row(KERNEL + SIMPY, used, "failures", lambda x: 20 * 100 / (1200 - 1000 * x))

    # A gamma law of shape 1 is exponential, but the kernel treats it as it does any ageing one.
    for name, engines, life in (("", KERNEL + SIMPY, exponential(1)), (" of ageing disks", KERNEL, gamma(1, 1))):
        keys = {"disk.lifetime": life, "disk.degraded_stress": 3, "layout.code": "10+10", "rebuild.policy": "none"}
        spans = sum(1 / healthy for healthy in range(10, 20))
        yield f"degraded stress{name}", Row(engines, keys, "degraded_hours", lambda x, spans=spans: spans / (3 * x))
        keys = {"disk.lifetime": life, "disk.degraded_stress": 1e-6, "disk.rebuild_stress": 2, "rebuild.time": "1e9 h"}
        yield f"rebuild stress{name}", Row(engines, keys, "failures", lambda x: 1 + 2 * x * 99.5)


def repair_rows():
    for name, engines, shape in (("exponential", KERNEL, 1), ("gamma", KERNEL + SIMPY, 16)):
        law = exponential(5) if shape == 1 else gamma(shape, 5)

        def failures(x, shape=shape):
            return one_at_a_time(*stages(shape, 5 * x))

        def unavailable(x, shape=shape):
            return 100 - theory.hours_in_stages([5, *stages(shape, 5 * x)], 100)[0]

        for policy in ("parallel", "serial", "batch"):
            keys = ONE_AT_A_TIME | {"rebuild.time": law, "rebuild.policy": policy}
            yield f"{name} rebuild, {policy}", Row(engines, keys, "failures", failures)
        keys = ONE_AT_A_TIME | {"spares.hot": 0, "spares.delivery": law}
        yield f"{name} delivery", Row(engines, keys, "failures", failures)
        keys = {"controller.crash_every": "5 h", "controller.restart": law}
        yield f"{name} restart", Row(engines, keys, "unavailable_hours", unavailable)


def controller_and_shock_rows():
    keys = {"controller.crash_every": "2 h", "controller.restart": "1e-5 h"}
    yield "crashes", Row(KERNEL + SIMPY, keys, "unavailable_hours", lambda x: 1e-5 * 50 / x)

    def write_hole(x):  # clean, the two stages of a resync, lost
        crashes, failures, stage = 1 / 25, 3 / 60, 2 / (5 * x)
        rates = {(0, 1): crashes, (2, 1): crashes, (1, 2): stage, (2, 0): stage, (1, 3): failures, (2, 3): failures}
        return failures * theory.hours_in_states(rates, 100)[1:3].sum()

    keys = {"layout.code": "2+1", "controller.crash_every": "25 h", "controller.restart": "0 h"}
    yield "resync", Row(KERNEL, keys | {"disk.mttf": "60 h", "controller.resync": gamma(2, 5)}, "loss", write_hole)

    def resync(events, system):
        end = first("resync ends", events).hours
        return end - max(event.hours for event in events if event.event == "controller is back" and event.hours < end)

    keys |= {"controller.crash_every": "5 h", "controller.resync": gamma(100, 0.01)}
    yield "resync", Row(SIMPY, keys, resync, lambda x: 0.01 * x)

    keys = {"layout.code": "1+11", "layout.groups": 3, "shock.every": "10 h", "shock.kill_probability": 0.15}
    yield "shocks and their kills", Row(KERNEL, keys, "failures", lambda x: 10 * 36 * 0.15 * x)
    keys = {"shock.every": "1 h", "shock.kill_probability": 1e-12}
    yield "shocks", Row(SIMPY, keys, counted("shock"), lambda x: 100 / x)

    def killed(events, system):
        return sum(event.event == "disk fails" for event in events if event.hours == events[0].hours)

    keys = {"layout.code": "1+39", "rebuild.policy": "none", "shock.every": "4 h", "shock.kill_probability": 0.8}
    yield "kills", Row(SIMPY, keys, killed, lambda x: 40 * 0.8 * x)


def exposed(hours):
    """The chance that FAILS_AT_THE_END meets one of these hours' latent errors, which come every 20 h."""
    return 0.75 * -math.expm1(-hours / 20)


def exposed_since_a_pass(shape, hours):
    """The same for the time since the last of many passes, whose gaps are gamma."""
    return 0.75 * (1 - (1 - (1 + hours / shape / 20) ** -shape) * 20 / hours)


def kernel_latent_rows():
    """The kernel draws latent errors only at a failure, unless there is a workload, however slight."""
    for name, workload in (("unplayed", {}), ("played", requests(1e-12, 0))):
        for process, keys, expected in (
            ("latent errors", {"errors.latent_every": "100 h"}, lambda x: exposed(20 / x)),
            ("regular scrubs", {"scrub.interval": "90 h"}, lambda x: exposed(100 - 90 * x)),
            ("exponential scrubs", {"scrub.interval": exponential(8)}, lambda x: exposed_since_a_pass(1, 8 * x)),
            ("gamma scrubs", {"scrub.interval": gamma(3, 15)}, lambda x: exposed_since_a_pass(3, 15 * x)),
            ("scrub delay", {"scrub.delay": gamma(3, 15)}, lambda x: exposed(15 * x)),
        ):
            keys = FAILS_AT_THE_END | units(10**9) | workload | {"errors.latent_every": "20 h"} | keys
            yield f"{process}, {name}", Row(KERNEL, keys, "bad_unit", expected)

    # By the end, a pass of d hours has swept 20 / d of the addresses, on average 10 h ago.
    either = {"dist": "mixture", "weights": [0.5, 0.5], "of": ["22 h", "26 h"]}
    for name, law, hours in (("fixed", "24 h", [24]), ("random", either, [22, 26])):
        keys = FAILS_AT_THE_END | units(10**9) | {"errors.latent_every": "20 h", "scrub.interval": "80 h"}

        def expected(x, hours=hours):
            return np.mean([exposed(100 - 90 * 20 / (duration * x)) for duration in hours])

        yield f"{name} scrub duration", Row(KERNEL, keys | {"scrub.duration": law}, "bad_unit", expected)

    keys = units(4) | {"errors.latent_every": "60 h"}
    yield "latent errors that meet", Row(KERNEL, keys, "loss", lambda x: theory.scrubbed_mirror(100, 4, 60 * x, 200, 0))


def simpy_latent_rows():
    keys = units(1000) | {"errors.latent_every": "1 h"}
    yield "latent errors", Row(STORES, keys, counted("latent error"), lambda x: 2000 * -math.expm1(-0.1 / x))

    keys = units(1000) | {"errors.latent_every": "1e15 h", "scrub.interval": gamma(8, 2)}
    yield "scrub interval", Row(STORES, keys, counted("scrub starts"), lambda x: renewals(*stages(8, 2 * x)))

    def repaired_at(events, system):
        return first("scrub repairs unit", events).hours

    def spoil_the_middle(system):
        system.groups[0].store.spoil(1, [0], is_unbe=False)

    keys = units(4) | {"errors.latent_every": "1e15 h"}
    passes = keys | {"scrub.interval": "60 h", "scrub.duration": gamma(16, 20)}
    yield "scrub duration", Row(STORES, passes, repaired_at, lambda x: 60 + 20 * x / 2, spoil_the_middle)
    delay = keys | {"scrub.delay": gamma(16, 20)}
    yield "scrub delay", Row(STORES, delay, repaired_at, lambda x: 20 * x, spoil_the_middle)


def read_error_rows():
    for name, disks in (("", 3), (", declustered", 7)):
        layout = DEGRADED_AT_ONCE | {"layout.code": "2+1", "layout.disks": disks}

        keys = layout | units(30) | {"rebuild.time": "1e9 h", "errors.rebuild_read_every": "1 h"}
        yield f"timed read errors{name}", Row(KERNEL, keys, "degraded_hours", lambda x: x / 2)

        # Half of the rebuild fits in the mission: 300 stripes, with two units to read in each.
        keys = layout | units(600) | {"rebuild.time": "200 h"}
        rare, common = (keys | {"errors.per_bit_read": hazard / (2 * 8 * 4096)} for hazard in (1 / 300, 1))
        yield f"unreadable bits{name}", Row(KERNEL, rare, "loss", lambda x: -math.expm1(-x))
        yield f"unreadable bits{name}", Row(STORES, common, counted("read error"), lambda x: -300 * math.expm1(-x))

    # So few declustered stripes are read one by one. Half of the first disk's 100 are reached.
    keys = DEGRADED_AT_ONCE | units(100) | {"layout.disks": 3, "rebuild.time": "200 h"}
    keys |= {"errors.per_bit_read": 1.5 / (8 * 4096)}
    yield "unreadable bits, few stripes", Row(SIMPY, keys, counted("read error"), lambda x: -50 * math.expm1(-1.5 * x))

    keys = DEGRADED_AT_ONCE | units(30) | {"layout.code": "7+1", "rebuild.time": "1e9 h"}
    keys |= {"errors.rebuild_read_every": "2 h"}
    yield "timed read errors", Row(STORES, keys, counted("read error"), lambda x: 350 / x)


def kernel_request_rows():
    keys = units(1000) | requests(200, 0.5) | {"layout.code": "2+0", "errors.per_unit_write": 0.01}
    yield "request rate, write share and UNBEs", Row(KERNEL, keys, "hours", lambda x: 1 / x)

    keys = units(2) | requests(0.5, 0.5) | {"layout.code": "7+1", "errors.per_unit_write": 0.1}
    yield "UNBEs", Row(KERNEL, keys, "loss", lambda x: theory.busy_single_parity(100, 2, 7, 1e15, 0.5, 0.5, 0.1 * x))

    # A bad data unit lasts until a request comes to it, and only writes mend parity. All eight disks fail at 10 h.
    def lasts(rate):
        return -math.expm1(-rate * 10) / rate

    for name, share, hours in (
        ("reads", 0, lambda x: 7 * lasts(0.4 * x) + 10),
        ("writes", 1, lambda x: 7 * lasts(0.4 * x) + lasts(7 * 0.4 * x)),
    ):
        keys = units(10**9) | requests(0.4 * 7e9, share) | {"layout.code": "7+1", "errors.latent_every": "21 h"}
        keys |= {"disk.lifetime": {"dist": "uniform", "low": "10 h", "high": "10.001 h"}, "rebuild.time": "1 h"}
        yield name, Row(KERNEL, keys, "bad_unit", lambda x, hours=hours: -math.expm1(-hours(x) / 24))

    def unreadable(x):  # 7 in 8 missing units are data, and a write may restore those before the rebuild comes
        return -math.expm1(-2 * (1 + 7 * -math.expm1(-3 * x) / (3 * x)) / 8)

    keys = DEGRADED_AT_ONCE | units(10**6) | requests(0.03 * 7e6, 1) | {"layout.code": "7+1", "rebuild.time": "100 h"}
    keys |= {"errors.per_bit_read": 2 / (7e6 * 8 * 4096)}
    yield "writes to missing units", Row(KERNEL, keys, "loss", unreadable)


def simpy_request_rows():
    keys = units(10**5) | requests(200, 0.5) | {"layout.code": "1+2", "errors.per_unit_write": 0.01}
    yield "request rate, write share and UNBEs", Row(STORES, keys, counted("write goes bad"), lambda x: 300 * x)

    def spoil_all(system):
        for stripe in range(200):
            system.groups[0].store.spoil(stripe, [0], is_unbe=False)

    def unusable(events, system):
        return sum(bool(system.groups[0].store.units(stripe)[0]) for stripe in range(200))

    for name, share in (("reads", 0), ("writes", 1)):
        keys = units(200) | requests(3, share)
        yield name, Row(STORES, keys, unusable, lambda x: 200 * math.exp(-1.5 * x), spoil_all)

    keys = DEGRADED_AT_ONCE | units(300) | requests(3, 1) | {"rebuild.time": "1e9 h"}
    yield "writes to missing units", Row(STORES, keys, unusable, lambda x: 100 * math.exp(-x))


def placement_rows():
    keys = units(1900) | {"layout.disks": 20, "disk.mttf": "1 h", "rebuild.policy": "none"}
    yield "placement of many stripes", Row(KERNEL + STORES, keys, "stripes lost", lambda x: 19_000 / 190 * x)

    def loses(x):  # with x times the stripes, as if each were x times as likely to lie on the failed disks
        return theory.declustered_without_repair(-math.expm1(-0.4), 8, 2, 1, 4 * x)

    keys = units(1) | {"layout.disks": 8, "disk.mttf": "250 h", "rebuild.policy": "none"}
    yield "placement of few stripes", Row(KERNEL, keys, "loss", loses)

    def on_the_first_disk(events, system):
        return sum(0 in system.groups[0].store.members(stripe) for stripe in range(200))

    keys = units(100) | {"layout.disks": 4}
    yield "placement of few stripes", Row(STORES, keys, on_the_first_disk, lambda x: 100 * x)


def splitting_rows():
    """Where losses are rare, they come from strikes that the kernel forces, at hazards that it works out apart."""
    wears = {"dist": "weibull", "shape": 2, "scale": "1e4 h"}  # fails in a mission with the chance 1e-4, as do the rest
    for name, keys, expected in (
        ("disk life", {"disk.mttf": "1e6 h"}, lambda x: (1e-4 * x) ** 2),
        ("channel life", {"channel.lifetime": exponential(1e6)}, lambda x: (1e-4 * x) ** 2),
        ("ageing disk", {"disk.lifetime": wears}, lambda x: (1e-4 * x) ** 2),
        ("ageing channel", {"channel.lifetime": wears}, lambda x: (1e-4 * x) ** 2),
        ("degraded stress", {"disk.mttf": "1e6 h", "disk.degraded_stress": 3}, lambda x: 3e-8 * x),
    ):
        yield name, Row(SPLITTING, keys | {"rebuild.policy": "none"}, "loss", expected)

    rebuilt = units(10**9) | {"disk.mttf": "1e9 h", "rebuild.time": "0.01 h"}  # 2e-7 rebuilds in a mission
    for name, keys in (
        ("unreadable bits", {"errors.per_bit_read": 1e-4 / (8 * 4096e9)}),
        ("timed read errors", {"errors.rebuild_read_every": "100 h"}),
        ("latent errors", {"errors.latent_every": "5e5 h"}),
    ):
        yield name, Row(SPLITTING, rebuilt | keys, "loss", lambda x: 2e-7 * 1e-4 * x)


TABLES = (
    disk_rows,
    repair_rows,
    controller_and_shock_rows,
    kernel_latent_rows,
    simpy_latent_rows,
    read_error_rows,
    kernel_request_rows,
    simpy_request_rows,
    placement_rows,
    splitting_rows,
)
CHECKS = {f"{engine}: {name}": (engine, row) for table in TABLES for name, row in table() for engine in row.engines}


def kernel_sample(system, row, error, method):
    """A figure's values in enough missions for its mean to have this standard error."""
    values = missions(system, 2000, method=method)[row.figure].values
    while stats.sem(values) > error:
        values = missions(system, math.ceil(1.1 * values.var() / error**2) + 1, method=method)[row.figure].values
    return values


def simpy_sample(system, row, error, literal):
    rng, values = np.random.default_rng([3, literal]), []
    while not values or stats.sem(values) > error:
        values += [one_mission(system, row, literal, rng) for _ in range(max(len(values) // 10, 50 - len(values)))]
    return values


def one_mission(system, row, literal, rng):
    events, played = [], []

    def watch(running):
        played.append(running)
        if callable(row.figure):  # a mission that goes on past its losses holds more events to count
            running.ledger.suffer = lambda *_: None
        if row.at_start:
            row.at_start(running)
        yield from ()

    listener = events.append if callable(row.figure) else None
    outcome = play_mission(system, system.mission, rng, np.zeros(1, np.uint8), literal, [watch], listener)
    if callable(row.figure):
        return row.figure(events, played[0])
    return outcome.stripes if row.figure == "stripes lost" else getattr(outcome.tally, row.figure)


@pytest.mark.parametrize("name", CHECKS)
def test_a_process_is_right_to_within_5_percent(name):
    engine, row = CHECKS[name]
    system, truth = scenario(QUIET, row.keys), row.theory(1)
    error = min(abs(row.theory(x) - truth) for x in (1 + ERROR, 1 - ERROR)) / (ALLOWED + MARGIN)
    if engine in STORES:
        values = simpy_sample(system, row, error, engine == "literal")
    else:
        values = kernel_sample(system, row, error, "rare" if engine in SPLITTING else "plain")
    assert np.mean(values) == pytest.approx(truth, abs=ALLOWED * stats.sem(values))
