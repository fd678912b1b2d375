"""All the values that a scenario's uncertain inputs may take together."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np

from ..errors import ScenarioError
from ..scenario.distributions import Floats
from ..scenario.doubt import Listed, Ranged, Uncertain
from ..scenario.loader import variant
from ..scenario.model import Scenario
from .chart import Chart, charts
from .outlook import Outlook

# A Korobov lattice (L'Ecuyer and Lemieux, 2000), which covers a cube far more evenly than random points.
_POINTS, _MULTIPLIER = 1021, 76
_CORNERS = 8
_FLOOR = 0.02  # of a range from zero, below which its logarithm counts for little
_FAINTEST = 1e-5  # of a sign's mean, likewise
_SIGN_SPAN = 12.0  # the change in a sign's logarithm that counts as much as the width of a range


class Point(NamedTuple):
    cell: int  # a combination of the listed values
    quantiles: tuple[float, ...]  # a place in each range


class Places(NamedTuple):
    coordinates: Floats  # a row for each point
    signs: Floats  # likewise, of what the charts say there
    chances: Floats  # that a candidate there stands for


class Space:
    def __init__(self, inputs: Sequence[Uncertain]) -> None:
        self.ranges = [each for each in inputs if isinstance(each, Ranged)]
        self.lists = [each for each in inputs if isinstance(each, Listed)]
        self.cells = list(product(*(range(len(each.values)) for each in self.lists)))
        self.chances = np.array([math.prod(each) for each in product(*(each.chances for each in self.lists))], float)
        marks = [
            [at == choice for each, choice in zip(self.lists, cell, strict=True) for at in range(len(each.values))]
            for cell in self.cells
        ]
        self._marks = np.array(marks, float) / math.sqrt(2)  # two values of a list lie as far apart as a range's ends
        self.charts: list[tuple[Chart, ...]] = [() for _ in self.cells]  # for each cell
        self._mean_signs = np.zeros(0)

    @classmethod
    def charted(cls, scenario: Scenario, heed: Callable[[], None]) -> Self:
        """With charts of where the lifetime laws let the risk jump. `heed` is called often, and may raise."""
        space = cls(scenario.uncertain)

        def outlooks(cell: int, quantiles: tuple[float, ...]) -> list[Outlook]:
            heed()
            for place in (quantiles, tuple(np.maximum(quantiles, space._least).tolist())):
                with suppress(ScenarioError):
                    return [Outlook.of(part) for part in variant(scenario, space.values(Point(cell, place))).parts]
            return [Outlook() for _ in scenario.parts]

        space.charts = [charts(len(space.ranges), partial(outlooks, cell)) for cell in range(len(space.cells))]
        if means := [chance * each.mean_signs for at, chance in enumerate(space.chances) for each in space.charts[at]]:
            space._mean_signs = np.sum(means, axis=0) + 1e-300
        return space

    @property
    def is_fully_charted(self) -> bool:
        return all(chart.is_whole for own in self.charts for chart in own)

    @property
    def has_slivers(self) -> bool:
        return any(chart.has_slivers for own in self.charts for chart in own)

    @property
    def _least(self) -> Floats:
        return np.array([each.least_quantile for each in self.ranges])

    def values(self, point: Point) -> dict[str, Any]:
        listed = {each.key: each.values[at] for each, at in zip(self.lists, self.cells[point.cell], strict=True)}
        return listed | {each.key: each.at(at) for each, at in zip(self.ranges, point.quantiles, strict=True)}

    def places(self, cell: int, quantiles: Floats) -> Places:
        """For each row of quantiles. The scales are those on which the logarithm of a risk is nearly straight."""
        from_zero = np.array([not each.low for each in self.ranges], bool)
        scaled = np.where(from_zero, np.log1p(quantiles / _FLOOR) / math.log1p(1 / _FLOOR), quantiles)
        coordinates = np.hstack((scaled - 0.5, np.tile(self._marks[cell], (len(quantiles), 1))))
        chances = np.full(len(quantiles), self.chances[cell] / (_POINTS if self.ranges else 1))
        if not self.charts[cell]:
            return Places(coordinates, np.zeros((len(quantiles), len(self._mean_signs))), chances)
        densities, signs = map(sum, zip(*(chart.read(quantiles) for chart in self.charts[cell]), strict=True))
        return Places(coordinates, np.log(signs / self._mean_signs + _FAINTEST) / _SIGN_SPAN, chances / densities)

    def candidates(self, cell: int, lattice: Floats) -> Floats:
        """The lattice, crowded by each of the cell's charts in turn."""
        return np.vstack([chart.crowded(lattice) for chart in self.charts[cell]] or [lattice])

    def lattice(self, rng: np.random.Generator) -> Floats:
        """Rows of quantiles, each of them uniform. The fold makes a smooth function's mean converge faster."""
        if not self.ranges:
            return np.zeros((1, 0))
        steps = np.array([pow(_MULTIPLIER, axis, _POINTS) for axis in range(len(self.ranges))]) / _POINTS
        return np.asarray(1 - abs(2 * ((np.arange(_POINTS)[:, None] * steps + rng.random(len(steps))) % 1) - 1))

    def survey(self) -> list[Point]:
        """Every combination of listed values, however unlikely, at the ranges' middles, ends and charted peaks."""
        count, least = len(self.ranges), self._least
        diagonal = [np.full(count, 0.5), np.zeros(count), np.ones(count)]
        faces = [0.5 + side * axis for axis in np.eye(count) for side in (-0.5, 0.5)]
        corners = np.random.default_rng(0).permutation(np.array(list(product((0, 1), repeat=count))))[:_CORNERS]
        points = [
            Point(cell, tuple(np.maximum(place, least).tolist()))
            for cell in range(len(self.cells))
            for place in (*diagonal, *((*faces, *corners) if cell == self.chances.argmax() else ()))
        ]
        points += [
            Point(cell, tuple(place))
            for cell, own in enumerate(self.charts)
            for chart in own
            for place in chart.sights(count, is_thorough=cell == self.chances.argmax()).tolist()
        ]
        return list(dict.fromkeys(points))
