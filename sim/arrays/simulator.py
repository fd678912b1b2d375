"""An array's engines, as a run sees them: see runs/models.py. The SimPy one is imported only when it is used."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..notes import Note
from ..rules.laws import FORGOTTEN, longest
from ..rules.memory import risky_tail
from ..rules.sample import Sample, StopFlag
from ..rules.shortcuts import Shortcut, tabulation, that_matter
from ..rules.stripe import FEW_STRIPES
from ..rules.unevenness import Unevenness, cover_variance
from ..rules.unforced import Route, chance_of_one_more, early_rebuilds
from ..sampler.engine import Sampler
from ..scenario.arrays.model import ArrayScenario, Layout, Rebuild
from ..scenario.distributions import ENDLESS, Exponential, Fixed
from ..scenario.model import Disk
from .kernel.approximations import crowded_limbo, forgetting
from .kernel.dynamics import described_route
from .kernel.engine import ArrayModel

if TYPE_CHECKING:
    from ..rules.mission import Actor, Event, Outcome

_MOST_TOGETHER = 10_000  # disks


@dataclass(frozen=True)
class ArraySimulator:
    scenario: ArrayScenario

    def check(self, engine: str) -> None:
        if engine != "numba":
            from .processes.engine import check

            check(self.scenario, engine == "literal")

    def program(self, engine: str) -> str:
        return engine

    def independent_part(self) -> tuple[ArrayScenario, int]:
        scenario = self.scenario
        # Disks that fail at set ages give the survival curve steps, which its spans would blur.
        in_step = any(life.has_atoms for life, _ in scenario.first_disks) and scenario.disks <= _MOST_TOGETHER
        if scenario.groups_are_independent and not in_step:
            return replace(scenario, layout=replace(scenario.layout, groups=1)), scenario.layout.groups
        return scenario, 1

    def repair_memory(self, life: float) -> float:
        scenario = self.scenario
        spares, controller, scrub, workload = scenario.spares, scenario.controller, scenario.scrub, scenario.workload
        durations = [scenario.rebuild.after_wait or scenario.rebuild.time]
        if spares:
            durations.append(spares.delivery)
        if controller:
            durations += [controller.restart, controller.resync]
        hours = longest(durations[0]) * (scenario.layout.parity + 1) + sum(map(longest, durations[1:]))
        if scenario.errors.latent_every < math.inf or scenario.errors.per_unit_write:
            # A bad unit stays until the first of a rebuild, a scrub and a request comes by.
            healers = [FORGOTTEN * 1.5 * life / scenario.layout.width]
            if scenario.disk.never_fails:  # or until so many have gathered that data is surely lost
                crowding = (FORGOTTEN / scenario.stripes) ** (1 / (scenario.layout.parity + 1))
                healers.append(crowding * scenario.disk.units / (scenario.bad_unit_rate or 1e-100))
            if scrub:
                usual = longest(scrub.interval) * 4 + longest(scrub.duration) + longest(scrub.delay)
                healers.append(max(usual, risky_tail(scrub.interval, 2, life) + risky_tail(scrub.delay, 1, life)))
            if workload and workload.rate * workload.write_fraction:
                touches = workload.rate * min(workload.write_fraction, 1 / scenario.layout.data) / scenario.stripes
                healers.append(FORGOTTEN / touches)
            hours += min(healers)
        return max(2 * hours, sum(risky_tail(duration, scenario.layout.parity, life) for duration in durations))

    def healing_variance(self, draws: int) -> float:
        scenario, start = self.scenario, self.scenario.start
        rebuild, spares, controller = scenario.rebuild.time, scenario.spares, scenario.controller
        if rebuild is None:
            return 0.0
        variance = start.failed * rebuild.variance_in(draws) * (1 - (start.rebuilt or 0.0)) ** 2
        if spares:
            still_to_fail = spares.hot + 1 - start.failed if start.rebuilt is None else 1  # before a slot must wait
            waits = min(scenario.failure_rate * rebuild.mean, 1.0) ** max(still_to_fail, 0)
            variance += spares.delivery.variance_in(draws) * waits
        if controller:
            stalls = min(max(rebuild.mean, controller.restart.mean) / controller.crash_every, 1.0) ** controller.count
            variance += controller.restart.variance_in(draws) * stalls
        return variance

    def unevenness(self) -> Unevenness:
        """Stripes that lie on the same fatal set of disks count once. An unreadable unit makes such a set smaller."""
        scenario, layout = self.scenario, self.scenario.layout
        if not layout.declustered:
            return Unevenness()
        sizes = range(1, layout.parity + 2)
        variance = max(cover_variance(layout.disks, layout.width, size, scenario.stripes) for size in sizes[-2:])
        # A stripe on a disk that never fails has one unit fewer to lose, and may have none.
        lasting = sum(kind.count for kind in scenario.unlike if kind.lifetime == ENDLESS)
        exposed = math.comb(layout.disks - lasting, layout.width) / math.comb(layout.disks, layout.width)
        variance += (1 / exposed - 1 if exposed else layout.disks) / scenario.stripes
        return Unevenness(variance / layout.groups)

    def keeping(self, engine: str, horizon: float) -> None:
        return None

    def shortcuts(self, engine: str, horizon: float) -> tuple[Shortcut, ...]:
        scenario, found = self.scenario, [crowded_limbo(self.scenario)]
        if engine == "numba":
            found.append(forgetting(scenario, horizon))
        disks = ((kind.lifetime, kind.age) for kind in scenario.first_kinds if kind.count)
        return that_matter([*found, tabulation(scenario, disks, horizon)])

    def unforced_routes(self, horizon: float) -> tuple[Route, ...]:
        return *self._shared_stripes(), *self._early_rebuilds(horizon)

    def _early_rebuilds(self, horizon: float) -> tuple[Route, ...]:
        scenario = self.scenario
        layout, spares, rebuild = scenario.layout, scenario.spares, scenario.rebuild.time
        if not (spares and rebuild and layout.parity):
            return ()
        timed = layout.width * rebuild.mean / scenario.errors.rebuild_read_every
        misread = min(layout.data * scenario.disk.units * scenario.per_unit_read + timed, 1.0)
        one_more = rival = chance_of_one_more(scenario, layout.data, horizon)
        if not scenario.workload:  # whose requests would repair latent errors too
            scrubs = (scenario.scrub.interval, scenario.scrub.delay) if scenario.scrub else ()
            age = min([scenario.start.since_scrub + horizon / 2, *(law.mean / 2 for law in scrubs if law)])
            rival += min(layout.data * age / scenario.errors.latent_every, 1.0)
        if spares.hot or scenario.start.rebuilt is not None:  # a rebuild that need not wait reads as much
            overlap = min(rebuild.mean / horizon, 1.0) ** max(layout.parity - 1, 0)
            rival += misread * overlap / max(one_more ** max(spares.hot - scenario.start.failed, 0), 1e-300)
        return early_rebuilds(scenario, [spares.delivery], horizon, misread, rival)

    def _shared_stripes(self) -> tuple[Route, ...]:
        """Where stripes are few, only plain draws put one on several of the disks that start failed or unlike."""
        scenario, layout = self.scenario, self.scenario.layout
        marked = min(scenario.start.failed + sum(kind.count for kind in scenario.unlike), layout.disks)
        shared = min(marked, layout.parity + 1)
        if not layout.declustered or scenario.stripes > FEW_STRIPES or shared < 2:
            return ()
        sets = scenario.stripes * math.comb(layout.width, shared) * math.comb(marked, shared)
        return (Route(1.0, min(sets / math.comb(layout.disks, shared), 1.0), Note("crowded stripe")),)

    def compiled(self, horizon: float, counted_from: float = 0.0) -> ArrayModel:
        return ArrayModel(self.scenario, horizon, counted_from)

    def described_route(self, route: int) -> Note:
        return described_route(route, self.scenario.layout.parity)

    def simulate(
        self, horizon: float, paths: int, rng: np.random.Generator, stop: StopFlag, literal: bool
    ) -> Sample | None:
        from .processes.engine import simulate

        return simulate(self.scenario, horizon, paths, rng, stop, literal)

    def play_mission(
        self,
        horizon: float,
        rng: np.random.Generator,
        stop: StopFlag,
        actors: "Sequence[Actor]" = (),
        listener: "Callable[[Event], None] | None" = None,
    ) -> "Outcome | None":
        from .processes.engine import play_mission

        return play_mission(self.scenario, horizon, rng, stop, actors=actors, listener=listener)

    def events(self, hours: float, failures: float, literal: bool) -> float:
        scenario, layout = self.scenario, self.scenario.layout
        rate = layout.disks / scenario.errors.latent_every
        if scenario.scrub and scenario.scrub.interval:
            rate += 1 / scenario.scrub.interval.mean
        if scenario.workload:
            rate += scenario.workload.rate * (scenario.errors.per_unit_write * layout.width + 0.002 * literal)
        crashes = scenario.controller.count / scenario.controller.crash_every if scenario.controller else 0.0
        return layout.groups * (layout.disks + rate * hours) + crashes * hours + 4 * failures


def warm_up(engine: str) -> None:
    if engine == "numba":
        mirror = ArrayScenario(1.0, Layout("raid1", 1, 1, 2), Disk(Exponential(1.0)), Rebuild(Fixed(1.0)))
        Sampler(ArrayModel(mirror, 1.0)).play(1, np.random.default_rng(0), np.zeros(1, np.uint8))
    else:
        from .processes import engine as processes

        processes.warm_up(engine == "literal")
