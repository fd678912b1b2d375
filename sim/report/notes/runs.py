"""Notes on a run's figures, and warnings from its work.

`figure` names the figure that a note is about. A note with `needs_time` advises a longer run.
"""

from collections.abc import Callable
from typing import Any

_INSTEAD = "Go by the loss probability, over a mission as long as matters."
_MTTDL = "The MTTDL cannot be trusted:"
_UNAVAILABILITY = "The unavailability cannot be trusted:"
_MEAN = "The mean {figure} cannot be trusted, because"
_APART = "each part is simulated on its own, in missions that match the whole system's only in their mean length"

_OF_ANY_FIGURE = {
    "no estimate": "The {figure} has no estimate: not enough was simulated in the time allowed. Raise --max-time.",
    "unsurveyed": "The {figure} cannot be trusted: the pilot could not survey all the states that may lead to it, so "
    "the true risk may be far higher. More time will not help. Try another seed, or the method plain.",
    "few paths": "A few paths carry most of the {figure} (effective sample size {samples:.0f}), so its interval cannot "
    "be trusted. Raise --max-time.",
    "starved route": "The {figure} cannot be trusted: the pilot found a route that this run has hardly taken, so the "
    "true risk may be far higher. Raise --max-time, or try another seed.",
    "unmet route": "The {figure} cannot be trusted: this run has hardly met some route, such as {route}, so the true "
    "risk may be far higher. Raise --max-time, or try another seed.",
    "sampled plainly": "The pilot found no damage to make more common, so the {figure} was sampled plainly.",
    "small shortcut": "The interval of the {figure} is {error:.1%} wider, however long the run: {cause}.",
    "large shortcut": "The {figure} cannot be trusted: {cause}. {remedy}",
    "in a part": "In the part {part}: {note}",
    "parts heal apart": f"The loss probability cannot be trusted: {_APART}, and here more matters. Give the mission a "
    "set time.",
    "parts limit precision": f"More time will not make the loss probability as precise as was asked: {_APART}.",
}

_OF_THE_MTTDL = {
    "no MTTDL": "There is no MTTDL, as {reason}.",
    "cut off": "Some missions never lost data, so the true MTTDL is longer than this, and may be infinite.",
    "unsettled": f"{_MTTDL} it carries on the loss rate at the end of its missions, but this system may not have "
    f"settled by then. {_INSTEAD}",
    "drifting": f"{_MTTDL} it carries on the loss rate at the end of its missions, but that rate or the backlog of "
    f"repairs was still changing. {_INSTEAD}",
    "few early losses": f"{_MTTDL} it rests on the first loss among many groups, but too few of the simulated group's "
    "losses came so early. Raise --max-time.",
    "few late losses": f"{_MTTDL} it rests on the loss rate of the long run, but too few of the losses came so late. "
    "Raise --max-time.",
    "placements": f"{_MTTDL} some placements are much safer than others, as where only some have a group crowded into "
    "one rack, or groups or stripes are very few. A system keeps its placement, so the true MTTDL may be far longer "
    f"than this, which follows their mean loss rate. {_INSTEAD}",
    "survivors": f"{_MTTDL} nearly all missions lose data soon, but a rare one that survives its first disks, or has "
    "very long-lived ones, would last so long that the true MTTDL may be far longer. Raise --max-time.",
    "allowance for placements": "The MTTDL's interval reaches {share:.1%} further up, as placements differ in risk and "
    "a system keeps its own. More time will hardly narrow that.",
    "allowance for survivors": "The MTTDL's interval reaches {share:.1%} further up, for a rare mission that lasts far "
    "longer than those that were seen. Raise --max-time.",
}

