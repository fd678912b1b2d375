"""The reply to a change: the scenario's new text, its form and its picture, and whether there is work to do."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import ScenarioError
from ..report.hardware import hardware
from ..scenario.distributions import Exponential
from ..scenario.faults import Fault, Place
from ..scenario.model import Scenario
from ..wording import listed
from . import limits
from .designs import contenders
from .editing import edited
from .fields import Field, nearest
from .form import key_of
from .messages import Change, Edit, Inputs
from .questions import NothingToAskError, Work, work_for
from .reading import Reading, sentence
from .regions import drawn, fragment
from .settings import Settings

_AGEING = [Edit(place=("disk", "lifetime", key), text=text) for key, text in (("dist", "weibull"), ("shape", "1.2"))]


@dataclass(frozen=True)
class Checked:
    """The inputs, with either their `work` or the `obstacles` to it, each with its field if it has one."""

    reading: Reading
    form: list[Field]
    settings: Settings
    work: Work | None = None
    obstacles: tuple[tuple[str, Field | None], ...] = ()
    is_faulty: bool = False


def checked(inputs: Inputs, focus: Place = (), displaced: Mapping[Place, list[str]] = {}) -> Checked:
    reading = Reading.of(inputs.scenario)
    form = reading.form(focus, displaced)
    settings = Settings(inputs, reading.scenario, form)
    if reading.faults:
        obstacles = tuple((str(fault), nearest(form, key_of(fault.place))) for fault in reading.faults)
        return Checked(reading, form, settings, None, obstacles, is_faulty=True)
    try:
        return Checked(reading, form, settings, work_for(inputs, reading, settings))
    except NothingToAskError as hint:
        return Checked(reading, form, settings, None, ((str(hint), None),))
    except Fault as fault:
        field = settings.field(str(fault.place[-1]))
        field.faults.append(sentence(fault.problem))
        return Checked(reading, form, settings, None, ((f"{field.label}: {fault.problem}", field),), is_faulty=True)


def _ages(part: Scenario) -> bool:
    return not all(isinstance(life, Exponential) for life in part.lifetimes.values())


def reply_to(change: Change) -> dict[str, Any]:
    try:
        text, displaced = edited(change.inputs.scenario, change.edits)
    except ScenarioError as error:
        raise ScenarioError(f"that change cannot be made. {error}") from None
    inputs = change.inputs.model_copy(update={"scenario": text})
    found = checked(inputs, change.focus, displaced)
    scenario, is_comparison = found.reading.scenario, inputs.question == "compare"
    asked = {
        "designs": contenders(inputs, found.reading) if is_comparison else [],
        "can_keep": len(inputs.designs) < limits.DESIGNS,
        "ageing": _AGEING if scenario and not any(map(_ages, scenario.parts)) else [],
    }
    picture = fragment([hardware(scenario)]) if scenario and inputs.question == "risk" else ""
    regions = {
        "form": drawn("form", fields=found.form, has_parts="part" in (found.reading.document or {})),
        "text-faults": drawn("faults", faults=found.reading.faults),
        "controls": drawn("controls", question=inputs.question, settings=found.settings.fields, **asked),
        "layout": picture and drawn("layout", picture=picture),
    }
    if found.obstacles:
        regions["headline"] = drawn("obstacles", obstacles=found.obstacles, is_faulty=found.is_faulty)
    reply = {"scenario": text, "regions": regions, "has_work": found.work is not None, "is_faulty": found.is_faulty}
    if displaced and not change.focus:  # a button did it, and the field that says so may be out of sight
        reply["remark"] = (
            f"That took the place of {listed([line for lines in displaced.values() for line in lines], 'and')}."
        )
    return reply
