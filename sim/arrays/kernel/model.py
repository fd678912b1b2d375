"""A scenario as plain numbers, so that one compiled kernel serves them all."""

import math
from collections.abc import Iterator
from itertools import accumulate, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...rules.kernels import Times, times_of
from ...rules.laws import hazard_by, pack, pack_life
from ...rules.new_disks import infancy
from ...rules.records import Records, dtype_of, fields_of
from ...rules.stripe import FEW_STRIPES
from ...scenario.arrays.model import ArrayScenario
from ...scenario.distributions import Distribution, Exponential, Fixed, Floats
from . import foresight
from .choice import lingering_table, may_be_bad_by_chance, may_defer_latent
from .threats import TAIL, Threat, binomial, list_threats, stripes_hit

PARALLEL, SERIAL, BATCH, NO_REPAIR = range(4)
ABSENT = -1
_LIVES = ("lifetime", "channel")

_MOST_BEYOND = 40  # the parity, of the down slots that classes and shocks tell apart


class Parameters(Times):
    # Time zero
    failed: int
    rebuilt: float  # negative if those slots have no new disks yet
    starts_after_wait: bool
    since_scrub: float
    gathered_hours: float  # whose latent errors are still there
    # The layout
    disks: int
    width: int
    data: int
    parity: int
    groups: int
    first_leaf: int
    stripes: int
    units: float
    stripes_per_address: float
    mirrored: bool
    declustered: bool
    keeps_all: bool
    fatal_down: int  # so many down slots of a group are likely to lose data
    # Shocks
    kill_probability: float
    least_aimed: int  # hits on one stripe; more than are fatal if no shocks are aimed
    # Disks
    age: float
    has_unlike: bool
    reachable_threshold: float
    degraded_stress: float
    rebuild_stress: float
    dates_failures: bool  # in advance, disk by disk, since their hazards may differ
    renewal_chance: float  # that a new branch draws those dates anew
    healthy_disks_change: bool  # in their stress, or from young to old
    disk_rate: float
    channel_rate: float
    # Repairs
    policy: int
    hot: int
    pool_per_group: bool
    controllers: int
    write_hole: bool
    stratified: int  # a bit for each kind of duration that has tail strata
    forgets: bool
    redraws_rebuilds: bool
    # Units
    read_rate: float
    write_rate: float
    latent_rate: float
    has_requests: bool
    has_writes: bool
    reads_bits: bool
    restores_failed: bool
    lazy_passes: bool
    sweep_matters: bool
    defers_latent: bool
    bad_by_chance: bool  # in place of latent errors that are played: see choice.py
    # Classes
    has_timed_classes: bool
    marks_slots: bool
    infancy: float
    pool_step: int
    fatal_queue: int
    longest_queue: int  # beyond which more waiting slots do not count
    rebuild_steps: int  # of its outlook
    pool_steps: int
    # Where each law and table starts in `Packed.laws`, or ABSENT
    lifetime: int
    channel: int
    rebuild: int
    slow_rebuild: int
    delivery: int
    interval: int
    sweep: int
    delay: int
    restart: int
    resync: int
    log_factorial: int
    fatal_read: int
    kills: int
    stripe_kills: int
    severities: int
    lingering: int
    eras: int
    rebuild_outlook: int
    pool_outlook: int
    # Set when the arrays are allocated
    stripe_room: int
    pass_room: int


class InstalledDisk(NamedTuple):
    """A disk as it enters its slot."""

    law: int  # of its life
    age: float = 0.0
    worn: float = 0.0  # the cumulative hazard at that age
    frailty: int = 0  # the octaves by which it is likelier to fail than the soundest
    is_replacement: bool = False


class Packed(NamedTuple):
    model: NDArray[Any]  # one record of Parameters
    laws: Floats
    threats: Records[Threat]
    disks: Records[InstalledDisk]  # the first in each of a group's slots, and then a replacement


