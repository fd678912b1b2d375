"""The record of an array's mission, whose end may hang on stripes in limbo."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ...rules.clock import Clock
from ...rules.mission import Event, Logbook, Outcome, Totals
from ...rules.sample import CAUSES, NO_UNBE, WRITE_HOLE
from ...rules.stripe import MOST_IN_LIMBO
from ...rules.tallies import ArrayPath


@dataclass
class Harm:
    """The stripes that one event left with more unusable units than parity."""

    stripes: float = 0.0
    cause: int = WRITE_HOLE
    unbe: int = NO_UNBE
    fatal: bool = False
    limbo: list[tuple[int, int]] = field(default_factory=list)  # group and stripe

    def add(self, cause: int, stripes: float = 1.0, unbe: int = NO_UNBE, fatal: bool = True) -> None:
        if cause < self.cause:
            self.cause, self.unbe = cause, unbe
        elif cause == self.cause:
            self.unbe = max(self.unbe, unbe)
        self.stripes += stripes
        self.fatal |= fatal

    @property
    def is_loss(self) -> bool:
        return self.fatal or len(self.limbo) > MOST_IN_LIMBO


class Ledger(Logbook):
    def __init__(self, env: Clock, listener: Callable[[Event], None] | None) -> None:
        super().__init__(env, listener, ArrayPath)
        # What each stripe's loss would count as, oldest first.
        self.limbo: dict[tuple[int, int], Outcome] = {}
        self._at_horizon: Totals | None = None

    def suffer(self, harm: Harm, after_lone_failure: bool) -> None:
        """End the mission in a loss, or put the harmed stripes in limbo."""
        if self.outcome or not harm.stripes:
            return
        loss = Outcome(self.tally(), harm.cause, harm.stripes, harm.unbe, after_lone_failure)
        if harm.is_loss:
            self._lose(next(iter(self.limbo.values()), loss))
            return
        for group, stripe in harm.limbo:
            if self.limbo.setdefault((group, stripe), loss) is loss:
                self.log("stripe in limbo", group, stripe=stripe)

    def release(self, group: int, stripe: int) -> None:
        """Take a stripe out of limbo."""
        del self.limbo[group, stripe]
        self.log("stripe saved", group, stripe=stripe)
        self._end_if_settled()

    def reach_horizon(self) -> None:
        self._at_horizon = self.tally()
        self._end_if_settled()

    def _end_if_settled(self) -> None:
        if self.outcome or not self._at_horizon:
            return
        oldest = next(iter(self.limbo.values()), None)
        if oldest is None or oldest.tally.hours > self._at_horizon.hours:
            self.survive(self._at_horizon)

    def _lose(self, loss: Outcome) -> None:
        assert loss.cause is not None
        note = f"cause: {CAUSES[loss.cause]}; stripes: {loss.stripes:,.0f}"
        if loss.tally.hours < self._env.now:
            note += f"; in limbo since {loss.tally.hours:.3f} h"
        self.log("data lost", note=note)
        self.outcome = loss
