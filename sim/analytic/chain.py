"""A continuous-time Markov chain that ends in data loss, the search for its states, and its text for other tools."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..scenario.distributions import Floats
from .prediction import NotApplicable

State = TypeVar("State", bound=Hashable)

# An event's rate, and the chance of each state that it can lead to. None is loss. An infinite rate means at once.
Event = tuple[float, Iterable[tuple[float, State | None]]]


class NoChain(NotApplicable):
    """No chain fits the scenario, or it would be too large. The message says why."""


class TooManyStates(NoChain):
    def __init__(self, most_states: int) -> None:
        super().__init__(f"the chain would have more than {most_states:,} states")


@dataclass(frozen=True, eq=False)
class Chain:
    """Rates per hour between states, and from each state to loss. State 0 is the start.

    The system is `copies` independent copies of the chain, and loses data when the first of them does.
    """

    rates: Floats
    to_loss: Floats
    labels: tuple[str, ...] = ()
    copies: int = 1

    def __len__(self) -> int:
        return len(self.to_loss)


def explore(
    start: State,
    events: Callable[[State], list[Event[State]]],
    label: Callable[[State], str],
    most_states: int,
    copies: int = 1,
) -> Chain:
    """The chain of all the states that can be reached from `start`, but for those that are left at once."""
    known: dict[State, list[Event[State]]] = {}
    states, numbers = [start], {start: 0}
    rows: list[dict[int | None, float]] = []

    def events_of(state: State) -> list[Event[State]]:
        if state not in known:
            known[state] = [(rate, list(outcomes)) for rate, outcomes in events(state) if rate > 0]
        return known[state]

    for origin in states:
        row: dict[int | None, float] = defaultdict(float)
        flows = [(rate * chance, to) for rate, outcomes in events_of(origin) for chance, to in outcomes]
        while flows:
            flow, to = flows.pop()
            if flow == 0 or to == origin:
                continue
            if to is None:
                row[None] += flow
            elif at_once := [outcomes for rate, outcomes in events_of(to) if rate == math.inf]:
                flows.extend((flow * chance, onward) for chance, onward in at_once[0])
            else:
                if to not in numbers:
                    numbers[to] = len(states)
                    states.append(to)
                row[numbers[to]] += flow
            if len(states) > most_states:
                raise TooManyStates(most_states)
        rows.append(row)

    rates, to_loss = np.zeros((len(states), len(states))), np.zeros(len(states))
    for number, row in enumerate(rows):
        to_loss[number] = row.pop(None, 0.0)
        rates[number, np.array(list(row), dtype=int)] = list(row.values())
    return Chain(rates, to_loss, tuple(map(label, states)), copies)


def to_graphviz(chain: Chain) -> str:
    """A graph for `dot`, with the rates per hour on its arrows."""
    title = "rates per hour" + (f"; one of {chain.copies} independent groups" if chain.copies > 1 else "")
    lines = ["digraph chain {", f'  label="{title}";', "  rankdir=LR;", "  node [shape=box, style=rounded];"]
    for state, label in enumerate(chain.labels):
        stacked = label.replace("; ", r"\n")
        lines.append(f'  {state} [label="{stacked}"];')
    lines.append(f'  {len(chain)} [label="loss", peripheries=2];')
    for state in range(len(chain)):
        lines.extend(f'  {state} -> {to} [label="{rate:.4g}"];' for to, rate in _moves(chain, state))
    return "\n".join([*lines, "}", ""])


def to_prism(chain: Chain, mission: float) -> str:
    """A CTMC in PRISM's language, which Storm reads too. Its opening comment gives the properties to check."""
    loss = len(chain)
    lines = ["// Rates are per hour."]
    if mission == math.inf:
        lines.append('// Loss probability, until healthy: P=? [ F "loss" ]')
    else:
        lines += [f'// Loss probability: P=? [ F<={mission!r} "loss" ]', '// MTTDL: R{"hours"}=? [ F "loss" ]']
    if chain.copies > 1:
        lines += [
            f"// This is one of {chain.copies} independent groups, and both properties are that one group's.",
            f"// The system's chance is 1-(1-P)^{chain.copies}.",
            f"// The system's MTTDL is the integral of (1-P(t))^{chain.copies} over all times t.",
        ]
    lines += ["ctmc", "", "module array", f"  s : [0..{loss}] init 0;"]
    for state, label in enumerate(chain.labels):
        updates = " + ".join(f"{rate!r} : (s'={to})" for to, rate in _moves(chain, state))
        lines.append(f"  [] s={state} -> {updates or 'true'}; // {label}")
    lines += [f"  [] s={loss} -> true; // loss", "endmodule", "", f'label "loss" = s={loss};', ""]
    return "\n".join([*lines, 'rewards "hours"', f"  s<{loss} : 1;", "endrewards", ""])


def _moves(chain: Chain, state: int) -> Iterator[tuple[int, float]]:
    """Where a state leads, and how fast. Loss comes after the last state."""
    rates = np.append(chain.rates[state], chain.to_loss[state])
    return ((int(to), float(rates[to])) for to in np.flatnonzero(rates))