_OF_THE_UNAVAILABILITY = {
    "no unavailability": "The unavailability is left out. {reason}",
    "none forced": f"{_UNAVAILABILITY} no mission met a state in which outages could block a group, though the "
    "scenario allows one. Raise --max-time.",
    "long restarts": f"{_UNAVAILABILITY} the restarts that make up most of it are too rare for this run to have "
    "counted enough of them. Raise --max-time, or use the engine numba and the method auto.",
    "losses while down": f"{_UNAVAILABILITY} data is often lost while the controllers are down, which ends the "
    "interruption, and the estimate follows that only roughly. With --method plain the hours are counted.",
    "allowance for interruptions": "The unavailability's interval allows for what the estimate leaves out, such as "
    "losses during an interruption. More time will hardly narrow it.",
}

_OF_FURTHER_FIGURES = {
    "few large losses": "The size of a loss and NOMDL cannot be trusted: rare, large losses may make up most of them, "
    "and this run has met too few of those. Ask for a tighter --precision, with the engine numba and the method auto.",
    "shortcut in sizes": "The size of a loss and the NOMDL cannot be trusted: {cause}. {remedy}",
    "per failure untold": "The risk per failure cannot be trusted, and may be far higher: this run may have missed "
    "losses that follow a single failure. For a run that is aimed at one, set start.failed = 1 and mission = "
    '"until healthy".',
    "per failure unfinished": "The risk per failure has no estimate: it needs a short run of its own, for which no "
    "time was left. Raise --max-time.",
}

_OF_OTHER_INPUTS = {
    "inputs conflict": "The mean {figure} has no estimate: the scenario cannot take all of its inputs together. Narrow "
    "them.",
    "no draws": "The mean {figure} has no estimate: each draw of the inputs needs a run. Raise --max-time.",
    "own values doubted": f"{_MEAN} the run at the keys' own values cannot.",
    "uncharted": f"{_MEAN} the lifetimes' peaks meet in more or thinner places than can be charted, so it may be far "
    "higher. Narrow the ranges of ages and lifetimes, or write some as lists.",
    "few draws": _MEAN + " it rests on only {draws} draws of the inputs. Raise --max-time.",
    "draw doubted": f"{_MEAN} a run that matters in it cannot, so it may be far higher.",
    "heavy draws": f"{_MEAN} a few draws carry it, where the fitted surface missed the risk by far. Raise --max-time.",
    "sliver": f"{_MEAN} a run found a far higher risk in a sliver of the ranges that the draws have hardly met. Raise "
    "--max-time, or narrow the ranges to find it.",
    "allowance for all runs": "The interval of the mean {figure} is {share:.1%} wider, for what its runs all leave out "
    "alike.",
    "runs at zero": "In {empty:,} of the {runs:,} runs at other inputs, the {figure} came out as zero.",
    "run left out": "A run at other inputs is left out: {reason}",
    "runs left out": "{runs:,} such runs are left out in all.",
    "ranking unfinished": "The ranking lacks {keys:and}, for want of time.",
}

_OF_THE_MODEL = {
    "from the scenario": "{text}",
    "instant deliveries": "A dRAID's new disks are taken to arrive at once, so its spares never run out. Set "
    "spares.delivery.",
    "perfect spreading": "A rebuild onto a distributed spare is taken to be spread perfectly over the dRAID's disks. "
    "Real ones are slower: if you have measured one, set rebuild.time.",
    "harmless outages": "Outages leave the risk of a loss as it is: they destroy nothing and hold up no rebuild.",
    "chain simplifies": "The Markov chain ignores that {effect}.",
    "below the chain": "The simulated {figure} cannot be trusted: it shows less risk than the exact Markov chain, by "
    "more than chance explains. It has probably missed a route to loss. Use the chain's figure.",
    "below the formula": "The simulated {figure} shows far less risk than the first-order formula, which should be "
    "close here. Either the formula is wrong, or the simulation has missed a route to loss. Look at the routes, and "
    "try other seeds.",
}


_UNCHECKED = " It predates the checks that a run now makes."


