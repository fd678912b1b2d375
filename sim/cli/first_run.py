"""What is known before the simulation can start, shown while it is compiled."""

from collections.abc import Iterator

from numba.core.event import Listener

from .. import wording
from ..analytic.reference import reference_of
from ..report.streams import tell
from ..report.system import description
from ..results.run import Markov
from ..scenario.model import Scenario


class Preview(Listener):  # type: ignore[misc]
    """numba calls this on the compiling thread, and never for code that it finds in its cache."""

    def __init__(self, scenario: Scenario | None) -> None:
        self._lines = _known(scenario)

    def on_start(self, event: object) -> None:
        for line in self._lines:  # used up by the first function that is compiled
            tell(line)

    def on_end(self, event: object) -> None:
        pass


def _known(scenario: Scenario | None) -> Iterator[str]:
    yield "Compiling the simulator, which only the first run needs."
    if scenario is None:
        return
    yield f"System: {description(scenario)}"
    if answer := reference_of(scenario)[0]:  # the run would solve the chain anyway, and now finds it solved
        kind = "exact" if isinstance(answer, Markov) and answer.exact else "approximate"
        model = "Markov chain" if isinstance(answer, Markov) else "first-order formula"
        mttdl = "infinite" if answer.mttdl_hours is None else f"{wording.number(answer.mttdl_hours)} h"
        yield f"Analytic answer, not the simulation's ({model}, {kind}):"
        risk = f"{wording.number(answer.loss_probability)} {wording.mission(scenario.mission)}"
        yield f"  loss probability {risk}" + ("" if scenario.no_mttdl else f", MTTDL {mttdl}")
