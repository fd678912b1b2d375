"""The engines behind one face: each can run a pilot, and simulate a number of paths."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np

from ..estimate.weighting import Weighting
from ..rules.sample import Sample, StopFlag
from ..sampler.classes import Importance
from ..sampler.engine import Sampler
from ..sampler.pilot import run_pilot
from ..scenario.model import Scenario
from .models import Simulator, simulator_of
from .workers import StoppedError


class Engine(Protocol):
    """An engine that is ready for one scenario and horizon."""

    @property
    def weighting(self) -> Weighting: ...

    @property
    def work(self) -> float:
        """What a path costs, counted in the kernel's events."""

    def simulate(self, paths: int, rng: np.random.Generator, stop: StopFlag) -> Sample | None: ...


@dataclass(frozen=True)
class _Compiled:
    sampler: Sampler
    importance: Importance | None
    work: float
    weighting: Weighting

    def simulate(self, paths: int, rng: np.random.Generator, stop: StopFlag) -> Sample | None:
        return self.sampler.simulate(paths, rng, stop, self.importance)


@dataclass(frozen=True)
class _Processes:
    simulator: Simulator
    horizon: float
    literal: bool
    work: float = 0.0
    weighting: Weighting = field(default=Weighting())

    def simulate(self, paths: int, rng: np.random.Generator, stop: StopFlag) -> Sample | None:
        return self.simulator.simulate(self.horizon, paths, rng, stop, self.literal)

    def tried(self, paths: int, rng: np.random.Generator, stop: StopFlag) -> tuple[Self, Sample]:
        """Play some paths, and judge their work from how long they lasted and how many disks failed."""
        sample = self.simulate(paths, rng, stop)
        if sample is None:
            raise StoppedError
        hours, failures = float(sample.paths["hours"].mean()), float(sample.paths["failures"].mean())
        events = self.simulator.events(hours, failures, self.literal)
        return replace(self, work=30 * events), sample


def prepare(
    engine: str,
    scenario: Scenario,
    horizon: float,
    method: str,
    rng: np.random.Generator,
    stop: StopFlag,
    branch_from: float = 0.0,
    watches: bool = False,
    most_stripes: float = 0.0,
) -> tuple[Engine, Sample]:
    """Run a pilot, and return the sampler that it chose with the pilot's last paths."""
    simulator = simulator_of(scenario, watches)
    keeping, shortcuts = simulator.keeping(engine, horizon), simulator.shortcuts(engine, horizon)
    if engine == "numba":
        model = simulator.compiled(horizon, counted_from=branch_from)  # any earlier losses would go unseen
        compiled = Sampler(model, branch_from, usual_states=not scenario.until_healthy)
        pilot = run_pilot(compiled, method, rng, stop, most_stripes)
        if pilot is None:
            raise StoppedError
        scale = float(pilot.importance.inverse_weight[-1]) if pilot.importance else 1.0
        routes = [(route.share, route.chance) for route in simulator.unforced_routes(horizon)]
        audit, size_audit = (each and each.with_routes(routes) for each in (pilot.audit, pilot.size_audit))
        weighting = Weighting(scale, audit, simulator.described_route, keeping, shortcuts, size_audit)
        return _Compiled(compiled, pilot.importance, pilot.work, weighting), pilot.sample
    weighting = Weighting(described_route=simulator.described_route, keeping=keeping, shortcuts=shortcuts)
    sampler, _ = _Processes(simulator, horizon, engine == "literal", weighting=weighting).tried(2, rng, stop)
    return sampler.tried(min(max(math.ceil(300_000 / sampler.work), 8), 200), rng, stop)
