"""The reply to a change: the scenario's new text, its form and its picture, and whether there is work to do."""

import time
from contextlib import suppress
from typing import Any, NamedTuple

from ..errors import ScenarioError
from ..report.hardware import hardware
from ..scenario.distributions import Exponential
from ..scenario.faults import Fault
from ..scenario.model import Scenario
from ..wording import listed
from . import limits
from .designs import contenders
from .editing import edited
from .fields import Field, nearest
from .form import key_of
from .messages import Change, Edit, Inputs
from .questions import NothingToAskError, work_for
from .reading import Reading, sentence
from .regions import drawn, fragment
from .settings import Settings

_PATIENCE = 0.5  # seconds
_AGEING = [Edit(place=("disk", "lifetime", key), text=text) for key, text in (("dist", "weibull"), ("shape", "1.2"))]


class Obstacle(NamedTuple):
    words: str
    field: Field | None = None
    is_a_fault: bool = True


def reply_to(change: Change) -> dict[str, Any]:
    try:
        text, displaced = edited(change.inputs.scenario, change.edits)
    except ScenarioError as error:
        raise ScenarioError(f"that change cannot be made. {error}") from None
    inputs, reading = change.inputs.model_copy(update={"scenario": text}), Reading.of(text)
    form = reading.form(change.focus, displaced)
    settings = Settings(inputs, reading.scenario, form)
    obstacles = _obstacles(inputs, reading, form, settings)
    is_faulty = any(obstacle.is_a_fault for obstacle in obstacles)
    pictured = reading.scenario if inputs.question == "risk" else None
    regions = {
        "form": drawn("form", fields=form, has_parts="part" in (reading.document or {})),
        "text-faults": drawn("faults", faults=reading.faults),
        "controls": _controls(inputs, reading, settings),
        "layout": drawn("layout", picture=fragment([hardware(pictured)])) if pictured else "",
    }
    if obstacles:
        regions["headline"] = drawn("obstacles", obstacles=obstacles, is_faulty=is_faulty)
    reply = {"scenario": text, "regions": regions, "has_work": not obstacles, "is_faulty": is_faulty}
    if displaced and not change.focus:  # a button did it, and the field that says so may be out of sight
        lost = [line for lines in displaced.values() for line in lines]
        reply["remark"] = f"That took the place of {listed(lost, 'and')}."
    return reply


def _controls(inputs: Inputs, reading: Reading, settings: Settings) -> str:
    return drawn(
        "controls",
        question=inputs.question,
        settings=settings.fields,
        designs=contenders(inputs, reading) if inputs.question == "compare" else [],
        can_keep=len(inputs.designs) < limits.DESIGNS,
        ageing=_AGEING if reading.scenario and not any(map(_ages, reading.scenario.parts)) else [],
    )


class _SlowError(Exception):
    """The rest of the inputs are left for the answer to check, since that can be cancelled."""


def _obstacles(inputs: Inputs, reading: Reading, form: list[Field], settings: Settings) -> list[Obstacle]:
    """What keeps the inputs from being answered."""

    def heed() -> None:
        if time.monotonic() > deadline:
            raise _SlowError

    if reading.faults:
        return [Obstacle(str(fault), nearest(form, key_of(fault.place))) for fault in reading.faults]
    deadline = time.monotonic() + _PATIENCE
    try:
        with suppress(_SlowError):
            work_for(inputs, reading, settings, heed)
    except NothingToAskError as hint:
        return [Obstacle(str(hint), is_a_fault=False)]
    except Fault as fault:
        field = settings.field(str(fault.place[-1]))
        field.faults.append(sentence(fault.problem))
        return [Obstacle(f"{field.label}: {fault.problem}", field)]
    return []


def _ages(part: Scenario) -> bool:
    return not all(isinstance(life, Exponential) for life in part.lifetimes.values())