def pack_scenario(scenario: ArrayScenario, horizon: float, counted_from: float) -> Packed:
    laws = _laws(scenario)
    age = scenario.disk.age
    runs = {name: pack_life(law, age) if name in _LIVES else pack(law) for name, law in laws.items() if law}
    queue = foresight.fatal_queue(scenario, horizon)
    longest_queue = max(min(4 * queue, scenario.layout.groups), scenario.layout.parity + 1)
    runs |= _tables(scenario, max(queue, longest_queue) + (scenario.spares.hot if scenario.spares else 0))
    bad_by_chance, units = scenario.stripes > FEW_STRIPES and may_be_bad_by_chance(scenario, horizon), _units(scenario)
    defers_latent = not bad_by_chance and may_defer_latent(scenario, horizon)
    runs["lingering"] = lingering_table(scenario, horizon) if bad_by_chance or defers_latent else np.zeros(0)
    if since_scrub := scenario.start.since_scrub:
        runs["lingering"] = lingering_table(scenario, since_scrub)
    runs["eras"] = foresight.eras(scenario, horizon)
    runs["pool_outlook"] = foresight.pool_outlook(scenario, horizon)
    runs["rebuild_outlook"] = foresight.rebuild_outlook(scenario, horizon, bool(units["redraws_rebuilds"]))
    runs |= {f"unlike {index}": pack_life(kind.lifetime, kind.age) for index, kind in enumerate(scenario.unlike, 1)}
    places = dict(zip(runs, accumulate(map(len, runs.values()), initial=0), strict=False))
    values: dict[str, Any] = dict.fromkeys(("stripe_room", "pass_room", *laws), ABSENT)
    values |= times_of(scenario, horizon, counted_from) | places | _layout(scenario) | _disks(scenario, horizon) | units
    values |= {
        "horizon": math.nextafter(horizon, math.inf),  # so that every event at the very end still happens
        "failed": scenario.start.failed,
        "rebuilt": ABSENT if scenario.start.rebuilt is None else scenario.start.rebuilt,
        "starts_after_wait": scenario.starts_after_wait,
        "since_scrub": since_scrub,
        "gathered_hours": hazard_by(runs["lingering"], 0, since_scrub) if _gathers(scenario) else 0.0,
        "pool_per_group": bool(scenario.spares and scenario.spares.per_group and scenario.layout.groups > 1),
        "policy": ("parallel", "serial", "batch", "none").index(scenario.rebuild.policy),
        "hot": scenario.spares.hot if scenario.spares else ABSENT,
        "controllers": scenario.controller.count if scenario.controller else 1,
        "defers_latent": defers_latent,
        "bad_by_chance": bad_by_chance,
        "lazy_passes": _has_lazy_passes(scenario, bad_by_chance),
        "has_timed_classes": any(len(runs[name]) > 2 for name in ("eras", "rebuild_outlook", "pool_outlook")),
        "fatal_queue": queue,
        "longest_queue": longest_queue,
        "pool_step": foresight.pool_step(scenario, horizon),
        "rebuild_steps": len(runs["rebuild_outlook"][1::2]),
        "pool_steps": len(runs["pool_outlook"][1::2]),
        "write_hole": scenario.has_write_hole,
        "forgets": any(isinstance(law, Exponential) for name, law in laws.items() if name not in _LIVES),
    }
    threats = list_threats(scenario, horizon, values)
    values["stratified"] = sum({1 << threat.scope for threat in threats if threat.source == TAIL})
    model = np.array([tuple(values[name] for name in fields_of(Parameters))], dtype_of(Parameters))
    disks = np.array(list(_installed_disks(scenario, horizon, places)), dtype_of(InstalledDisk))
    return Packed(model, np.concatenate(list(runs.values())), np.array(threats, dtype_of(Threat)), disks)


