"""Wu, Li and Kameda, "Reliability analysis of declustered-parity RAID focusing on uncorrectable bit errors".

C disks hold stripes of G units, one of them parity. Data is lost by a double disk failure (dd), or by a disk failure
and an UNBE (db). The paper bounds the second from both sides, so its models give ranges.
"""

import math

from ..scenario.arrays.model import ArrayScenario
from .features import AGEING, DECLUSTERING, DURATIONS, REQUESTS, UNBES, failure_rate, features, rebuild_hours
from .prediction import Prediction, require


def pr_db(scenario: ArrayScenario) -> Prediction:
    """Equations 14 and 15: the chance that a rebuild meets a fatal UNBE, from optimistic to pessimistic."""
    optimistic, pessimistic = _fatal_unbe_chances(scenario)
    return Prediction("Wu PR_db", "rebuild_unbe", optimistic, "approximation", pessimistic)


def mt_dd(scenario: ArrayScenario) -> Prediction:
    """Equation 2: the MTTDL from double failures alone, MTTF² / (C(C − 1)T)."""
    _check(scenario)
    disks = scenario.layout.disks
    hours = 1 / (disks * (disks - 1) * failure_rate(scenario) ** 2 * rebuild_hours(scenario))
    return Prediction("Wu MT_dd", "mttdl_disks", hours, "approximation")


def mt_db(scenario: ArrayScenario) -> Prediction:
    """Equation 3: the MTTDL from UNBEs alone, MTTF / (C PR_db), from pessimistic to optimistic."""
    failures = scenario.layout.disks * failure_rate(scenario)
    optimistic, pessimistic = (1 / (failures * chance) for chance in _fatal_unbe_chances(scenario))
    return Prediction("Wu MT_db", "mttdl_bad_unit", pessimistic, "approximation", optimistic)


def mt(scenario: ArrayScenario) -> Prediction:
    """Equation 1: the MTTDL from both, from pessimistic to optimistic."""
    double = mt_dd(scenario).value
    pessimistic, optimistic = (double * unbe / (double + unbe) for unbe in mt_db(scenario).bounds)
    return Prediction("Wu MT", "mttdl", pessimistic, "approximation", optimistic)


def _check(scenario: ArrayScenario) -> None:
    layout, present = scenario.layout, features(scenario)
    require(layout.parity == 1 and layout.groups == 1 and not layout.mirrored_sets, "one group with single parity")
    require(UNBES in present and scenario.errors.per_unit_write < 1, "writes that leave some UNBEs")
    require(present <= {UNBES, REQUESTS, DECLUSTERING, DURATIONS, AGEING}, "no faults but failed disks and UNBEs")


def _fatal_unbe_chances(scenario: ArrayScenario) -> tuple[float, float]:
    """The optimistic and pessimistic PR_db. The paper's products are taken as sums of logarithms."""
    _check(scenario)
    assert scenario.workload  # without one there are no UNBEs
    width, unbe = scenario.layout.width, scenario.errors.per_unit_write
    write_fraction = scenario.workload.write_fraction
    parity_units = scenario.disk.units / width
    data_units = parity_units * (width - 1)
    writes = write_fraction * scenario.workload.rate / scenario.layout.disks * rebuild_hours(scenario)  # Z
    good_data, good_write = math.log1p(-write_fraction * unbe), math.log1p(-unbe)  # PS0 and PS0′

    def chance(uncared: float) -> float:
        """PR_db if so many data units are rebuilt by writes, which do not need their parity."""
        old = good_data * ((width - 2) * data_units + (width - 1) * parity_units) + good_write * (data_units - uncared)
        writes_to_mates = (width - 2) * (data_units - uncared / 2) + (width - 1) * parity_units / 2
        return -math.expm1(old + good_write * writes_to_mates * writes / data_units)

    return chance(min(writes, data_units)), chance(0.0)
