"""The reply to a change: the scenario's new text, its form and its picture, and whether there is work to do."""

from dataclasses import dataclass
from typing import Any

from ..errors import ScenarioError
from ..report.hardware import hardware
from ..scenario.distributions import Exponential
from ..scenario.faults import Fault
from ..scenario.model import Scenario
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

_AGEING = Edit(place=("disk", "lifetime", "dist"), text="weibull")


@dataclass(frozen=True)
class Checked:
    """The inputs, with either their `work` or the `obstacles` to it, each with its field if it has one."""

    reading: Reading
    form: list[Field]
    settings: Settings
    work: Work | None = None
    obstacles: tuple[tuple[str, Field | None], ...] = ()
    is_faulty: bool = False


def checked(inputs: Inputs, change: Change | None = None, displaced: dict[str, Any] | None = None) -> Checked:
    reading = Reading.of(inputs.scenario)
    form = reading.form(change.focus if change else (), displaced or {})
    settings = Settings(inputs, reading.scenario, form)
    if reading.faults:
        obstacles = tuple((str(fault), nearest(form, key_of(fault.place))) for fault in reading.faults)
        return Checked(reading, form, settings, None, obstacles, is_faulty=True)
    try:
        return Checked(reading, form, settings, work_for(inputs, reading, settings))
    except NothingToAskError as hint:
        return Checked(reading, form, settings, None, ((str(hint), None),))
    except Fault as fault:
        field = next(each for each in settings.fields if each.key == fault.place[-1])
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
    found = checked(inputs, change, displaced)
    scenario, is_comparison = found.reading.scenario, inputs.question == "compare"
    asked = {
        "designs": contenders(inputs, found.reading) if is_comparison else [],
        "can_keep": len(inputs.designs) < limits.DESIGNS,
        "ageing": [_AGEING] if scenario and not any(map(_ages, scenario.parts)) else [],
    }
    regions = {
        "form": drawn("form", fields=found.form),
        "text-faults": drawn("faults", faults=found.reading.faults),
        "controls": drawn("controls", question=inputs.question, settings=found.settings.fields, **asked),
        "layout": drawn("layout", picture=fragment([hardware(scenario)]))
        if scenario and inputs.question == "risk"
        else "",
    }
    if found.obstacles:
        regions["headline"] = drawn("obstacles", obstacles=found.obstacles, is_faulty=found.is_faulty)
    return {"scenario": text, "regions": regions, "has_work": found.work is not None, "is_faulty": found.is_faulty}
