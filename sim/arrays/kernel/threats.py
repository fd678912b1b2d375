"""The kinds of damage that a scenario can suffer, split finely enough that each can be sampled at a rate of its own."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...rules.laws import pack
from ...rules.records import Floats
from ...rules.tails import strata_edges
from ...scenario.arrays.model import ArrayScenario
from ...scenario.distributions import Exponential, Fixed

# Sources that have hazards of their own; that strike, by some chance, in place of an event that is due; and that are
# Poisson processes between events.
FAILURE, SWEEP_READ = range(2)
DAMAGED_READ, DEFERRED, SHARED, BARED, TAIL, GATHERED, OUTSET = range(2, 9)
CRASH, STEADY_FAILURE, SHOCK, TIMED_READ, FATAL_LATENT, LATENT, UNBE = range(9, 16)

# Scopes. The groups nearest to loss are NEAR. Their stripes are the WORST of the damaged ones, those that are
# EXPOSED by lying on as many failed disks as they can bear, and the SHELTERED rest. Their YOUNG or otherwise frail
# disks, and those that hold the WORST stripes, may be set apart. NEW disks are not yet rebuilt.
NEAR, FAR, NEW, WORST, EXPOSED, SHELTERED, YOUNG = range(7)

# The durations that can have tail strata.
REBUILD_TIME, DELIVERY_TIME, RESTART_TIME, RESYNC_TIME, SCRUB_INTERVAL, SCRUB_DELAY = range(6)


class Threat(NamedTuple):
    source: int
    scope: int = NEAR  # or the kind of duration whose tail it is
    least: int = 0  # a shock's severity, units that a write spoils, or a stratum's rank
    rate: float = 0.0  # of all shocks, or of aimed ones; or for each controller, running rebuild or stripe in scope
    low: float = 0.0  # a stratum's range of cumulative hazard
    high: float = 0.0


def binomial(trials: int, chance: float) -> Floats:
    """The chance of each number of successes, with full relative accuracy in the tails."""
    counts = np.arange(trials + 1)
    if chance in (0, 1):
        return np.asarray(counts == chance * trials, dtype=float)
    log_factorial = np.array([math.lgamma(count + 1) for count in counts])
    log_ways = log_factorial[-1] - log_factorial - log_factorial[::-1]
    return np.asarray(np.exp(log_ways + counts * math.log(chance) + counts[::-1] * math.log1p(-chance)))


def list_threats(scenario: ArrayScenario, horizon: float, switches: Mapping[str, float]) -> list[Threat]:
    layout, errors = scenario.layout, scenario.errors
    scopes = [NEAR] + [FAR] * (layout.groups > 1) + [NEW] * (scenario.rebuild.policy != "none")
    scopes += [YOUNG] * (switches["infancy"] > 0 or bool(scenario.unlike)) + [WORST] * bool(switches["marks_slots"])
    threats = [Threat(FAILURE if switches["dates_failures"] else STEADY_FAILURE, scope) for scope in scopes]
    if scenario.start.is_amiss:  # it is certain, but forced so that many branches draw its repairs for themselves
        threats.append(Threat(OUTSET))
    if errors.per_bit_read:
        threats += [Threat(SWEEP_READ), Threat(DAMAGED_READ)]
    if switches["defers_latent"]:
        threats.append(Threat(DEFERRED))
    if errors.rebuild_read_every < math.inf:
        units_read = layout.disks if layout.mirrored_sets else layout.width
        threats.append(Threat(TIMED_READ, rate=units_read / errors.rebuild_read_every))
    if scenario.controller:
        threats.append(Threat(CRASH, rate=1 / scenario.controller.crash_every))
    for kind, edges in _tail_strata(scenario, horizon, switches):
        strata = enumerate(pairwise(edges), start=1)
        threats += [Threat(TAIL, kind, rank, low=low, high=high) for rank, (low, high) in strata]
    return [*threats, *_shocks(scenario, switches), *_unit_errors(scenario, switches)]


def stripes_hit(scenario: ArrayScenario) -> Floats:
    """How many stripes a shock is expected to hit on each number of their disks, up to a fatal number or more."""
    layout = scenario.layout
    chances = binomial(layout.width, scenario.shock.kill_probability if scenario.shock else 0)
    lumped = np.append(chances[: layout.parity + 1], chances[layout.parity + 1 :].sum())
    return lumped * float(layout.groups * scenario.stripes)


def _shocks(scenario: ArrayScenario, switches: Mapping[str, float]) -> Iterator[Threat]:
    if (shock := scenario.shock) is None:
        return
    for scope in [NEAR] + [FAR] * (scenario.layout.groups > 1):
        yield from (Threat(SHOCK, scope, hits + 1, 1 / shock.every) for hits in range(int(switches["fatal_down"])))
    for hits, stripes in enumerate(stripes_hit(scenario)):
        if hits >= switches["least_aimed"]:
            yield Threat(SHOCK, WORST, hits, stripes / shock.every)


def _unit_errors(scenario: ArrayScenario, switches: Mapping[str, float]) -> Iterator[Threat]:
    layout, errors, workload = scenario.layout, scenario.errors, scenario.workload
    is_lazy = layout.declustered and not switches["keeps_all"]
    if is_lazy:
        yield Threat(SHARED)
    if switches["bad_by_chance"]:
        yield from (Threat(BARED), Threat(FATAL_LATENT))
        return
    unbes = binomial(layout.parity + 1, errors.per_unit_write)
    writes = workload.rate * workload.write_fraction / scenario.stripes if workload else 0.0
    for scope in [WORST, EXPOSED] + [SHELTERED] * is_lazy + [FAR] * (layout.groups > 1):
        if errors.latent_every < math.inf:
            sources = [LATENT] + [GATHERED] * (scenario.start.since_scrub > 0)
            rate = layout.width / scenario.disk.units / errors.latent_every
            yield from (Threat(source, scope, rate=rate) for source in sources)
        yield from (
            Threat(UNBE, scope, count, writes * unbes[count]) for count in range(1, len(unbes)) if writes * unbes[count]
        )


def _tail_strata(
    scenario: ArrayScenario, horizon: float, switches: Mapping[str, float]
) -> Iterator[tuple[int, list[float]]]:
    """Each kind of duration that needs strata, and their edges."""
    spares, controller, scrub, parity = scenario.spares, scenario.controller, scenario.scrub, scenario.layout.parity
    # Disks that fail during a slow rebuild stay down as long, if they must wait for their turn or for a spare.
    others_wait = scenario.rebuild.policy == "serial" or spares is not None
    candidates = [
        (REBUILD_TIME, scenario.rebuild.time, parity if others_wait else 1),
        (DELIVERY_TIME, spares.delivery if spares else None, 1),
        (RESTART_TIME, controller.restart if controller else None, parity + 1),
        (RESYNC_TIME, controller.resync if controller and scenario.has_write_hole else None, 1),
        (SCRUB_INTERVAL, scrub.interval if scrub else None, parity + 1),
        (SCRUB_DELAY, scrub.delay if scrub and scenario.bad_unit_rate and not switches["bad_by_chance"] else None, 1),
    ]
    for kind, law, power in candidates:
        # Exponential times need no strata where each branch draws them anew.
        redrawn = isinstance(law, Exponential) and (kind != REBUILD_TIME or switches["redraws_rebuilds"])
        if law and not redrawn and not isinstance(law, Fixed) and (edges := strata_edges(pack(law), power, horizon)):
            yield kind, edges
