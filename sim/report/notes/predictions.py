"""What an analytic model assumes and ignores. Each note is a clause, which follows the model's name."""

from collections.abc import Callable, Sequence

# Any other feature goes by its name.
_FEATURES = {
    "durations": "the shapes of durations",
    "read errors by the bit": "that reads fail bit by bit",
    "separate rebuilds": "that disks are not rebuilt together",
    "scrubs without rebuilds": "that scrubs restore no failed disks",
    "scrub duration": "that scrubs take time",
}


def _ignores(features: Sequence[str]) -> str:
    return "ignores " + ", ".join(sorted(_FEATURES.get(feature, feature) for feature in features))


def _model_assumes(assumed: str, features: Sequence[str]) -> str:
    return f"assumes {assumed}" + (f"; {_ignores(features)}" if features else "")


def _chain_assumes(exponential: Sequence[str], ignored: Sequence[str]) -> str:
    taken = [f"takes {', '.join(exponential)} as exponential"] if exponential else []
    return "; ".join([*taken, *(f"ignores that {effect}" for effect in ignored)])


WORDS: dict[str, str | Callable[..., str]] = {
    "model ignores": _ignores,
    "model assumes": _model_assumes,
    "chain assumes": _chain_assumes,
    # What a cluster's formula assumes.
    "tiny shards": "shards so small that any disks share some",
    "exact shocks": "that a shock destroys exactly {lost:.4g} of {nodes:,} nodes, which is fatal with the chance "
    "{fatal:.3g}",
    "independent groups": "independent groups, each of which regains one shard at a time, in the mean time to heal a "
    "disk",
    # What a chain ignores.
    "no shared stripe": "{disks} failed disks need not share a stripe",
    "writes restore units": "writes restore some missing units before the rebuild does",
    "rebuilds at one stripe": "two rebuilds can be at the same stripe",
    "first scrubs late": "the first scrubs end late",
    # How a paper's figure is off.
    "averages times": "averages times where rates add",
    "first order": "first order",
    "sets of four": "splits it into sets of 4",
    "digits swapped": "two digits are swapped",
    "rounded to the hour": "rounded to the hour",
}
