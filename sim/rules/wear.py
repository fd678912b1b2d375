"""When a disk, or its channel, fails in a SimPy model."""

from ..scenario.distributions import Distribution
from .clock import Clock, law_of
from .laws import age_at, hazard_by, pack_life


class Wear:
    """A part fails when its hazard, times the stress and added up over its life, reaches an exponential draw."""

    def __init__(self, lifetime: Distribution, age: float, env: Clock) -> None:
        is_aged = age and not lifetime.has_atoms  # its table is then finer where it starts
        self._law = pack_life(lifetime, age) if is_aged else law_of(lifetime, is_life=True)
        self._hazard = hazard_by(self._law, 0, age) if age else 0.0
        self._left = env.rng.standard_exponential()

    def lasts_until(self, stress: float) -> float:
        """The age at which the part fails if the stress stays as it is."""
        if self._left <= 0:
            return 0.0
        return age_at(self._law, 0, self._hazard + self._left / stress)

    def endure(self, age: float, stress: float) -> None:
        hazard = hazard_by(self._law, 0, age)
        self._left -= stress * (hazard - self._hazard)
        self._hazard = hazard
