"""The pool of hot spares, and the deliveries that refill it."""

import simpy

from ...rules.clock import Process, Rank
from ...scenario.arrays.model import Spares
from .system import Slot, System


class Pool:
    def __init__(self, system: System, spares: Spares) -> None:
        self._system = system
        self._delivery = spares.delivery
        self._disks = simpy.Container(system.env, init=spares.hot)

    def claim(self, slot: Slot) -> simpy.Event:
        """Order a disk, and take a spare as soon as every slot that has waited longer has one."""
        self._system.env.process(self._deliver())
        claim = self._disks.get(1)
        slot.has_waited = not claim.triggered
        if slot.has_waited:
            self._system.ledger.counts["waits"] += 1
            slot.log("waits for a spare")
        return claim

    def _deliver(self) -> Process:
        env = self._system.env
        yield env.after(env.draw(self._delivery), Rank.RECOVERY)
        self._system.log("spare delivered")
        self._disks.put(1)
