"""A cluster's hardware as the kernel's tables, with the disks of each unit side by side."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...rules.records import NONE, Floats, columns, zeros
from ...scenario.clusters.hardware import NO_DEVICE, Hardware
from ...scenario.clusters.topology import Indices
from ...scenario.model import LEVELS, Level
from .model import CLUSTER, DEVICE, DISK, HOST, RACK, Part

_LEAST = 1e-14  # a stretch that rounding cannot close


class Tables:
    def __init__(self, hardware: Hardware) -> None:
        self.count = [*map(hardware.count, LEVELS), 1]
        self.first_unit = np.cumsum([0, *self.count]).tolist()
        self.parts = zeros(Part, self.first_unit[-1])
        self.holders = np.full((self.count[DISK], CLUSTER + 1), self.first_unit[CLUSTER], np.int32)  # by disk and level
        self.numbers: dict[Level, Indices] = {}  # of the units, in the order of the file
        parts = columns(self.parts)
        parts["level"], parts["end"] = np.repeat(range(CLUSTER + 1), self.count), self.count[DISK]
        for level, name in enumerate(LEVELS):
            holders = hardware.holders[name][hardware.by_place]
            units, firsts, sizes = np.unique(holders, return_index=True, return_counts=True)
            firsts, sizes = firsts[units != NO_DEVICE], sizes[units != NO_DEVICE]
            self.numbers[name] = numbers = self.first_unit[level] + firsts.argsort().argsort()
            parts["first"][numbers], parts["end"][numbers] = firsts, firsts + sizes
            self.holders[:, level] = np.append(numbers, NONE)[holders]
        devices, hosts = (parts["first"][parts["level"] == level] for level in (DEVICE, HOST))
        for edge in ("first", "end"):
            parts[f"{edge}_device"] = self.first_unit[DEVICE] + devices.searchsorted(parts[edge])
        in_host, in_rack = (
            parts["end"] - parts["first"],
            hosts.searchsorted(parts["end"]) - hosts.searchsorted(parts["first"]),
        )
        parts["parts"] = np.select([parts["level"] == HOST, parts["level"] == RACK], [in_host, in_rack], 1)
        parts["kind"][self.numbers["disk"]] = hardware.kind_of
        parts["kind"][self.numbers["host"]] = hardware.host_kind_of

    def scale(self, weights: dict[Level, Floats]) -> Floats:
        """A *scale* runs from 0 to 1, and gives unit u a stretch for its weight, from scale[u] to scale[u + 1]."""
        lengths = np.zeros(len(self.parts) + 1)
        for level, of_units in weights.items():
            lengths[self.numbers[level] + 1] = of_units
        scale: Floats = np.maximum(lengths, (lengths > 0) * lengths.sum() * _LEAST).cumsum()
        return scale / float(scale[-1] or 1.0)


def guide_to(scale: Floats) -> NDArray[np.int32]:
    """The units at evenly spaced points of a scale, from which a search is short (Chen and Asau, 1974)."""
    points = 1 << (2 * len(scale)).bit_length()  # a power of two, so that no product is rounded
    return (scale.searchsorted(np.arange(points) / points, side="right") - 1).astype(np.int32)


@lru_cache(maxsize=4)
def tables_of(hardware: Hardware) -> Tables:
    return Tables(hardware)
