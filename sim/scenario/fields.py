"""The kinds of value that a key can take, what a key says of itself, and the table that holds keys."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal, TypeVar, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from ..errors import ScenarioError
from ..wording import listed
from . import quantities
from .faults import Fault, both_given, nearest, shown

Part = TypeVar("Part")
Reader = Callable[[object], float]
# A designer makes choices, and assumptions are about the world. A label changes no result.
Role = Literal["choice", "assumption", "label"]


@dataclass(frozen=True, eq=False)
class Kind:
    """Annotates a type with what it measures, how a value is read, and how an editor sees one."""

    unit: str
    read: Callable[[object], Any]
    json: dict[str, Any]

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return dict(self.json)


def kind(unit: str, read: Callable[[object], Any], json_types: str, *examples: object) -> Kind:
    return Kind(unit, read, {"type": json_types.split()} | ({"examples": list(examples)} if examples else {}))


@dataclass(frozen=True)
class Key:
    """All that is known of a key. Its texts are Markdown."""

    default: object  # as a file would have it; None if there is none, and ... if the key is required
    help: str
    label: str = ""  # its name in a form, under its table's title; by default its own name
    is_basic: bool = False  # whether a short form asks for it
    kind: Kind | None = None  # of its value, or of each entry if it `is_list`
    table: "type[Table] | None" = None  # in place of a kind, if those are tables
    is_list: bool = False
    role: Role | None = None  # by default that of its table
    otherwise: str = ""  # what holds without the key, where no value can say it
    scaled: bool = True  # whether a sensitivity analysis scales it, if its unit can be scaled
    blocks: bool = False  # whether it can make data unavailable
    uses_capacity: bool = False
    other_words: tuple[str, ...] = ()  # other tools' and authors' names, which no likeness of spelling would lead to
    nearest: str = ""  # what to write in the other kind of system, if that lacks the key

    @property
    def unit(self) -> str:
        unit = self.kind.unit if self.kind else "table" * bool(self.table)
        return f"list of {unit}s" if self.is_list else unit

    def __call__(self, json_schema: dict[str, Any]) -> None:
        """Pydantic lets it add to its own JSON Schema."""
        if self.default not in (None, ...):
            json_schema["default"] = self.default


def key(default: Any, help: str, **traits: Any) -> Any:
    """A field of a table. The arguments are those of `Key`."""
    about = Key(default, help, **traits)
    return Field(default, description=help, validate_default=default is not None, json_schema_extra=about)


class UnknownKey(Fault):
    """A key that its table lacks. What it was meant to be is worked out where all tables are known."""

    def __init__(self, key: str, value: object, known: list[str]) -> None:
        super().__init__((key,), "unknown key.")
        self.value = value
        self.known = known


def _spelt(name: str) -> str:
    """A field ends in an underscore if Python has reserved its key's name."""
    return name.removesuffix("_")


