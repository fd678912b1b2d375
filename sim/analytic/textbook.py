"""The formulas that calculators use."""

import math

from ..notes import Note
from ..scenario.arrays.model import ArrayScenario
from .features import failure_rate, features, rebuild_hours
from .prediction import NotApplicable, Prediction, require


def mttdl(scenario: ArrayScenario) -> Prediction:
    """MTTF^(m + 1) / (n(n − 1)…(n − m) MTTR^m) for each group of n disks, times m! if rebuilds run in parallel."""
    layout, failure, repair = scenario.layout, failure_rate(scenario), rebuild_hours(scenario)
    require(not layout.mirrored_sets, "a k+m layout")
    parallel = scenario.rebuild.policy == "parallel"
    overlaps = ((layout.disks - down) * failure * repair / down**parallel for down in range(1, layout.parity + 1))
    hours = 1 / (layout.groups * layout.disks * failure * math.prod(overlaps))
    note = Note("model ignores", features=sorted(ignored)) if (ignored := features(scenario)) else ""
    return Prediction("textbook k+m", "mttdl", hours, "approximation", note=note)


def crash_then_failure(scenario: ArrayScenario) -> Prediction:
    """Chen et al.'s MTTDL from a crash followed by a disk failure: MTTF(system) MTTF(disk) / (N MTTR(system)).

    MTTR(system) is the restart and the resync. A crash that comes after the disk's failure is not counted.
    """
    controller, layout = scenario.controller, scenario.layout
    if controller is None or not scenario.has_write_hole or not layout.parity:
        raise NotApplicable("it needs parity and a controller without a journal")
    dirty = controller.restart.mean + controller.resync.mean
    require(controller.count == 1 and dirty, "a single controller that takes time to recover")
    hours = controller.crash_every / (layout.groups * layout.disks * failure_rate(scenario) * dirty)
    note = Note("model ignores", features=["crashes during a rebuild"])
    return Prediction("Chen crash, then disk", "mttdl_write_hole", hours, "approximation", note=note)
