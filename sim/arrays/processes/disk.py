"""Disks: they age, fail and are replaced."""

import math

from ...rules.clock import Process, Rank, Wear
from ...scenario.distributions import Distribution
from .rebuild import start_rebuilds
from .spares import Pool
from .system import Slot


def disks(slot: Slot, pool: Pool | None) -> Process:
    """Keep a disk in the slot until it fails, then get another, have it rebuilt, and so on."""
    scenario = slot.group.system.scenario
    new_disk = scenario.disk.lifetime, 0.0
    yield from serve(slot, *(scenario.first_disks[slot.index] if slot.state == "healthy" else new_disk))
    while scenario.rebuild.policy != "none":
        if pool:
            yield pool.claim(slot)
        slot.group.install(slot)
        start_rebuilds(slot.group)
        yield from serve(slot, *new_disk)


def serve(slot: Slot, lifetime: Distribution, age: float) -> Process:
    """Wear a disk and its channel until one of them fails, or something else kills the disk."""
    system, env = slot.group.system, slot.group.env
    scenario, born = system.scenario, env.now - age
    disk = Wear(lifetime, age, env)
    channel_life = Wear(scenario.channel, age, env).lasts_until(stress=1.0) if scenario.channel else math.inf
    while slot.state != "waiting":
        stress = slot.stress
        disk_life = disk.lasts_until(stress)
        if (yield slot.bell.wait(max(born + min(disk_life, channel_life) - env.now, 0.0), Rank.FAILURE)):
            system.fail([slot], note="channel" if channel_life < disk_life else "")
        else:
            disk.endure(env.now - born, stress)
