"""What the engines' shortcuts leave out, and the routes that the sampler cannot force."""

from collections.abc import Callable

WORDS: dict[str, str | Callable[..., str]] = {
    "stripes forgotten": "a group of over {stripes} stripes forgets where they lie, and here the same disks are down "
    "again",
    "use simpy": "Use --engine simpy, which remembers.",
    "crowded limbo": "over {stripes} stripes in limbo count as a loss, and here writes may well save them all",
    "risk may be lower": "The true risk may be lower.",
    "coarse table": "the lifetime is played from a table, which is coarse where a failure is as unlikely or as overdue "
    "as here",
    "needs no table": "A Weibull or exponential lifetime needs no table.",
    "crowded stripe": "a rare placement that crowds a group or a stripe into few places",
    "early rebuild": "a rebuild that begins within the mission, and so can meet a read error",
    "placement forgotten": (
        "counting groups forgets where a group lies once it is whole, and here the same disks are lost again"
    ),
    "stand-in blocks": "counting groups forgets where a stand-in lies, and here one may take a shard's last place",
    "stand-in reshapes": (
        "counting groups forgets where a stand-in lies, and here that changes what a host or rack holds"
    ),
    "disk refilled evenly": (
        "counting groups forgets which shards a new disk has been given, and here one is often lost again soon"
    ),
    "shards independent": (
        "counting groups spreads a group's shards in a domain independently, and here a domain is small"
    ),
    "shock not finished": (
        "counting groups takes the rest of a fatal shock to strike shards one by one, and a host holds several"
    ),
    "start not finished": "counting groups stops at the first failed disk that loses data, and here more follow",
    "healing simplified": (
        "with too many shards to follow, they are healed onto any disk and without a limit for each, which may be "
        "several times safer"
    ),
    "fewer groups": "Give the cluster fewer groups, so that each shard can be followed.",
    "crowded group": "a rare placement that crowds a group into few {level}s",
    "group on lost units": "a rare placement that puts several shards of a group on the lost units",
    "group on frail disks": "a rare placement that puts several shards of a group on the frailest disks",
    "loss before a wave": "a disk that fails just before a batch of others, which all fail at about one age",
}
