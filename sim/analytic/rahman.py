"""Rahman and Novikova Freyre Shavier, "Reliability model of disk arrays RAID-5 with data striping".

The names follow the paper: n disks fail at the rate λ0, or λ1 in a degraded array, and a new one at λR; a failed disk
is replaced at the rate μ and rebuilt at θ, while each of the others meets read errors at ε. Rates are per hour.
"""

from ..notes import Note
from ..scenario.arrays.model import ArrayScenario
from ..scenario.distributions import Exponential
from .features import (
    AGEING,
    DURATIONS,
    READ_ERROR_RATE,
    READ_ERRORS,
    STRESS,
    WAITS,
    failure_rate,
    features,
    rebuild_hours,
)
from .prediction import Prediction, exact_but_for, require

TABLE_1 = {3: 288484, 4: 154262, 5: 98570, 6: 69273, 7: 52666, 8: 41648, 9: 34064, 10: 28588}
_MISPRINTED = 6
_WITHIN_REACH = {AGEING, DURATIONS, STRESS, WAITS, READ_ERROR_RATE, READ_ERRORS}


def simplified(scenario: ArrayScenario) -> Prediction:
    """Equation 3, the classic RAID-5 chain: (θ + (2n − 1)λ) / (n(n − 1)λ²)."""
    n, failure, rebuild = _disks(scenario), failure_rate(scenario), 1 / rebuild_hours(scenario)
    hours = (rebuild + (2 * n - 1) * failure) / (n * (n - 1) * failure**2)
    return exact_but_for("Rahman eq. 3", "mttdl", hours, features(scenario))


def advanced(scenario: ArrayScenario) -> Prediction:
    """Equation 6, with stress, read errors and a wait for each new disk."""
    first, second, reads = _array_rates(scenario)
    rebuild, new_disk = 1 / rebuild_hours(scenario), failure_rate(scenario, scenario.disk.rebuild_stress)
    wait = scenario.spares.delivery.mean if scenario.spares and scenario.spares.hot == 0 else 0.0
    require(wait, "a wait for every new disk, with spares.hot = 0")
    arrival = replacement_rate(wait)
    above = (arrival + first + second) * (rebuild + reads) + (first + second) * (arrival + new_disk + second)
    below = first * (second * (rebuild + new_disk) + (arrival + second) * (second + reads))
    return exact_but_for("Rahman eq. 6", "mttdl", above / below, features(scenario) - {STRESS, READ_ERROR_RATE, WAITS})


def instant_replacement(scenario: ArrayScenario) -> Prediction:
    """Equation 7, the limit of 6 with a spare always at hand: (θ + nλ0 + (n − 1)(λ1 + ε)) / (nλ0(n − 1)(λ1 + ε))."""
    first, second, reads = _array_rates(scenario)
    rebuild = 1 / rebuild_hours(scenario)
    require(scenario.spares is None or scenario.spares.hot, "hot spares")
    hours = (rebuild + first + second + reads) / (first * (second + reads))
    return exact_but_for("Rahman eq. 7", "mttdl", hours, features(scenario) - {STRESS, READ_ERROR_RATE})


def no_replacement(scenario: ArrayScenario) -> Prediction:
    """Equation 8: 1 / (nλ0) + 1 / ((n − 1)λ1)."""
    first, second, _ = _array_rates(scenario)
    require(scenario.rebuild.policy == "none", 'rebuild.policy = "none"')
    return exact_but_for("Rahman eq. 8", "mttdl", 1 / first + 1 / second, features(scenario) - {STRESS})


def table_1(scenario: ArrayScenario) -> Prediction:
    """The MTTDL as Table 1 prints it, for the paper's own example with 3 to 10 disks."""
    n, disk, spares = _disks(scenario), scenario.disk, scenario.spares
    given = (disk.lifetime, disk.degraded_stress, disk.rebuild_stress, scenario.channel, scenario.rebuild.time)
    require(
        n in TABLE_1
        and given == (Exponential(120000), 2, 5, None, Exponential(24))
        and spares is not None
        and (spares.hot, spares.delivery, scenario.errors.rebuild_read_every) == (0, Exponential(8), 300)
        and features(scenario) == {STRESS, READ_ERROR_RATE, WAITS},
        "the parameters of the paper's example",
    )
    if n == _MISPRINTED:
        return Prediction("Rahman Table 1", "mttdl", TABLE_1[n], "misprint", note=Note("digits swapped"))
    return Prediction("Rahman Table 1", "mttdl", TABLE_1[n], "approximation", note=Note("rounded to the hour"))


def failure_rates(mttf: float) -> tuple[float, float, float]:
    """Equation 9: the worst-case λ0, λ1 and λR for a disk's mean hours to failure."""
    return 1 / mttf, 2 / mttf, 5 / mttf


def replacement_rate(wait: float) -> float:
    """Equation 10: μ for the mean hours of waiting for a disk."""
    return 1 / wait


def rebuild_rate(capacity: float, write_speed: float, compute_speed: float) -> float:
    """Equation 11: θ for a capacity in bytes and speeds in bytes a second."""
    return 3600 * compute_speed * write_speed / (capacity * (compute_speed + write_speed))


def read_error_rate(capacity: float, rebuild: float, per_bit_read: float) -> float:
    """Equation 12: ε for a capacity in bytes, θ, and the chance that a bit is unreadable."""
    return 8 * capacity * rebuild * per_bit_read


def _disks(scenario: ArrayScenario) -> int:
    layout = scenario.layout
    require(layout.parity == 1 and layout.disks == layout.width and layout.groups == 1, "one RAID-5 group")
    require(features(scenario) <= _WITHIN_REACH, "an array with no faults but failed disks and failed reads")
    return layout.disks


def _array_rates(scenario: ArrayScenario) -> tuple[float, float, float]:
    """nλ0, (n − 1)λ1 and (n − 1)ε, where ε includes `per_bit_read` by equation 12."""
    n, disk, errors = _disks(scenario), scenario.disk, scenario.errors
    reads = 1 / errors.rebuild_read_every
    if READ_ERRORS in features(scenario):
        reads += read_error_rate(disk.units * disk.unit, 1 / rebuild_hours(scenario), errors.per_bit_read)
    return n * failure_rate(scenario), (n - 1) * failure_rate(scenario, disk.degraded_stress), (n - 1) * reads
