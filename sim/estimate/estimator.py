"""What a run asks of the estimator of any metric."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from ..notes import Note
from ..results.run import Metric
from ..rules.sample import Sample
from ..sampler.sums import Sums


class Estimator(ABC):
    is_chance: ClassVar[bool] = True  # so that no interval may reach beyond 1

    @abstractmethod
    def summed(self, sample: Sample, first_path: int) -> Sums:
        """Of one chunk, whose paths are numbered from `first_path`."""

    @abstractmethod
    def metric(self, sums: Sums, precision: float, confidence: float) -> Metric:
        """Before any allowance for the engine's shortcuts."""

    def doubts(self, sums: Sums) -> Iterator[Note]:
        """Why the metric cannot be trusted, whatever its weights."""
        return iter(())

    def has_lasting_doubt(self, sums: Sums) -> bool:
        """One that no number of missions would lift."""
        return False

    def lasting_factor(self, sums: Sums) -> float:
        """By which each end of the interval allows for errors that never average out."""
        return 1.0

    def wide_allowances(self, sums: Sums, metric: Metric, precision: float) -> Iterator[Note]:
        """Those that alone are wider than the precision."""
        return iter(())
