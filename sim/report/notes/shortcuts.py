"""What an array's shortcuts and either model's tables leave out, and the routes that the sampler cannot force."""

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
}