def _begun_again(figure: str, code: str, ends: list[float | None], trusted: bool, self_checked: bool) -> str:
    doubt = "" if self_checked else _UNCHECKED
    doubt = doubt if trusted else " It cannot be trusted."
    return (
        f"The {figure} was begun again, as stripesim {code} drew other missions for the checkpoint. Its estimate, "
        f"which is not mixed into this one, was {_quoted(ends)}.{doubt}"
    )


def _shipped_changed(name: str, code: str, answers: list[list[Any]], self_checked: bool) -> str:
    old = (f"{figure} {_quoted(ends)}{', untrusted' * (not trusted)}" for figure, trusted, *ends in answers)
    return (
        f"The run was begun again, as the shipped scenario {name} has changed since stripesim {code} wrote the "
        f"checkpoint. The old answer stays in the file, and is not mixed into this one: {'; '.join(old)}."
        f"{'' if self_checked else _UNCHECKED}"
    )


def _quoted(ends: list[float | None]) -> str:
    value, low, high = ("unknown" if end is None else f"{end:.4g}" for end in ends)
    return f"{value} ({low} to {high})"


_OF_STORED_WORK: dict[str, str | Callable[..., str]] = {
    "predates checks": "These figures come from an earlier release, and predate the checks that a run now makes of its "
    "shortcuts. They may be wrong even where they are marked as trusted. Run the scenario afresh to check them.",
    "from another release": "The {figure} is the one that stripesim {code} left in the checkpoint. This release may "
    "give other digits for the same seed.",
    "from a tighter goal": "The {figure} uses all that the checkpoint held, which was simulated for a tighter "
    "precision or a higher confidence. A run without the checkpoint may stop sooner, with other digits.",
    "begun again": _begun_again,
    "shipped scenario changed": _shipped_changed,
    "foreign sums": "checkpoint: stripesim {code} drew other missions than this installation does, so its unfinished "
    "work starts again. Its sums stay in the file, and that one can still continue them.",
    "foreign trials": "checkpoint: stripesim {code} made its runs at other inputs, so they start again.",
    "save failed": "checkpoint: {fault} The run goes on, and keeps trying.",
}

_OF_THE_WORK = {
    "no font": "plot: no installed font has the letters {letters}. Install one that does, such as Noto Sans CJK, or "
    "write the plot as .svg.",
    "missions unfinished": "max_time ran out after {played:,} of {missions:,} missions. Raise it to get them all.",
    "task failed": "scheduler: A task failed ({error}), so its chunks ran on this machine.",
    "scheduler lost": "scheduler: The connection is lost. The run goes on, on this machine, and loses nothing.",
    "no workers": "scheduler: It has no workers to use. The run goes on, on this machine, until one joins.",
    "broken worker": "The worker at {address} cannot run stripesim: {error}.",
    "foreign worker": "The worker {worker} has {found}, but this is stripesim {code}.",
    "worker refused": "scheduler: {reason} It is refused, and the run goes on without it. {remedy}",
}

_OF_A_VALIDATION = {
    "not simulated": "it was not simulated",
    "estimate doubted": "the estimate cannot be trusted",
    "no loss seen": "no loss was seen",
    "few losses seen": "too few losses were seen",
    "textbook rebuilds": "In {label}, rebuild.policy is {policy} and rebuild times are {times}. The textbook formula "
    "assumes serial, exponential rebuilds, which matters with two or more parities. If your value comes from it, set "
    "rebuild.policy=serial and give an exponential rebuild.time.",
}

WORDS: dict[str, str | Callable[..., str]] = {
    **_OF_ANY_FIGURE,
    **_OF_THE_MTTDL,
    **_OF_THE_UNAVAILABILITY,
    **_OF_FURTHER_FIGURES,
    **_OF_OTHER_INPUTS,
    **_OF_THE_MODEL,
    **_OF_STORED_WORK,
    **_OF_THE_WORK,
    **_OF_A_VALIDATION,
}
