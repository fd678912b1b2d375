"""A scenario as the rates of a Markov chain, with whatever had to be assumed to make it one."""

import math
from dataclasses import dataclass

from ..notes import Note
from ..scenario.arrays.model import ArrayScenario, Policy
from ..scenario.distributions import Distribution, Fixed
from .chain import NoChain
from .features import is_exponential, is_one_stripe, is_repaired, shared_stripes, writes_per_hour

# A chain that ignores some effect is still exact if the effect is this small, and useless if it is this large.
_NEGLIGIBLE, _RUINOUS = 1e-6, 0.02

# The most stripes that writes can plausibly save when one disk too many fails: twice what limbo holds.
_SAVED_BY_WRITES = 512


@dataclass(frozen=True)
class Rates:
    """Rates are per hour: zero for what never happens, infinite for what takes no time."""

    disks: int
    parity: int
    groups: int  # in the chain
    copies: int  # of the chain, which share nothing
    mirrored_sets: bool
    policy: Policy
    failure: float  # of a disk or its channel, in a sound group
    degraded_failure: float
    new_disk_failure: float
    rebuild: float
    fatal_read: float  # for a rebuild whose stripe has no redundancy left
    all_rebuilds_exposed: bool  # or else only the leading one
    unit_read_error: float  # a chance
    latent: float
    scrub: float
    scrub_each_unit: bool
    restores_failed: bool
    hot_spares: int | None
    delivery: float
    controllers: int
    crash: float
    restart: float
    resync: float
    write_hole: bool
    shock: float
    kill_probability: float
    failed: int  # slots of the first group, at time zero
    start_with_disks: bool  # whether those have their new disks already
    until_healthy: bool
    unlike: tuple[tuple[int, float, float], ...]  # for each kind: its count, `failure` and `degraded_failure`
    not_exponential: tuple[str, ...]  # the keys whose durations were replaced by exponentials with the same means
    simplifications: tuple[Note, ...]  # small effects that the chain leaves out

    @property
    def exact(self) -> bool:
        return not self.not_exponential and not self.simplifications


def rates_of(scenario: ArrayScenario) -> Rates:
    """Raises NoChain if the scenario would not be Markov even with exponential durations."""
    layout, disk, errors, shock = scenario.layout, scenario.disk, scenario.errors, scenario.shock
    repairs = is_repaired(scenario)
    _refuse_unit_errors(scenario)
    _refuse_start(scenario)
    not_exponential = []

    def rate(key: str, duration: Distribution | None) -> float:
        if duration is None:
            return 0.0
        if duration.mean == 0:
            return math.inf
        if not is_exponential(duration):
            if not math.isfinite(duration.mean):
                raise NoChain(f"{key} has no finite mean for an exponential to match")
            not_exponential.append(key)
        return 1 / duration.mean

    # A part that cannot change the time to loss is dropped, so that it neither adds states nor spoils exactness.
    spares = scenario.spares if repairs else None
    write_hole = scenario.has_write_hole and layout.parity > 0
    controller = scenario.controller if repairs or write_hole else None
    scrub = scenario.scrub if errors.latent_every < math.inf and layout.parity > 0 else None
    if spares and spares.per_group and not spares.delivery.mean:
        spares = None
    has_own_pools = bool(spares and spares.per_group)
    coupled = bool((spares and not has_own_pools) or controller or shock or scenario.start.failed)
    if has_own_pools and coupled and layout.groups > 1:
        raise NoChain("groups that are not independent need a state for each one's spares")
    if scenario.rebuild.after_wait and (spares or shock or scenario.starts_after_wait):
        raise NoChain("a rebuild takes longer after a wait for a disk")
    unlike = [(kind.count, rate("disk.unlike", kind.lifetime)) for kind in scenario.unlike]
    failure, channel = rate("disk.lifetime", disk.lifetime), rate("channel.lifetime", scenario.channel)
    return Rates(
        # With no parity, any damage anywhere is a loss, so all disks may as well be one group.
        disks=layout.disks * (1 if layout.parity else layout.groups),
        parity=layout.parity,
        groups=layout.groups if coupled and layout.parity else 1,
        copies=layout.groups if not coupled and layout.parity else 1,
        mirrored_sets=layout.mirrored_sets,
        policy=scenario.rebuild.policy,
        failure=failure + channel,
        degraded_failure=failure * disk.degraded_stress + channel,
        new_disk_failure=failure * disk.rebuild_stress + channel,
        rebuild=rate("rebuild.time", scenario.rebuild.time if repairs else None),
        fatal_read=fatal_read_rate(scenario),
        all_rebuilds_exposed=disk.units == 1 or layout.mirrored_sets,
        unit_read_error=scenario.per_unit_read if repairs else 0.0,
        latent=1 / errors.latent_every,
        scrub=rate("scrub.delay", scrub.delay) + rate("scrub.interval", scrub.interval) if scrub else 0.0,
        scrub_each_unit=bool(scrub and scrub.delay),
        restores_failed=bool(scrub and scrub.restores_failed),
        hot_spares=spares.hot if spares else None,
        delivery=rate("spares.delivery", spares.delivery if spares else None),
        controllers=controller.count if controller else 1,
        crash=1 / controller.crash_every if controller else 0.0,
        restart=rate("controller.restart", controller.restart if controller else None),
        resync=rate("controller.resync", controller.resync if controller and write_hole else None),
        write_hole=write_hole,
        shock=1 / shock.every if shock else 0.0,
        kill_probability=shock.kill_probability if shock else 0.0,
        failed=scenario.start.failed,
        start_with_disks=scenario.start.rebuilt is not None,
        until_healthy=scenario.until_healthy,
        unlike=tuple(
            (count * (1 if layout.parity else layout.groups), own + channel, own * disk.degraded_stress + channel)
            for count, own in unlike
        ),
        not_exponential=tuple(dict.fromkeys(not_exponential)),
        simplifications=_simplifications(scenario),
    )


