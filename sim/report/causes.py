"""Why data is lost: the causes' shares of a risk, and the routes that they take."""

import math
from collections import Counter
from collections.abc import Iterator

from ..notes import Note
from ..results.run import Estimate, Result
from ..scenario.clusters.model import ClusterScenario
from ..scenario.model import Scenario
from ..wording import percent
from . import numbers
from .blocks import Rows, labelled
from .notes.routes import SHARDS_LOST_TO
from .remarks import MOST_PARTS

LEAST_SHOWN = 0.01
_MOST_ROUTES, _MOST_PLACES = 5, 12
_CAUSES = {
    "disks": "too many failed disks",
    "bad_unit": "unreadable units found too late",
    "read_error": "a read error in a rebuild",
    "write_hole": "the write hole",
}
# Events that take many disks at once, and so lose data by way of the other causes.
_COMMON_CAUSES = {name: words for name, words in SHARDS_LOST_TO.items() if name != "disk"}
_COMMON_CAUSES["rack"] = "destroyed racks or rooms"
_PLACES = {"pools": "Risk by pool", "levels": "Risk by level", "host_kinds": "Risk by host"}


def share_mark(result: Result) -> str:
    """Causes, routes and the curve are made of the same losses as the loss probability, and share its doubt."""
    return numbers.mark(result.at_own_values.loss_probability)


def ranked_causes(result: Result) -> list[tuple[str, Estimate]]:
    words = _cause_words(result.scenario)
    return [(words.get(cause, cause), share) for cause, share in _ranked(result)]


def common_causes(result: Result) -> list[tuple[str, float]]:
    """The share of the risk in which each had a part, the largest first."""
    shares = involvement(result).most_common()
    return [(_COMMON_CAUSES[name], min(share, 1.0)) for name, share in shares if name in _COMMON_CAUSES and share]


def named_causes(result: Result) -> list[tuple[str, float]]:
    return [*((cause, share.estimate or 0.0) for cause, share in ranked_causes(result)), *common_causes(result)]


def main_cause(result: Result) -> tuple[str, float] | None:
    behind_most = [(cause, share) for cause, share in common_causes(result) if share > 0.5]
    return next(iter(behind_most or named_causes(result)), None)


def modelled_causes(scenario: Scenario) -> list[str]:
    errors = [part.errors for part in scenario.parts]
    possible = {
        "disks": True,
        "bad_unit": any(each.latent_every < math.inf or each.per_unit_write for each in errors),
        "read_error": any(each.per_bit_read or each.rebuild_read_every < math.inf for each in errors),
        "write_hole": any(part.has_write_hole for part in scenario.parts),
    }
    return [words for cause, words in _cause_words(scenario).items() if possible[cause]]


def involvement(result: Result, part: str | None = None, pool: str | None = None) -> Counter[str]:
    """The share of the risk for each cause, and for all else that routes involve. With a part or a pool, by its own.

    Some engines tell no routes, and those in an old file have no cause or part.
    """
    shares: dict[str, float] = {}
    for route, share in _routes(result):
        values = _within_part(route).values
        if part in (None, route.values.get("part")) and pool in (None, values.get("pool")):
            for name in filter(None, (values.get("cause"), *values.get("involves", ()))):
                shares[name] = shares.get(name, 0.0) + share
    return Counter(shares)


def riskiest_pool(result: Result, part: str | None) -> str | None:
    shares: dict[str | None, float] = {}
    for route, share in _routes(result):
        if route.values.get("part") == part:
            pool = _within_part(route).values.get("pool")
            shares[pool] = shares.get(pool, 0.0) + share
    return max(shares, key=shares.__getitem__, default=None)


def main_facts(result: Result) -> Rows:
    """Nothing where the shares cannot be trusted."""
    if not result.causes or share_mark(result):
        return
    (cause, _), (words, share) = _ranked(result)[0], named_causes(result)[0]
    lines = [f"{words}: {percent(share if len(result.causes) > 1 else 1, 2)} of the risk"]
    if (main := main_cause(result)) and main[0] != words:
        # That too many disks were lost is no news beside the hosts, racks or shocks that took them.
        lines[cause != "disks" :] = [f"{main[0]} are involved in {percent(_whole(main[1]), 2)} of the risk"]
    yield from labelled("Main cause", lines)