def _laws(scenario: ArrayScenario) -> dict[str, Distribution | None]:
    spares, scrub, controller = scenario.spares, scenario.scrub, scenario.controller
    return {
        "lifetime": scenario.disk.lifetime,
        "channel": scenario.channel,
        "rebuild": scenario.rebuild.time,
        "slow_rebuild": scenario.rebuild.after_wait,
        "delivery": spares.delivery if spares else None,
        "interval": scrub.interval if scrub else None,
        "sweep": scrub.duration if scrub else None,
        "delay": scrub.delay if scrub else None,
        "restart": controller.restart if controller else None,
        "resync": controller.resync if controller else None,
    }


def _gathers(scenario: ArrayScenario) -> bool:
    return scenario.start.since_scrub > 0 and scenario.errors.latent_every < math.inf


def _installed_disks(scenario: ArrayScenario, horizon: float, places: dict[str, int]) -> Iterator[InstalledDisk]:
    frailties = foresight.frailties(scenario, horizon)
    for index, kind in enumerate(scenario.first_kinds):
        law = places[f"unlike {index}" if index else "lifetime"]
        worn = hazard_by(pack_life(kind.lifetime, kind.age), 0, kind.age) if kind.age else 0.0
        yield from repeat(InstalledDisk(law, kind.age, worn, frailties[index]), kind.count)
    yield InstalledDisk(places["lifetime"], frailty=frailties[0], is_replacement=True)


def _tables(scenario: ArrayScenario, most_orders: int) -> dict[str, Floats]:
    layout = scenario.layout
    # The chance that reading a stripe is fatal, by the number of its units that are unusable already.
    fatal = [
        binomial(layout.width - unusable, scenario.per_unit_read)[layout.parity - unusable + 1 :].sum()
        for unusable in range(layout.parity + 1)
    ]
    kill_probability, hardest = scenario.shock.kill_probability if scenario.shock else 0, _fatal_down(scenario)
    kills = binomial(layout.disks, kill_probability)
    harder = np.r_[kills[::-1].cumsum()[::-1][1 : hardest + 1], 0.0]
    at_most = np.r_[kills.cumsum()[:hardest], 1.0]
    return {
        "log_factorial": np.array([math.lgamma(count + 1) for count in range(max(layout.disks, most_orders) + 1)]),
        "fatal_read": np.array(fatal),
        "kills": kills,
        "stripe_kills": binomial(layout.width, kill_probability),
        # The log of the chance of each severity or less, from whichever tail has more digits.
        "severities": np.where(harder < 0.5, np.log1p(-np.minimum(harder, 0.5)), np.log(np.maximum(at_most, 1e-300))),
    }


def _has_lazy_passes(scenario: ArrayScenario, bad_by_chance: bool) -> bool:
    scrub = scenario.scrub
    if scrub is None or not isinstance(scrub.duration, Fixed):
        return False
    return isinstance(scrub.interval, Fixed) or (isinstance(scrub.interval, Exponential) and not bad_by_chance)


def _keeps_all(scenario: ArrayScenario) -> bool:
    return scenario.stripes <= FEW_STRIPES and (scenario.layout.declustered or scenario.workload is not None)


def _marks_slots(scenario: ArrayScenario) -> bool:
    has_records = _keeps_all(scenario) or scenario.errors.latent_every < math.inf or scenario.errors.per_unit_write > 0
    return has_records and scenario.layout.declustered and scenario.layout.disks > 3 * scenario.layout.width


def _fatal_down(scenario: ArrayScenario) -> int:
    """More than one beyond the parity only if stripes are drawn as needed, and so few disks seldom share one."""
    layout, down = scenario.layout, scenario.layout.parity + 1
    if layout.declustered and not _keeps_all(scenario):
        sets = scenario.stripes * math.comb(layout.width, down) / math.comb(layout.disks, down)  # that stripes cover
        while (
            down < min(layout.disks, layout.parity + _MOST_BEYOND) and sets * math.comb(down, layout.parity + 1) < 0.2
        ):
            down += 1
    return down


