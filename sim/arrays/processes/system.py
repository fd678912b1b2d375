"""What the processes act on: a system of groups of slots, and the ways in which a slot changes state."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from ...rules.clock import Bell, Clock
from ...rules.mission import Event
from ...rules.sample import DISKS, WRITE_HOLE
from ...scenario.arrays.model import ArrayScenario
from .ledger import Harm, Ledger
from .literal import AllUnits, LiteralStore
from .sparse import SparseStore
from .store import Store
from .sweep import Sweep


class Slot:
    def __init__(self, group: "Group", index: int) -> None:
        layout = group.system.scenario.layout
        self.group = group
        self.index = index
        self.member = 2 * index // layout.disks if layout.mirrored_sets else index
        self.state: Literal["healthy", "waiting", "rebuilding"] = "healthy"
        self.rebuild: Sweep | None = None
        self.has_waited = False  # for the disk that it holds
        self.bell = Bell(group.system.env)  # rings when the disk is killed or its stress changes

    @property
    def stress(self) -> float:
        disk = self.group.system.scenario.disk
        if self.state == "rebuilding":
            return disk.rebuild_stress
        return disk.degraded_stress if self.group.unhealthy else 1.0

    def log(self, event: str, note: str = "") -> None:
        self.group.system.ledger.log(event, self.group.index, self.index, note=note)


class Group:
    def __init__(self, system: "System", index: int) -> None:
        self.system = system
        self.index = index
        self.env = system.env
        self.slots = [Slot(self, slot) for slot in range(system.scenario.layout.disks)]
        self.unhealthy = 0
        self.rebuilding: list[Slot] = []  # in the order of installation
        self._mirrored = system.scenario.layout.mirrored_sets
        parts = system.scenario, system.env, system.ledger, index
        self.store: Store = LiteralStore(*parts, system.all_units) if system.all_units else SparseStore(*parts)

    def served_by(self, rebuild: Sweep) -> list[Slot]:
        return [slot for slot in self.rebuilding if slot.rebuild is rebuild]

    def has_rebuilt(self, stripe: int) -> bool:
        """Whether a rebuild that is under way has read the stripe."""
        address = self.store.shape.address(stripe)
        passed = [slot.member for slot in self.rebuilding if slot.rebuild and slot.rebuild.position >= address]
        return any(member in self.store.members(stripe) for member in passed)

    def vacate(self, slots: Sequence[Slot], harm: Harm) -> None:
        """Take failed disks out of their slots."""
        for slot in slots:
            if slot.state == "healthy":
                self._count_unhealthy(+1)
            else:
                self.rebuilding.remove(slot)
            slot.state, slot.rebuild = "waiting", None
            slot.bell.ring()
        self.store.last_failure = self.env.now
        self.store.bell.ring()
        members = {slot.member for slot in slots}
        if not self._mirrored:
            self.store.erase(sorted(members), harm)
        elif len(members | self.store.gaps.keys()) == 2:
            harm.add(DISKS, self.store.shape.stripes)
        elif not self.store.gaps:
            self.store.erase(sorted(members), harm)

    def install(self, slot: Slot) -> None:
        slot.state = "rebuilding"
        self.rebuilding.append(slot)
        self.system.ledger.counts["replacements"] += 1
        slot.log("disk installed")
        if not self._mirrored:
            self.store.admit_writes(slot.member)

    def wipe(self, slots: Sequence[Slot]) -> None:
        """Throw away what has been rebuilt on new disks."""
        if self._mirrored or not slots:
            return
        harm = Harm()
        self.store.erase([slot.member for slot in slots], harm)
        self.store.suffer(harm)
        for slot in slots:
            self.store.admit_writes(slot.member)

    def assign(self, slots: Iterable[Slot], rebuild: Sweep) -> None:
        for slot in slots:
            slot.rebuild = rebuild
            slot.log("rebuild starts")
            if not self._mirrored:
                self.store.gaps[slot.member].rebuild = rebuild
                self.store.skip_to(slot.member, rebuild.position)
        self.store.bell.ring()

    def heal(self, slots: Iterable[Slot], note: str = "") -> None:
        """Make rebuilding slots healthy."""
        for slot in list(slots):
            self.rebuilding.remove(slot)
            slot.state, slot.rebuild = "healthy", None
            slot.log("disk rebuilt", note)
            self._count_unhealthy(-1)
            if slot.stress != self.system.scenario.disk.rebuild_stress:
                slot.bell.ring()
            if not (self._mirrored and self.unhealthy):
                self.store.restore(slot.member)
            self.store.bell.ring()

    def _count_unhealthy(self, change: int) -> None:
        was_degraded = self.unhealthy > 0
        self.unhealthy += change
        if was_degraded != (self.unhealthy > 0):
            self.system.ledger.count_degraded(change)
            self.store.after_lone_failure &= change > 0
            if self.system.scenario.disk.degraded_stress != 1:
                for slot in self.slots:
                    slot.bell.ring()


class System:
    """The state of one mission. A process of the user's own gets this, and may use what docs/commands.md lists."""

    def __init__(
        self,
        scenario: ArrayScenario,
        env: Clock,
        literal: bool,
        listener: Callable[[Event], None] | None,
        horizon: float,
    ) -> None:
        self.scenario = scenario
        self.env = env
        self.rng = env.rng
        self.ledger = Ledger(self.env, listener)
        self.all_units = AllUnits(scenario, env.rng) if literal else None
        self.groups: list[Group] = []
        self.controllers = scenario.controller.count if scenario.controller else 1  # that are running
        self.dirty = False
        self._last_counted = scenario.last_counted(horizon)

    def uptime(self) -> float:
        """The hours for which some controller has run, which is the time that rebuilds go by."""
        return self.env.now - self.ledger.unavailable.hours

    def log(self, event: str, note: str = "") -> None:
        """Add a row to the trace."""
        self.ledger.log(event, note=note)

    def fail(self, slots: Iterable[Slot], note: str = "", *, is_lone: bool = True) -> None:
        """Fail the disks in these slots, all in one instant and before any is replaced. Empty slots are skipped."""
        by_group: dict[Group, list[Slot]] = {}
        for slot in dict.fromkeys(slots):
            if slot.state != "waiting":
                by_group.setdefault(slot.group, []).append(slot)
                self.ledger.counts["failures"] += 1
                slot.log("disk fails", note)
        is_lone &= sum(map(len, by_group.values())) == 1 and self.env.now <= self._last_counted
        harm, harmed = Harm(), None
        for group, failed in by_group.items():
            if is_lone and not group.unhealthy:
                group.store.after_lone_failure = True
                self.ledger.counts["lone_failures"] += 1
            group.vacate(failed, harm)
            harmed = harmed or (group if harm.stripes else None)
        self.judge(harm, harmed)

    def judge(self, harm: Harm, harmed: Group | None = None) -> None:
        """Suffer an event's harm, and the write hole if a dirty system has a slot that is not healthy."""
        if self.dirty and self.ledger.degraded.running:
            harm.add(WRITE_HOLE, stripes=0 if harm.stripes else 1)
            harmed = harmed or next(group for group in self.groups if group.unhealthy)
        if harmed:
            harmed.store.suffer(harm)
