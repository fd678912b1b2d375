"""The kinds of value that a key can take, as pydantic types, and the table that holds them."""

import math
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, WithJsonSchema, model_validator

from ..errors import ScenarioError
from ..wording import listed
from . import quantities
from .faults import Fault, nearest, shown

Reader = Callable[[object], float]


class UnknownKey(Fault):
    """A key that its table lacks. What it was meant to be is worked out where all tables are known."""

    def __init__(self, key: str, value: object, known: list[str]) -> None:
        super().__init__((key,), "unknown key.")
        self.value = value
        self.known = known


class Table(BaseModel):
    """A table of a scenario file. A key whose value is None counts as absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Ways to say one thing, each a set of keys, of which a table may use only one.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: object) -> dict[str, Any]:
        known = list(cls.model_fields)
        if not isinstance(table, dict):
            raise ScenarioError(f"{shown(table)} is not a table. Give it keys such as {listed(known[:3])}.")
        for key in table:
            if key not in known:
                raise UnknownKey(key, table[key], known)
        given = {key: value for key, value in table.items() if value is not None}
        used = [keys[0] for way in cls.alternatives if (keys := [key for key in way if key in given])]
        if len(used) > 1:
            raise Fault(used[1], f"{used[0]} is given too, and they exclude each other. Remove one of them.")
        return given


def positive(read: Reader, remedy: str = "Give a value above zero.") -> Reader:
    def read_positive(value: object) -> float:
        if (amount := read(value)) == 0:
            raise ScenarioError(f"zero has no meaning here. {remedy}")
        return amount

    return read_positive


def between(least: float, most: float) -> PlainValidator:
    def read(value: object) -> float:
        if not least <= (amount := quantities.number(value)) <= most:
            raise ScenarioError(f"{shown(value)} is beyond the limits. Give a number from {least:g} to {most:g}.")
        return amount

    return PlainValidator(read)


def whole(least: int, most: int) -> Callable[[object], int]:
    def read(value: object) -> int:
        amount = quantities.number(value)
        if not amount.is_integer() or not least <= amount <= most:
            fault = "is beyond the limits" if amount.is_integer() else "is not whole"
            raise ScenarioError(f"{shown(value)} {fault}. Give a whole number from {least} to {most:,}.")
        return int(amount)

    return read


def choice(value: object, options: list[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in options:
        guess = nearest(word, options)
        question = f'Did you mean "{guess}"? ' if guess else ""
        raise ScenarioError(f"{shown(value)} is not known. {question}Choose {listed(map(shown, options))}.")
    return word


def one_of(words: object) -> tuple[PlainValidator, WithJsonSchema]:
    """The annotations of a key whose values are those of a `Literal`."""
    options = list(get_args(words))
    return PlainValidator(lambda value: choice(value, options)), WithJsonSchema({"enum": options})


def is_word(value: object, *words: str) -> bool:
    return isinstance(value, str) and value.strip().lower() in words


def json_kind(types: str, *examples: object) -> WithJsonSchema:
    """How an editor sees a value."""
    return WithJsonSchema({"type": types.split(), "examples": list(examples)})


def text_of(value: object) -> str:
    if not isinstance(value, str):
        raise ScenarioError(f"{shown(value)} is not text. Write text in quotes.")
    return value


def _flag(value: object) -> bool:
    if value is True or is_word(value, "true", "yes", "on"):
        return True
    if value is False or is_word(value, "false", "no", "off"):
        return False
    raise ScenarioError(f"{shown(value)} is not a yes or no. Write true or false.")


def _gap(value: object) -> float:
    if is_word(value, "never"):
        return math.inf
    return positive(quantities.hours, 'To turn it off write "never".')(value)


_TIME = json_kind("string", "8 h", "6.5 days", "10 y")
_RATE_OF_FAILURE = json_kind("string number", "1.5%")
NUMBER = WithJsonSchema({"type": ["number", "string"]})
COUNT = WithJsonSchema({"type": ["integer", "string"]})

Text = Annotated[str, PlainValidator(text_of), WithJsonSchema({"type": "string"})]
Flag = Annotated[bool, PlainValidator(_flag), json_kind("boolean string", True, False)]
Time = Annotated[float, PlainValidator(quantities.hours), _TIME]
Span = Annotated[float, PlainValidator(positive(quantities.hours)), _TIME]
Gap = Annotated[float, PlainValidator(_gap), json_kind("string", "10 y", "never")]
Size = Annotated[float, PlainValidator(positive(quantities.size)), json_kind("string", "16 TB", "4 KiB")]
Speed = Annotated[float, PlainValidator(positive(quantities.speed)), json_kind("string", "100 MB/s")]
Rate = Annotated[float, PlainValidator(quantities.rate), json_kind("string", "105/s")]
Probability = Annotated[float, PlainValidator(quantities.probability), json_kind("number string", "3%", "1 in 1e15")]
Afr = Annotated[float, PlainValidator(positive(quantities.afr, 'Give a rate above zero, like "1%".')), _RATE_OF_FAILURE]
AfrOrZero = Annotated[float, PlainValidator(quantities.afr), _RATE_OF_FAILURE]
