"""What a code makes of a group's missing shards, which are given as the bits of their positions.

A group's *damage* is the code's fatal damage less the fewest further shards whose loss would destroy it. For k+m that
is the number of missing shards. In an LRC, the first missing shard of a second or later local group adds nothing.
"""

from ...rules.jit import inner
from .model import Pool


@inner
def count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@inner
def damage_of(pool: Pool, missing: int) -> int:
    touched = 0
    for local_group in range(pool.local_groups):
        touched += missing & pool.positions[local_group] != 0
    return min(count_bits(missing) - max(touched - 1, 0), pool.fatal)


@inner
def harmful(pool: Pool, missing: int) -> int:
    """The good positions whose loss would add to the damage."""
    touched = 0
    for local_group in range(pool.local_groups):
        if missing & pool.positions[local_group]:
            touched |= pool.positions[local_group]
    return (touched | pool.positions[pool.local_groups] if touched else (1 << pool.width) - 1) & ~missing


@inner
def count_essential(pool: Pool, missing: int, damage: int) -> int:
    """The good shards that the group could not lose, if unreadable units matter."""
    is_exposed = damage == pool.fatal - 1 and pool.read_hazard + pool.latent_rate > 0
    return count_bits(harmful(pool, missing)) if is_exposed else 0
