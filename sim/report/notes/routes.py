"""Routes to loss."""

from collections.abc import Callable, Sequence

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_BESIDE_DISKS = {
    "bad_unit": " and unreadable units",
    "read_error": " and a read error",
    "write_hole": " and the write hole open",
}
_CIRCUMSTANCES = {
    "at_start": "before the start had healed",
    "shock": "after a shock",
    "died_young": "after a replacement died young",
    "slow_rebuild": "during an unusually slow rebuild",
    "no_spare": "while the spare pool was empty",
    "no_controller": "while no controller ran",
}
SHARDS_LOST_TO = {
    "disk": "failed disks",
    **{level: f"destroyed {level}s" for level in ("device", "host", "rack", "site")},
    "shock": "shocks",
}
_AFTER_SHARDS = {"bad_unit": ", and then a latent error", "read_error": ", and then a read error"}


def _in_array(down: int, or_more: bool, cause: str, involves: Sequence[str]) -> str:
    count = (_NUMBERS[down] if down < len(_NUMBERS) else str(down)) + " or more" * or_more
    disks = f"{count} disk{'' if down == 1 else 's'} down"
    if "unlike_disk" in involves:
        disks += " (an unlike one)" if down == 1 else " (an unlike one among them)"
    when = " and ".join(words for name, words in _CIRCUMSTANCES.items() if name in involves)
    return f"{disks}{_BESIDE_DISKS.get(cause, '')} {when}".strip()


def _in_cluster(cause: str, involves: Sequence[str], pool: str = "", host_kind: int = 0) -> str:
    """Routes that differ only in the kind of host read alike, and so count as one."""
    if not involves:
        return f"a latent error in {f'pool {pool}, which has no' if pool else 'data without'} redundancy"
    losses = " and ".join(SHARDS_LOST_TO[name] for name in reversed(involves))
    return f"shards{f' of pool {pool}' * bool(pool)} lost to {losses}{_AFTER_SHARDS.get(cause, '')}"


WORDS: dict[str, str | Callable[..., str]] = {
    "route in an array": _in_array,
    "route in a cluster": _in_cluster,
    "route in a part": "{part}: {route}",
}
