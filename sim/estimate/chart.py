"""Where in the uncertain ranges the lifetime laws let the risk jump, however narrow the place.

The ranges that move the disks' peaks of failure are cut into boxes, with the laws' outlook at each corner. A box is
halved while the outlook varies much across it, or while a peak may pass the mission or another peak unseen within it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from ..sampler.sums import Indices
from ..scenario.distributions import Floats
from .outlook import Outlook

Outlooks = Callable[[tuple[float, ...]], Sequence[Outlook]]  # of each part, at a quantile of each range

_USUAL_CORNERS, _MOST_CORNERS = 400, 4000
_FINE, _COARSE = 0.003, 0.05  # the share of a sign's mean that one box may leave in doubt, within those two numbers
_EVEN = 1.5  # a factor between a box's corners that needs no closer look
_LARGEST, _THINNEST = 1 / 8, 2e-6  # a box's volume, and its side: values have six digits
_BY_VOLUME, _BY_BOX = 0.3, 0.25  # shares of the points; boxes crowd around a jump, and the rest follow the signs
_SLIVER = 1 / 200  # of a range
_LEVELS = 6  # of the signs, at which a survey looks


class _Box(NamedTuple):
    low: Floats
    high: Floats
    signs: Floats  # a row for each corner
    hiding: int | None  # the axis along which a peak may pass unseen


@dataclass(frozen=True)
class Chart:
    axes: list[int]  # the ranges that it covers
    lows: Floats  # a row for each box
    sides: Floats
    signs: Floats  # by box, corner and kind
    shares: Floats  # of the points that each box gets
    is_whole: bool  # False if some peak may still be hidden

    @classmethod
    def of(cls, axes: list[int], outlooks: Outlooks) -> Self:
        boxes = sorted(_boxes(len(axes), outlooks), key=lambda box: tuple(box.low))
        lows, highs, signs = (np.array([box[field] for box in boxes]) for field in range(3))
        volumes = (highs - lows).prod(axis=1)
        masses = [mass / mass.sum() for mass in volumes * signs.mean(axis=1).T if mass.any()] or [volumes]
        shares = _BY_VOLUME * volumes + _BY_BOX / len(boxes) + (1 - _BY_VOLUME - _BY_BOX) * np.mean(masses, axis=0)
        return cls(axes, lows, highs - lows, signs, shares, all(box.hiding is None for box in boxes))

    @property
    def has_slivers(self) -> bool:
        return bool(self.sides.min() < _SLIVER)

    @property
    def mean_signs(self) -> Floats:
        return np.asarray(self.sides.prod(axis=1) @ self.signs.mean(axis=1))

    def crowded(self, quantiles: Floats) -> Floats:
        """Rows of uniform quantiles, moved so that each box has its share of them."""
        within, moved, ends = quantiles[:, self.axes], quantiles.copy(), self.shares.cumsum()
        boxes = np.searchsorted(ends[:-1], within[:, 0])
        within[:, 0] = (1 - (ends[boxes] - within[:, 0]) / self.shares[boxes]).clip(0, 1)
        moved[:, self.axes] = self.lows[boxes] + within * self.sides[boxes]
        return moved

    def read(self, quantiles: Floats) -> tuple[Floats, Floats]:
        """For each row of quantiles, the density of crowded points and the signs."""
        boxes = self._boxes_of(quantiles[:, self.axes])
        within = (quantiles[:, self.axes] - self.lows[boxes]) / self.sides[boxes]
        nearness = abs(1 - _corners(len(self.axes)) - within[:, None]).prod(axis=2)
        # Cube roots follow a steep sign nearly as well as logarithms, and can take a zero.
        signs = np.einsum("ij,ijk->ik", nearness, np.cbrt(self.signs[boxes])) ** 3
        return self.shares[boxes] / self.sides[boxes].prod(axis=1), signs

    def sights(self, count: int, is_thorough: bool) -> Floats:
        """Rows of `count` quantiles: where each sign is highest, and if it is thorough, at some levels below."""
        signs = self.signs.mean(axis=1)
        boxes, heights = list(signs.argmax(axis=0)), np.log(signs[:, -1] + 1e-6 * signs[:, -1].max() + 1e-300)
        if is_thorough:
            boxes += [abs(heights - level).argmin() for level in np.linspace(heights.min(), heights.max(), _LEVELS)]
        places = np.full((len(boxes), count), 0.5)
        places[:, self.axes] = (self.lows + self.sides / 2)[boxes]
        return places

    def _boxes_of(self, places: Floats) -> Indices:
        holds = np.ones((len(places), len(self.lows)), bool)
        for place, low, side in zip(places.T[:, :, None], self.lows.T, self.sides.T, strict=True):
            holds &= (low <= place) & (place <= low + side)
        return np.asarray(holds.argmax(axis=1))


def charts(count: int, outlooks: Outlooks) -> tuple[Chart, ...]:
    """A chart for each set of parts whose timing depends on the same ones of `count` ranges."""

    def place(moved: dict[int, float]) -> tuple[float, ...]:
        return tuple(moved.get(axis, 0.5) for axis in range(count))

    def chart(axes: tuple[int, ...], parts: list[int]) -> Chart:
        def of_the_parts(quantiles: tuple[float, ...]) -> list[Outlook]:
            found = outlooks(place(dict(zip(axes, quantiles, strict=True))))
            return [found[part] for part in parts]

        return Chart.of(list(axes), of_the_parts)

    ends = [[outlooks(place({axis: end})) for end in (0.0, 1.0)] for axis in range(count)]
    parts_by_axes: dict[tuple[int, ...], list[int]] = {}
    for part in range(len(ends[0][0]) if ends else 0):
        axes = tuple(axis for axis, (low, high) in enumerate(ends) if low[part].timing != high[part].timing)
        parts_by_axes.setdefault(axes, []).append(part)
    return tuple(chart(axes, parts) for axes, parts in parts_by_axes.items() if axes)


def _boxes(count: int, outlooks: Outlooks) -> list[_Box]:
    @cache
    def corner(place: tuple[float, ...]) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        parts = outlooks(place)
        return np.sum([part.signs() for part in parts], axis=0), [part.peaks() for part in parts]

    def box(low: Floats, high: Floats) -> _Box:
        signs, peaks = zip(*(corner(tuple(at)) for at in np.where(_corners(count), high, low).tolist()), strict=True)
        hiding = (_hiding_axis(part, high - low) for part in zip(*peaks, strict=True))
        return _Box(low, high, np.array(signs), next((axis for axis in hiding if axis is not None), None))

    boxes = [box(np.zeros(count), np.ones(count))]
    while True:
        means = sum((each.high - each.low).prod() * each.signs.mean(axis=0) for each in boxes) + np.full(3, 1e-300)
        halved = []
        for each in boxes:
            spent = corner.cache_info().currsize
            axis = _axis_to_cut(each, means, _FINE if spent < _USUAL_CORNERS else _COARSE)
            if axis is None or spent >= _MOST_CORNERS:
                halved.append(each)
                continue
            is_cut, middle = np.arange(count) == axis, (each.low + each.high) / 2
            halved += (
                box(each.low, np.where(is_cut, middle, each.high)),
                box(np.where(is_cut, middle, each.low), each.high),
            )
        if len(halved) == len(boxes):
            return boxes
        boxes = halved


def _axis_to_cut(box: _Box, means: Floats, tolerance: float) -> int | None:
    sides, most, least = box.high - box.low, box.signs.max(axis=0), box.signs.min(axis=0)
    if sides.prod() > _LARGEST:
        return int(sides.argmax())
    doubts = sides.prod() * (most - least) / means * (most > _EVEN * least)
    if box.hiding is not None or doubts.max() < tolerance:
        return box.hiding
    return _steepest(box.signs[:, doubts.argmax()], sides)


def _hiding_axis(peaks: Sequence[tuple[Floats, Floats]], sides: Floats) -> int | None:
    """From one part's peaks at each corner. Two may meet unseen if they swap places, and move by over their width."""
    known = min(len(times) for times, _ in peaks)
    times, widths = (np.array([corner[field][:known] for corner in peaks]) for field in range(2))
    mission, width = widths[0, 0], widths.min(axis=0)
    matters = (times.max(axis=0) > -width) & (times.min(axis=0) < mission + width)
    gaps = times[:, matters, None] - times[:, None, matters]
    most, least = gaps.max(axis=0), gaps.min(axis=0)
    leaps = (most - least) / np.maximum.outer(width[matters], width[matters]) * (least <= 0) * (most >= 0)
    return _steepest(gaps.reshape(len(peaks), -1)[:, leaps.argmax()], sides) if leaps.max() > 1 else None


def _steepest(at_corners: Floats, sides: Floats) -> int | None:
    """The axis along which a figure changes most, unless the box is too thin there to be cut."""
    cube = at_corners.reshape((2,) * len(sides))
    axis = int(np.argmax([abs(np.diff(cube, axis=axis)).sum() for axis in range(len(sides))]))
    return axis if sides[axis] > _THINNEST else None


@cache
def _corners(count: int) -> Floats:
    return np.array(list(product((0.0, 1.0), repeat=count)))
