"""How many units a pool may lose at once, whichever they are: under its map, or under any that its rule can draw."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache, partial
from typing import cast

import numpy as np

from ..model import LEVELS, Level, Start
from .code import GLOBAL, Code, Marks, Worst, most_held
from .hardware import NO_DEVICE, Hardware
from .pools import Pool
from .topology import Indices

# A unit as a rule sees it: the shapes of the units that the next step can draw in it. At the bottom stand numbers.
Shape = tuple["Shape | int", ...]


def most_shards_in(pool: Pool, hardware: Hardware, level: Level) -> int:
    """The most shards of one group that its map puts in a unit, or else that its rule lets one be given."""
    return int(_worst(pool, hardware, level)((True,) * pool.code.width)[1])


def tolerated(pool: Pool, hardware: Hardware, level: Level) -> int:
    code = pool.code
    if pool.map is None and pool.rule.is_shuffled:  # any shards may lie together, so only their number counts
        code = Code(code.name, code.width - code.tolerates, code.tolerates)
    return int(min(code.fewest_fatal(_worst(pool, hardware, level)) - 1, hardware.count(level)))


def may_be_lost(pool: Pool, hardware: Hardware, start: Start) -> bool:
    """Whether what is down at time zero can be too much for some group. Under a rule, this may err towards yes."""
    code, is_lost = pool.code, hardware.disks_of(start.lost)
    if pool.map is None:
        is_lost &= pool.shards_on(hardware) > 0
        return pool.rule.room_on(hardware, is_lost) + start.failed > code.tolerates
    missing, local_group_of = is_lost[pool.map], np.array(code.local_group_of)
    mended = sum(missing[:, local_group_of == local].any(axis=1) for local in set(local_group_of) - {GLOBAL})
    # The disks that fail at random do most harm in a local group that lacks a shard already, if there is one.
    unmended = missing.sum(axis=1) + start.failed - np.maximum(mended, code.local_groups > 0)
    return bool(unmended.max() > code.global_parities)


def _worst(pool: Pool, hardware: Hardware, level: Level) -> Worst:
    if pool.map is not None:
        return cache(partial(most_held, hardware.holders[level][pool.map]))
    if level in pool.rule.limits:
        return partial(most_held, np.arange(pool.code.width)[None] // pool.rule.limits[level])
    return _worst_of_draws(pool, hardware, level)


def _worst_of_draws(pool: Pool, hardware: Hardware, level: Level) -> Worst:
    """At a level that no step names, a unit may hold several of those that the step below it draws."""
    sizes = [limit for named, limit in pool.rule.limits.items() if LEVELS.index(named) > LEVELS.index(level)]
    sizes.append(list(pool.rule.limits.values())[len(sizes)])
    losses = np.arange(pool.code.width + 1)

    @cache
    def worst(shape: Shape, marks: Marks, depth: int) -> Indices:
        """The positions are cut into blocks, one for each unit that is drawn."""
        blocks = [marks[first : first + sizes[depth]] for first in range(0, len(marks), sizes[depth])]
        if depth == len(sizes) - 1:
            held = np.cumsum([0, *sorted(map(sum, blocks), reverse=True)])
            reached = np.cumsum([0, *shape])[np.minimum(losses, len(shape))]
            return np.asarray(held[np.minimum(reached, len(blocks))])
        by_left = {tuple(sorted(filter(any, blocks))): 0 * losses}  # by the blocks that have no unit yet
        for inner in shape:
            for left, before in list(by_left.items()):
                for block in set(left):
                    rest = left[: left.index(block)] + left[left.index(block) + 1 :]
                    after = _together(before, worst(inner, block, depth + 1))
                    by_left[rest] = np.maximum(by_left.get(rest, 0), after)
        return np.asarray(np.max(list(by_left.values()), axis=0))

    return partial(worst, _shape(pool, hardware, level, len(sizes)), depth=0)


def _together(one: Indices, other: Indices) -> Indices:
    """The worst of all ways to divide each number of lost units between two places."""
    worst = one.copy()
    for lost in np.flatnonzero(np.diff(other)) + 1:
        worst[lost:] = np.maximum(worst[lost:], one[:-lost] + other[lost])
    return worst


def _shape(pool: Pool, hardware: Hardware, level: Level, depth: int) -> Shape:
    """That of the cluster. Its numbers are, for each unit of the level, those in it that the next step can draw."""
    weights, steps = pool.rule.weights(hardware), pool.rule.steps[:depth]
    holders = hardware.parents(steps[-1].level, level)[weights[steps[-1].level] > 0]
    counts = np.minimum(np.bincount(holders[holders != NO_DEVICE]), steps[-1].count)
    shapes: dict[int, Shape | int] = {unit: count for unit, count in enumerate(counts.tolist()) if count}
    for step, above in zip(steps[::-1], [*(step.level for step in steps[-2::-1]), None], strict=True):
        parents, inside = hardware.parents(level, above).tolist(), defaultdict(list)
        for unit, shape in shapes.items():
            inside[parents[unit]].append(shape)
        shapes = {unit: _few(each, step.count) for unit, each in inside.items() if not above or weights[above][unit]}
        level = above or level
    return cast(Shape, shapes.get(0, ()))


def _few(shapes: Iterable[Shape | int], drawn: int) -> Shape:
    """The largest first, and no more of one shape than are drawn."""
    counts = Counter(shapes)
    return tuple(shape for shape in sorted(counts, reverse=True) for _ in range(min(counts[shape], drawn)))
