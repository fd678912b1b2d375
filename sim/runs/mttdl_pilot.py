"""The pilot of an MTTDL chooses its estimator, and how long its missions must be."""

from dataclasses import dataclass, replace

import numpy as np

from ..estimate.mttdl import SurvivalCurve, TimeToLoss
from ..estimate.settling import Settling, settling
from ..estimate.survivors import Survivors
from ..rules.sample import Sample, StopFlag
from ..rules.unevenness import Unevenness
from ..scenario.model import Scenario
from .engines import Engine, prepare
from .models import simulator_of
from .workers import StoppedError

_CHEAP_LOSS = 100.0  # events, up to which a path is simply played until it loses data
_EXTINCT = 20.0  # a cumulative hazard of loss beyond which nothing is left to simulate
_OVERKILL = 5 * _EXTINCT
_MARGIN = 1.002  # of the horizon over that time, so that the last span has a length
_NEGLIGIBLE = 1e-4  # a chance of loss
_FEW_LATE = 0.05  # the share of the losses, below which the last span would get too little of the work
_TRIAL_WORK, _TRIAL_PATHS = 40_000, (16, 2000)
_LIKELY = 0.99  # the confidence in a drift that is enough here, where a false alarm costs only time
_STRETCH, _MOST_STRETCHES = 3.0, 4