class Table(BaseModel):
    """A table of a scenario file. A key whose value is None counts as absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, alias_generator=_spelt)

    # Ways to say one thing, each a set of keys, of which a table may use only one.
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    more_alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()  # for a second thing
    may_agree: ClassVar[tuple[str, ...]] = ()  # two rivals that may both be given, if they say the same
    # Without one of these keys the rest do nothing.
    switches: ClassVar[tuple[str, ...]] = ()
    title: ClassVar[str] = ""  # in a form; by default the table's own name
    # For the keys that state none of their own.
    role: ClassVar[Role] = "choice"
    nearest: ClassVar[str] = ""

    @classmethod
    @cache
    def own_keys(cls) -> dict[str, Key]:
        return {
            _spelt(name): replace(
                about,
                **_held([*field.metadata, field.annotation]),
                label=about.label or in_words(_spelt(name)),
                role=about.role or cls.role,
                nearest=about.nearest or cls.nearest,
            )
            for name, field in cls.model_fields.items()
            if (about := _about(field))
        }

    @classmethod
    @cache
    def tables(cls) -> "dict[str, type[Table]]":
        """Those inside it, but for lists of them."""
        held = {name: _held([field.annotation]) for name, field in cls.model_fields.items() if not _about(field)}
        return {name: each["table"] for name, each in held.items() if "table" in each}

    @classmethod
    def rivals_of(cls, key: str) -> list[str]:
        """The keys that it excludes."""
        ways = next((ways for ways in (cls.alternatives, cls.more_alternatives) if key in chain(*ways)), ())
        return [other for way in ways if key not in way for other in way]

    def has(self, key: str) -> bool:
        """Whether the file gives it."""
        return not self.model_fields_set.isdisjoint((key, f"{key}_"))

    def into(self, part: type[Part], **derived: object) -> Part:
        """A dataclass of the model. Each field that is not `derived` takes the key of its name, if there is one."""
        names = {field.name for field in fields(cast(Any, part))}
        return part(**{name: value for name, value in self if name in names} | derived)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: object) -> dict[str, Any]:
        known = list(map(_spelt, cls.model_fields))
        if not isinstance(table, dict):
            raise ScenarioError(f"{shown(table)} is not a table. Give it keys such as {listed(known[:3])}.")
        for key in table:
            if key not in known:
                raise UnknownKey(key, table[key], known)
        given = {key: value for key, value in table.items() if value is not None}
        for first in chain(*cls.alternatives, *cls.more_alternatives):
            for second in cls.rivals_of(first) if first in given else ():
                if second in given and {first, second} != set(cls.may_agree):
                    raise both_given(second, first)
        return given


def _about(field: FieldInfo) -> Key | None:
    """The parameter of a distribution has only a description."""
    if isinstance(field.json_schema_extra, Key):
        return field.json_schema_extra
    return (
        Key(... if field.is_required() else None, field.description, field.title or "") if field.description else None
    )


def _held(annotations: Iterable[object]) -> dict[str, Any]:
    """What the type of a key says of its value, as fields of `Key`."""
    for each in annotations:
        if isinstance(each, Kind):
            return {"kind": each}
        if inner := _held(get_args(each)):
            return inner | {"is_list": True} if get_origin(each) is list else inner
        if isinstance(each, type) and issubclass(each, Table):
            return {"table": each}
    return {}


def in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def positive(read: Reader, remedy: str = "Give a value above zero.") -> Reader:
    def read_positive(value: object) -> float:
        if (amount := read(value)) == 0:
            raise ScenarioError(f"zero has no meaning here. {remedy}")
        return amount

    return read_positive


def between(least: float, most: float) -> Kind:
    def read(value: object) -> float:
        if not least <= (amount := quantities.number(value)) <= most:
            raise ScenarioError(f"{shown(value)} is beyond the limits. Give a number from {least:g} to {most:g}.")
        return amount

    return kind("number", read, "number string")


def whole(least: int, most: int) -> Kind:
    def read(value: object) -> int:
        amount = quantities.number(value)
        if not amount.is_integer() or not least <= amount <= most:
            fault = "is beyond the limits" if amount.is_integer() else "is not whole"
            raise ScenarioError(f"{shown(value)} {fault}. Give a whole number from {least} to {most:,}.")
        return int(amount)

    return kind("count", read, "integer string")


def or_word(usual: Kind, word: str, meaning: object) -> Kind:
    """A kind that also takes one word, such as "never"."""
    json = usual.json | ({"examples": [*usual.json.get("examples", ()), word]} if "type" in usual.json else {})
    return Kind(usual.unit, lambda value: meaning if is_word(value, word) else usual.read(value), json)


def one_of(words: object) -> Kind:
    """The values of a `Literal`."""
    options = list(get_args(words))
    return Kind("word", lambda value: choice(value, options), {"enum": options})


def choice(value: object, options: list[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in options:
        guess = nearest(word, options)
        question = f'Did you mean "{guess}"? ' if guess else ""
        raise ScenarioError(f"{shown(value)} is not known. {question}Choose {listed(map(shown, options))}.")
    return word


def is_word(value: object, *words: str) -> bool:
    return isinstance(value, str) and value.strip().lower() in words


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


SPEED = kind("speed", positive(quantities.speed), "string", "100 MB/s")
_TIME = kind("time", quantities.hours, "string", "8 h", "6.5 days", "10 y")
_GAP = replace(_TIME, read=positive(quantities.hours, 'To turn it off write "never".'))
_AFR = kind("failure rate", quantities.afr, "string number", "1.5%")

Text = Annotated[str, kind("text", text_of, "string")]
Flag = Annotated[bool, kind("true or false", _flag, "boolean string", True, False)]
Time = Annotated[float, _TIME]
Span = Annotated[float, replace(_TIME, read=positive(quantities.hours))]
Gap = Annotated[float, or_word(_GAP, "never", math.inf)]
Size = Annotated[float, kind("size", positive(quantities.size), "string", "16 TB", "4 KiB")]
Speed = Annotated[float, SPEED]
Rate = Annotated[float, kind("rate", quantities.rate, "string", "105/s")]
Probability = Annotated[float, kind("probability", quantities.probability, "number string", "3%", "1 in 1e15")]
Afr = Annotated[float, replace(_AFR, read=positive(quantities.afr, 'Give a rate above zero, like "1%".'))]
AfrOrZero = Annotated[float, _AFR]