def facts(result: Result) -> Rows:
    """Each cause, and under it the routes that say more than it does."""
    ranked, mark, words = _ranked(result), share_mark(result), _cause_words(result.scenario)
    routes = [(route, share) for route, share in _routes(result) if share >= LEAST_SHOWN][:_MOST_ROUTES]

    def lines(cause: str | None) -> list[str]:
        own = [(route, share) for route, share in routes if _within_part(route).values.get("cause") == cause]
        is_news = len(own) > 1 or not cause or any(_within_part(route).values["involves"] for route, _ in own)
        return [f"{route}: {percent(_whole(share), 2)}{mark}" for route, share in own if is_news]

    for place, (cause, share) in enumerate(ranked):
        shown = percent(share.estimate or 0, 2) + mark if mark else numbers.with_interval(share, percent)
        yield "" if place else "Causes", f"{words.get(cause, cause)}: {shown if len(ranked) > 1 else '100%' + mark}"
        yield from (("", f"- {line}") for line in lines(cause))
    for name, amount in common_causes(result):
        yield "", f"{name}: {percent(_whole(amount), 2)}{mark}, counted among the above"
    yield from labelled("Routes", lines(None))
    if mark and ranked:
        yield "", f"shares marked {mark} rest on a loss probability that {numbers.DOUBT}"


def places(result: Result, *, briefly: bool = False) -> Rows:
    """Where the risk sits, if there is more than one place for it. Briefly, only what matters and can be trusted."""
    mark = share_mark(result)
    for field, label in _PLACES.items() if result.details and not (briefly and mark) else ():
        shares: dict[str, Estimate] = getattr(result.details, field)
        large = [name for name, share in shares.items() if (share.estimate or 0) >= LEAST_SHOWN]
        if len(large if field == "levels" else shares) < 2:
            continue
        shown = large[:MOST_PARTS] if briefly else list(shares)[:_MOST_PLACES]
        named = {_level_words(name) if field == "levels" else name: shares[name] for name in shown}
        lines = [f"{name}: {_share_text(share, mark, briefly)}" for name, share in named.items()]
        if others := [share.estimate or 0.0 for name, share in shares.items() if name not in shown]:
            lines += [f"{len(others):,} more: {percent(sum(others), 2)}{mark}"] * (sum(others) >= LEAST_SHOWN)
        yield from labelled(label, ["; ".join(lines)] if briefly and field != "host_kinds" else lines)


def _level_words(name: str) -> str:
    part, colon, level = name.rpartition(": ")
    return f"{part}{colon}{SHARDS_LOST_TO.get(level, level)}"


def _share_text(share: Estimate, mark: str, briefly: bool) -> str:
    if not share.estimate:
        return "none seen"
    return percent(_whole(share.estimate), 2) + mark if mark or briefly else numbers.with_interval(share, percent)


def _ranked(result: Result) -> list[tuple[str, Estimate]]:
    return numbers.largest_first(result.details.causes if result.details else {})


def _routes(result: Result) -> Iterator[tuple[Note, float]]:
    for route, share in result.details.routes.items() if result.details else ():
        yield result.as_note(route), share.estimate or 0.0


def _within_part(route: Note) -> Note:
    inner: Note = route.values.get("route", route)
    return inner


def _whole(share: float) -> float:
    """A sum of shares can miss 1 by a rounding error."""
    return round(share, 9)


def _cause_words(scenario: Scenario) -> dict[str, str]:
    """Disks that go with their host or rack have not failed."""
    clusters = [part for part in scenario.parts if isinstance(part, ClusterScenario)]
    loses_more = any(cluster.can_be_destroyed(level) for cluster in clusters for level in cluster.enclosures)
    return _CAUSES | {"disks": "too many disks lost at once"} if loses_more else _CAUSES