def _least_aimed(scenario: ArrayScenario) -> int:
    """The fewest hits that a shock gives to at most one stripe on average, so that aiming wastes few draws."""
    if not (scenario.shock and scenario.layout.declustered and _keeps_all(scenario)):
        return scenario.layout.parity + 2
    return max(int(np.count_nonzero(stripes_hit(scenario)[::-1].cumsum() > 1)), 2)


def _layout(scenario: ArrayScenario) -> dict[str, float]:
    layout = scenario.layout
    return {
        "disks": layout.disks,
        "width": layout.width,
        "data": layout.data,
        "parity": layout.parity,
        "groups": layout.groups,
        "first_leaf": 1 << (layout.groups - 1).bit_length(),
        "stripes": scenario.stripes,
        "units": scenario.disk.units,
        "stripes_per_address": scenario.stripes / scenario.disk.units,
        "mirrored": layout.mirrored_sets,
        "declustered": layout.declustered,
        "keeps_all": _keeps_all(scenario),
        "fatal_down": _fatal_down(scenario),
        "kill_probability": scenario.shock.kill_probability if scenario.shock else 0.0,
        "least_aimed": _least_aimed(scenario),
    }


def _disks(scenario: ArrayScenario, horizon: float) -> dict[str, float]:
    disk, channel, life = scenario.disk, scenario.channel, pack_life(scenario.disk.lifetime, scenario.disk.age)
    ageing = bool(scenario.unlike) or not all(isinstance(law, Exponential) for law in (disk.lifetime, channel) if law)
    dates_failures = ageing or _marks_slots(scenario)
    last_hazard = hazard_by(life, 0, (disk.age + horizon) * (1 + 1e-6))
    is_stressed = disk.degraded_stress != 1 or disk.rebuild_stress != 1
    usual_rate, rebuild = scenario.layout.disks * foresight.failure_rate(scenario, horizon), scenario.rebuild.time
    young_until = infancy(scenario.lifetimes.values(), usual_rate, rebuild.mean, horizon) if ageing and rebuild else 0.0
    return {
        "age": disk.age,
        "has_unlike": bool(scenario.unlike),
        # Stripes in limbo may keep a mission going past its horizon.
        "reachable_threshold": math.inf if scenario.workload or scenario.unlike else last_hazard,
        "degraded_stress": disk.degraded_stress,
        "rebuild_stress": disk.rebuild_stress,
        "dates_failures": dates_failures,
        "renewal_chance": foresight.renewal_chance(scenario, horizon) if dates_failures else 0.0,
        "marks_slots": _marks_slots(scenario),
        "infancy": young_until,
        "healthy_disks_change": bool(young_until or scenario.unlike or is_stressed),
        "disk_rate": 1.0 if ageing else 1 / disk.lifetime.mean,
        "channel_rate": 0.0 if ageing or not channel else 1 / channel.mean,
    }


def _units(scenario: ArrayScenario) -> dict[str, float]:
    errors, workload, scrub = scenario.errors, scenario.workload, scenario.scrub
    requests = workload.rate / scenario.stripes if workload else 0.0
    writes = requests * workload.write_fraction if workload else 0.0
    sweep_matters = bool(
        errors.per_bit_read or errors.latent_every < math.inf or workload or scenario.layout.declustered
    )
    return {
        "read_rate": requests - writes,  # on one stripe
        "write_rate": writes * (1 - errors.per_unit_write) ** (scenario.layout.parity + 1),  # those without an UNBE
        "latent_rate": 1 / errors.latent_every,  # on one disk
        "has_requests": requests > 0,
        "has_writes": writes > 0,
        "reads_bits": errors.per_bit_read > 0,
        "restores_failed": bool(scrub and scrub.restores_failed),
        "sweep_matters": sweep_matters,
        # Where a rebuild's position is given or has had effects, the rest of it is no longer memoryless.
        "redraws_rebuilds": (scenario.disk.units == 1 or not sweep_matters) and not scenario.start.rebuilt,
    }
