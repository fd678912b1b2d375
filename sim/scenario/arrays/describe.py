"""An array in words."""

import math

from ...wording import counted, period, size_text
from ..advice import rebuilds_read
from ..distributions import ENDLESS
from ..wording import duration_text, life_text, scrub_phrases, start_phrases
from .model import ArrayScenario, Layout, Spares, Unlike


def array_phrases(scenario: ArrayScenario) -> list[str]:
    disk, errors = scenario.disk, scenario.errors
    features = {
        f"aged {period(disk.age)}": disk.age > 0,
        "stress": disk.degraded_stress != 1 or disk.rebuild_stress != 1,
        "channels": scenario.channel is not None,
        "read errors": rebuilds_read(scenario) and (errors.per_bit_read > 0 or errors.rebuild_read_every < math.inf),
        f"latent errors every {period(errors.latent_every)}": errors.latent_every < math.inf,
        "write errors": errors.per_unit_write > 0,
    }
    parts = [_layout(scenario.layout, disk.capacity), life_text(disk.lifetime)]
    parts += [*map(_unlike, scenario.unlike), _rebuild(scenario)]
    if spares := scenario.spares:
        parts.append(_spares(spares, scenario.layout))
    parts += [feature for feature, present in features.items() if present]
    parts += scrub_phrases(scenario.scrub)
    if controller := scenario.controller:
        parts.append(counted(controller.count, "controller") + (" with a journal" if controller.journal else ""))
    if scenario.shock:
        parts.append(f"a shock every {period(scenario.shock.every)}")
    return [*parts, *start_phrases(scenario.start)]


def _unlike(kind: Unlike) -> str:
    life = "that never fail" if kind.lifetime == ENDLESS else f"with {life_text(kind.lifetime)}"
    return f"{counted(kind.count, 'unlike disk')} {life}" + (f" aged {period(kind.age)}" if kind.age else "")


def _spares(spares: Spares, layout: Layout) -> str:
    pool = counted(spares.hot, "hot spare" if layout.distributed_spares is None else "distributed spare")
    whose = " for each group" if spares.per_group and spares.hot and layout.groups > 1 else ""
    return f"{pool}{whose}, delivery in {duration_text(spares.delivery)}"


def _layout(layout: Layout, capacity: float | None) -> str:
    code = layout.code.upper().replace("RAID01", "RAID0+1").replace("RAID", "RAID-").replace("X", "x")
    if layout.distributed_spares is not None:
        code = f"dRAID {layout.data}+{layout.parity}"
    disks = counted(layout.disks, "disk") + (f" of {size_text(capacity)}" if capacity else "")
    group = f"{code} {'declustered over' if layout.declustered else 'on'} {disks}"
    return group if layout.groups == 1 else f"{layout.groups:,} groups of {group}"


def _rebuild(scenario: ArrayScenario) -> str:
    rebuild = scenario.rebuild
    if rebuild.time is None:
        return "no repair"
    policy = "" if rebuild.policy == "parallel" else f"{rebuild.policy} "
    slow = f" ({duration_text(rebuild.after_wait)} after a wait)" if rebuild.after_wait else ""
    return f"{policy}rebuild in {duration_text(rebuild.time)}{slow}"