@dataclass(frozen=True)
class MttdlPilot:
    """For a system of `copies` independent parts. Raises StoppedError if `stop` is set meanwhile."""

    part: Scenario
    copies: int
    engine: str
    method: str
    rng: np.random.Generator
    stop: StopFlag

    def plan(self, is_whole: bool) -> tuple[Engine, TimeToLoss | SurvivalCurve]:
        """A part of a larger system needs a curve, to be multiplied with the others'."""
        times = settling(self.part, simulator_of(self.part).repair_memory)
        if self.copies == 1 and is_whole and (played_out := self._played_out(times)):
            return played_out
        sampler, curve = self._curve(times)
        for _ in range(_MOST_STRETCHES):
            if not (curve.settled and curve.drifts(curve.summed(self._trial(sampler), 0), _LIKELY)):
                break
            times = times.stretched(_STRETCH)
            sampler, curve = self._curve(times)
        return sampler, curve

    def _unevenness(self, sampler: Engine) -> Unevenness:
        return simulator_of(self.part).unevenness()._replace(is_kept=sampler.weighting.keeping != "counted")

    def _branching(self, horizon: float, branch_from: float = 0.0) -> tuple[Engine, Sample]:
        method = "rare" if self.method == "auto" else self.method
        return prepare(self.engine, self.part, horizon, method, self.rng, self.stop, branch_from)

    def _played_out(self, times: Settling) -> tuple[Engine, TimeToLoss] | None:
        part = self.part
        # Where no failure ever clears them away, bad units cannot be followed to a horizon that is as good as infinite.
        if self.method == "rare" or (part.disks_never_fail and part.bad_unit_rate):
            return None
        sampler, sample = prepare(self.engine, part, times.horizon, "plain", self.rng, self.stop)
        affordable = sampler.work <= _CHEAP_LOSS or self.method == "plain" or self.engine != "numba"
        if not (affordable and len(sample.losses) >= 0.9 * len(sample.paths)):
            return None
        sampler, sample = prepare(self.engine, part, 1e6 * times.horizon, "plain", self.rng, self.stop)
        typical = float(sample.paths["hours"].mean()) or 1.0
        return sampler, TimeToLoss(typical, self._unevenness(sampler), self._survivors(times, sample))

    def _curve(self, times: Settling) -> tuple[Engine, SurvivalCurve]:
        ages_mixed, onset, horizon, near_horizon, settled = times
        start, has_early = self.part.start, 0 < ages_mixed < onset

        def curve_of(sampler: Engine, horizon: float) -> SurvivalCurve:
            traits = start.is_amiss, ages_mixed > 0, self._unevenness(sampler)
            return SurvivalCurve(self.copies, sampler.weighting, onset, horizon, settled, *traits)

        def branching_late(horizon: float, early_chance: float) -> tuple[Engine, SurvivalCurve]:
            """It still begins well before the last span, whose losses come from damage that was done earlier."""
            sampler, _ = self._branching(horizon, ages_mixed)
            return sampler, replace(curve_of(sampler, horizon), branch_from=ages_mixed, early_chance=early_chance)

        # Early losses that hardly move the MTTDL may still far outnumber the late ones, and would take all the work.
        if has_early and not start.failed:
            sampler, sample = self._branching(near_horizon)
            if sampler.weighting.audit and (chance := self._early_chance(sampler, sample, times)):
                return branching_late(near_horizon, chance)
        while True:
            sampler, sample = self._branching(horizon)
            extinct, hazard = _extinction(curve_of(sampler, horizon), sample)
            # On a steep curve, even a little time beyond extinction has nearly all the losses, and so gets the work.
            if not extinct < horizon * (0.99 if hazard > _OVERKILL else 0.5):
                break
            onset, horizon, settled = min(onset, extinct), _MARGIN * extinct, settled and onset <= extinct
        # The losses of a degraded start only scale the MTTDL by the chance of surviving it, which plain paths tell.
        sampler, curve = (
            branching_late(horizon, 1.0)
            if 0 < ages_mixed < onset and start.failed
            else (sampler, curve_of(sampler, horizon))
        )
        if np.mean(sample.paths["hours"] < horizon) > 0.5:
            curve = replace(curve, survivors=self._survivors(times, sample))
        return sampler, curve

    def _early_chance(self, sampler: Engine, sample: Sample, times: Settling) -> float:
        """That of a loss before the ages have mixed, if plain paths had better tell it. Otherwise 0."""
        if (chance := self.copies * float(sample.losses["weight"].sum()) / len(sample.paths)) < _NEGLIGIBLE:
            return chance

        def if_lopsided(sample: Sample) -> float:
            paths, losses = sample
            weights, is_late = self.copies * losses["weight"] / len(paths), losses["time"] >= times.ages_mixed
            if_even = weights.sum() * (1 - times.ages_mixed / times.near_horizon)
            return float(weights.sum()) if weights.sum() < 0.5 and weights[is_late].sum() < _FEW_LATE * if_even else 0.0

        return if_lopsided(sample) and if_lopsided(self._trial(sampler))

    def _trial(self, sampler: Engine) -> Sample:
        """More paths than a pilot leaves."""
        paths = int(np.clip(_TRIAL_WORK / sampler.work, *_TRIAL_PATHS))
        if (sample := sampler.simulate(paths, self.rng, self.stop)) is None:
            raise StoppedError
        return sample

    def _survivors(self, times: Settling, sample: Sample) -> Survivors:
        found = Survivors.of(self.part, self.copies, float(sample.paths["failures"].mean()))
        return found._replace(afterlife=self._afterlife(times)) if self.copies == 1 else found

    def _afterlife(self, times: Settling) -> float:
        """Roughly, how long a mission would last that had survived its start, and had new and ordinary disks."""
        part = self.part
        renewed = part.renewed()
        if renewed == part or not times.ages_mixed:
            return 0.0
        horizon = settling(renewed, simulator_of(renewed).repair_memory).near_horizon
        _, (paths, losses) = replace(self, part=renewed)._branching(horizon)
        return float(paths["hours"].sum() / (losses["weight"].sum() or 1.0))


def _extinction(curve: SurvivalCurve, sample: Sample) -> tuple[float, float]:
    """A time by which, to judge from a pilot with a fair number of losses, the system has all but surely lost data.

    Also the cumulative hazard of a loss by the horizon.
    """
    times = np.sort(sample.losses["time"])
    if not len(times):
        return curve.horizon, 0.0
    totals = curve.by_span(curve.summed(sample, 0)).sum(axis=0, keepdims=True)
    (weights, lived), rates = np.split(totals[0], 2), curve.rates(totals)[0]
    # The last few paths give wild rates, so none may exceed that of the later half of the hours lived.
    if (late := lived.cumsum() > lived.sum() / 2).any():
        rates[late] = np.fmin(rates[late], curve.copies * weights[late].sum() / lived[late].sum())
    hazards = np.concatenate(([0.0], np.cumsum(rates * np.diff(curve.edges))))
    extinct = max(float(np.interp(_EXTINCT, hazards, curve.edges)), float(times[:20][-1]), curve.horizon * 1e-9)
    return extinct, float(hazards[-1])