def fatal_read_rate(scenario: ArrayScenario) -> float:
    """How often `rebuild_read_every` is fatal to the leading rebuild of a group with no redundancy left."""
    layout, every = scenario.layout, scenario.errors.rebuild_read_every
    if layout.mirrored_sets:
        return layout.disks / 2 / every
    # In a declustered group, only some of the rebuild's stripes lie on the other failed disks too.
    critical = math.prod((layout.width - taken) / (layout.disks - taken) for taken in range(1, layout.parity))
    return layout.data * critical / every


def _refuse_unit_errors(scenario: ArrayScenario) -> None:
    """The chain counts bad units only in a group of one stripe, and does not tell data from parity."""
    errors, one_stripe = scenario.errors, is_one_stripe(scenario)
    if errors.per_unit_write and writes_per_hour(scenario):
        raise NoChain("UNBEs need a state for each stripe")
    if errors.latent_every < math.inf and scenario.layout.parity:
        if not one_stripe:
            raise NoChain("latent errors need a state for each stripe")
        if scenario.workload and scenario.workload.rate:
            raise NoChain("requests repair latent errors in data and in parity at different rates")
    if errors.per_bit_read and is_repaired(scenario) and not (one_stripe and not scenario.layout.mirrored_sets):
        raise NoChain("with errors.per_bit_read, the risk depends on how far each rebuild has come")


def _refuse_start(scenario: ArrayScenario) -> None:
    start, has_latent = scenario.start, scenario.errors.latent_every < math.inf
    if start.failed > scenario.layout.parity:
        raise NoChain("more disks have failed at the start than there is parity")
    if start.rebuilt:
        raise NoChain("a chain cannot remember how far a rebuild has come")
    if start.since_scrub and has_latent:
        raise NoChain("a chain cannot remember when the last scrub was")
    if scenario.unlike and (has_latent or scenario.shock or scenario.layout.mirrored_sets):
        raise NoChain("it would have to follow each unlike disk by itself")


def _simplifications(scenario: ArrayScenario) -> tuple[Note, ...]:
    """The effects that the chain leaves out and that are not negligible. Raises NoChain for a large one."""
    layout, scrub, writes = scenario.layout, scenario.scrub, writes_per_hour(scenario)
    reads_fail = scenario.errors.rebuild_read_every < math.inf and is_repaired(scenario)
    shared = max(shared_stripes(scenario, layout.parity + 1), 1e-300)
    effects = {}  # a rough bound on the relative error from each
    if layout.declustered:
        effects[Note("no shared stripe", disks=layout.parity + 1)] = max(layout.parity, 1) / shared
    if writes and layout.parity:
        saved = _SAVED_BY_WRITES * layout.parity / shared
        if reads_fail and scenario.rebuild.time:
            saved += writes * scenario.rebuild.time.mean / (scenario.stripes * layout.data)
        effects[Note("writes restore units")] = saved
    if reads_fail and scenario.rebuild.policy == "parallel" and layout.parity > 1 and scenario.disk.units > 1:
        effects[Note("rebuilds at one stripe")] = layout.parity / scenario.disk.units
    if scrub and scrub.duration != Fixed(0.0) and scenario.errors.latent_every < math.inf and layout.parity:
        span = scenario.expected_hours
        # Random passes that take time end as randomly as they start, once the first have come through.
        effects[Note("first scrubs late")] = min(scrub.duration.mean / span, _RUINOUS)
    for effect, size in effects.items():
        if size > _RUINOUS:
            raise NoChain(effect)
    return tuple(effect for effect, size in effects.items() if size > _NEGLIGIBLE)
