"""What the page may send. It has no way to name a path, a module or a scheduler."""

from typing import Annotated, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from ..scenario.limits import DEPTH
from . import limits

Question = Literal["risk", "compare", "sweep", "sensitivity", "exponential"]
Steps = Annotated[tuple[str | int, ...], Field(max_length=DEPTH)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Inputs(Message):
    """All that an answer depends on, as it was typed. Links hold this, so nothing here may change its meaning."""

    format: Literal[1] = 1
    scenario: str  # TOML
    question: Question = "risk"
    designs: list[str] = Field([], max_length=limits.DESIGNS)  # that were kept for a comparison
    settings: dict[str, str] = Field({}, max_length=100)


class Edit(Message):
    """What was typed into a field. No text removes the key."""

    place: Annotated[Steps, Field(min_length=1)]
    text: str


class Change(Message):
    inputs: Inputs
    edits: list[Edit] = Field([], max_length=200)  # that are yet to be made to the scenario
    focus: Steps = ()  # the field in use, which stays in the form even while it is empty


class File(Message):
    name: str
    content: Base64Bytes


class Opening(Message):
    shipped: str | None = None
    files: list[File] = Field([], max_length=1000)
    pool: str | None = None


class Fitting(Message):
    files: list[File] = Field([], max_length=1000)
    flags: dict[str, str] = {}


class Download(Message):
    answer: str
    name: str
