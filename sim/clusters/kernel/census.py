"""Plain counts of what differs from time zero, with no thought of risk. The sampler tries the classes against them."""

from ...rules.jit import inner
from ...rules.new_disks import count_batches
from ...rules.records import NONE
from ...sampler.classes import fold
from ...scenario.clusters.model import ClusterScenario
from ...scenario.model import LEVELS
from .hardware import units_in
from .model import CLUSTER, DISK, HOST, RACK, Model
from .state import World
from .store import store_of

# Views. From BATCHES on there is one for each of `Model.batch_spans`.
SHARDS, DISKS_DOWN, HOSTS_DOWN, BATCHES = range(4)


def views_of(scenario: ClusterScenario, model: Model) -> tuple[int, ...]:
    stays_down = [scenario.can_be_destroyed(level) and scenario.replacement(level).mean > 0 for level in LEVELS]
    down = (DISKS_DOWN,) * stays_down[DISK] + (HOSTS_DOWN,) * any(stays_down[HOST:])
    return SHARDS, *down, *(BATCHES + index for index, span in enumerate(model.batch_spans) if span)


@inner
def census(world: World, view: int) -> int:
    model, system = world.model, world.system
    if view == SHARDS:
        code = 0
        for count in (
            system.worst.damage,
            system.worst.kinds * (system.worst.damage > 0),
            system.crowd,
            system.overruns,
            system.to_fail,
            int(system.exposed > 0),
            int(system.blow != NONE),
            int(system.shaken != NONE),
        ):
            code = fold(code, count)
        return code
    if view == DISKS_DOWN:
        return _down(world, DISK)
    if view == HOSTS_DOWN:
        return fold(_down(world, HOST), min(model.count[RACK] - system.in_service[RACK], model.fatal))
    span = model.batch_spans[view - BATCHES]
    size = store_of(world).most_new(world, system.last_supplied, system.now - span) if system.replacements else 0
    return count_batches(system.batches, view - BATCHES, min(size, model.fatal), system.now, span)


@inner
def _down(world: World, level: int) -> int:
    """The units of a level that are down in parents that are not, and the most of them in one parent."""
    model, system = world.model, world.system
    size = model.count[level] // model.count[level + 1]
    down, most = system.in_service[level + 1] * size - system.in_service[level], 0
    first, end = units_in(model, model.first_unit[CLUSTER], level + 1)
    for parent in range(first, end if down else first):
        if not world.units[parent].down:
            most = max(most, size - world.units[parent].live_parts)
    return fold(min(down, 2 * model.fatal), most)
