"""A binary tree of sums over the groups, so that an event costs the logarithm of their number.

Node 1 is the root, node i has the children 2i and 2i + 1, and group g is the leaf `model.first_leaf + g`.
"""

from ...rules.jit import inner
from ...rules.records import NONE
from .state import CHANGED, STALE, Node, World
from .threats import FAR, NEAR, NEW

# What a node can be asked for. The scopes NEAR, FAR and NEW stand for the failure rates of those disks.
UNSETTLED, DEGRADED, NEAR_GROUPS, WORST_STRIPES, TIMED_READERS = range(max(NEAR, FAR, NEW) + 1, 8)


@inner
def touch(world: World, g: int, extent: int) -> None:
    """Note that a group has changed."""
    world.groups[g].stamp = min(world.groups[g].stamp, extent)
    node = world.model.first_leaf + g
    while node and world.nodes[node].stamp != CHANGED:
        world.nodes[node].stamp = CHANGED
        node >>= 1


@inner
def mark_stale(world: World, g: int, row: int) -> None:
    """Note that one of a group's stripes has changed."""
    world.stripes[row].next_event = STALE
    touch(world, g, CHANGED)


@inner
def sum_up(world: World, g: int) -> None:
    """Bring the nodes above a group's leaf up to date, as far as they wait for no other group."""
    node = world.model.first_leaf + g
    while node > 1 and world.nodes[node ^ 1].stamp != CHANGED:
        node >>= 1
        _join(world.nodes[node], world.nodes[2 * node], world.nodes[2 * node + 1])


@inner
def _join(node: Node, left: Node, right: Node) -> None:
    node.stamp = max(left.stamp, right.stamp)
    sooner = left if left.next_at <= right.next_at else right
    node.next_at, node.next_group = sooner.next_at, sooner.next_group
    node.degraded, node.timed_readers = left.degraded + right.degraded, left.timed_readers + right.timed_readers
    node.new_rate, node.far_rate = left.new_rate + right.new_rate, left.far_rate + right.far_rate
    top, other = (left, right) if left.danger >= right.danger else (right, left)
    node.danger, node.focus = top.danger, top.focus
    node.near, node.worst, node.near_rate = top.near, top.worst, top.near_rate
    if other.danger == top.danger:
        node.near, node.worst, node.near_rate = (
            top.near + other.near,
            top.worst + other.worst,
            top.near_rate + other.near_rate,
        )
    else:
        node.far_rate += other.near_rate


@inner
def measure(world: World, index: int, what: int) -> float:
    node = world.nodes[index]
    if what == UNSETTLED:
        return 1.0 if node.stamp < 0 else 0.0
    if what == DEGRADED:
        return float(node.degraded)
    if what == TIMED_READERS:
        return node.timed_readers
    if what == NEW:
        return node.new_rate
    if node.danger != world.nodes[1].danger:
        return float(node.far_rate + node.near_rate) if what == FAR else 0.0
    if what == NEAR_GROUPS:
        return float(node.near)
    if what == WORST_STRIPES:
        return float(node.worst)
    return node.near_rate if what == NEAR else node.far_rate


@inner
def choose_group(world: World, what: int) -> int:
    """A group at random, in proportion to a measure that is above zero for the whole."""
    return group_at(world, what, world.rng.random()) if world.model.groups > 1 else 0


@inner
def group_at(world: World, what: int, share: float) -> int:
    """The group in which a measure, added up from the first group on, reaches this share of the whole."""
    node, wanted = 1, share * measure(world, 1, what)
    while node < world.model.first_leaf:
        left = measure(world, 2 * node, what)
        is_right = wanted >= left and measure(world, 2 * node + 1, what) > 0
        node, wanted = 2 * node + is_right, wanted - left * is_right
    return node - world.model.first_leaf


@inner
def next_group(world: World, after: int, what: int) -> int:
    """The first group beyond `after` (NONE to begin) whose measure is above zero, or NONE."""
    if after + 1 == world.model.groups:
        return NONE
    node = 1 if after == NONE else world.model.first_leaf + after + 1
    while measure(world, node, what) == 0:
        while node & 1:
            node >>= 1
        if node == 0:
            return NONE
        node += 1
    while node < world.model.first_leaf:
        node = 2 * node + (measure(world, 2 * node, what) == 0)
    return node - world.model.first_leaf
