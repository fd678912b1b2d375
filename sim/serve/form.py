"""The form of a scenario, made from the schema. A new key, table or list of tables needs nothing here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from ..scenario.describe import toml_value, value_text
from ..scenario.document import Document, dotted_entries
from ..scenario.durations import FORMS
from ..scenario.faults import Place, printable
from ..scenario.fields import Key, Table, in_words
from ..scenario.keys import OF_THE_WHOLE, schema_of
from ..scenario.limits import PARTS, TEXT_LENGTH
from ..scenario.maps import DiskMap
from .editing import NAMED_LISTS, entries_at, parts_of, text_of, value_at
from .fields import Field, Group
from .maps import FEW_GROUPS
from .messages import Edit

_NO_FIELD = ("format", "guessed", "uncertain", "file")  # the page opens no file by its name
_STANDS_FOR: dict[Place, str] = {("cluster",): "hosts", ("layout",): "pool", ("placement",): "pool"}
_MOST_ENTRIES = 8  # of a list that have their fields at once
_PARTS = "Parts share nothing, and a loss in any is a loss. Each takes the keys above, and overrides some."
_DOUBT = "A range such as `0.5%..4%`, or a list such as `[0, 1e-14]`. The risk is then the mean over it."


@dataclass(frozen=True)
class Form:
    """Parts and doubts have a field only for the keys that they set, and for those at the `wanted` places."""

    document: Document
    wanted: frozenset[Place] = frozenset()

    def fields(self) -> list[Field]:
        parts = parts_of(self.document)[:PARTS]
        alike = {schema_of(self.document | part) for part in parts if isinstance(part, dict)}
        schema = alike.pop() if len(alike) == 1 else schema_of(self.document)
        groups = [self._group((name,), table) for name, table in schema.tables().items()]
        groups.sort(key=lambda group: group.key == "start")  # what the system is comes before how it stands
        return [*self._fields((), schema), *groups, self._parts(len(parts)), self._doubts(_by_place(groups))]

    def _group(self, place: Place, table: type[Table]) -> Group:
        inner = (self._group((*place, name), each) for name, each in table.tables().items())
        fields = sorted([*self._fields(place, table), *inner], key=lambda field: field.place[-1] != "count")
        return self._holding(fields, place, table.title or in_words(str(place[-1])))

    def _holding(self, fields: list[Field], place: Place, label: str) -> Group:
        is_shown = any(each.is_in_short_form for each in fields)
        return Group(key=self.key_at(place), place=place, label=label, within=fields, is_in_short_form=is_shown)

    def _fields(self, place: Place, table: type[Table], are_basic: bool = False) -> Iterator[Field]:
        for name, about in table.own_keys().items():
            if name in _NO_FIELD:
                continue
            field = (self._list if about.table else self._field)((*place, name), about)
            has_rival = any(self._has((*place, rival)) for rival in table.rivals_of(name))
            has_rival |= self._has((_STANDS_FOR.get(place, ""),))
            is_set = self._has((*place, name)) and about.role != "label"
            yield replace(field, is_in_short_form=is_set or ((are_basic or about.is_basic) and not has_rival))

    def _field(self, place: Place, about: Key) -> Field:
        value, schema = value_at(self.document, place), about.kind.json if about.kind else {}
        words = ["true", "false"] if about.unit == "true or false" else schema.get("enum", ())
        examples = [value_text(each) for each in schema.get("examples", ()) if not about.is_list]
        default, need = _default_or_need(about)
        if (inherited := value_at(self.document, _inherits_from(place))) is not None:
            default, need = value_text(inherited), ""
        if isinstance(value, DiskMap) and len(value) > FEW_GROUPS:
            summary = f"It gives the disks of {len(value):,} groups. To see or change them, edit the TOML."
            buttons = [("Remove the map", Edit(place=place, text=""))]
            return Group(key=self.key_at(place), place=place, label=about.label, help=summary, buttons=buttons)
        field = Field(
            key=self.key_at(place),
            place=place,
            label=about.label,
            text=text_of(value, place),
            help=about.help,
            unit=about.unit,
            default=default,
            need=need,
            hint="" if about.unit == "text" else about.unit,
            examples=examples,
            choices=[(word, word) for word in words],
            is_uncertain=self._has(("uncertain", *place)),
        )
        if about.unit != "duration":
            return field
        law = str(value.get("dist")).strip().lower() if isinstance(value, dict) else ""
        if law not in FORMS:
            return replace(field, law="", examples=("8 h", "3 days"))
        return replace(field, law=law, within=list(self._fields(place, FORMS[law], are_basic=True)))

    def _list(self, place: Place, about: Key) -> Group:
        assert about.table
        if not about.is_list:
            return replace(self._group(place, about.table), label=about.label, help=about.help)
        entries, noun = entries_at(self.document, place), about.table.title or about.label
        names = [value_at(entry, ("name",)) for entry in entries]
        groups, others = list[Field](), []
        for index, name in enumerate(names):
            at, label = (*place, index), f"{noun} {index + 1}" + (f": {key_of((name,))}" if name else "")
            if index < _MOST_ENTRIES or index == len(names) - 1 or self._is_wanted(at):
                buttons = [(f"Remove {noun.lower()} {index + 1}", Edit(place=at, text=""))]
                groups.append(
                    replace(self._group(at, about.table), label=label, is_in_short_form=True, buttons=buttons)
                )
            else:
                others.append((label, at))
        edit = Edit(place=(*place, len(entries)), text=toml_value(_new_entry(about.table, names)))
        add = f"Add {'a ' * (not noun.endswith('s'))}{noun.lower()}", edit
        group = self._holding(groups, place, about.label)
        return replace(group, help=about.help, buttons=[add], addable=others, adding="Show")

    def _parts(self, number: int) -> Group:
        parts: list[Field] = [self._part(index) for index in range(number)]
        name = _new_name("part", [part.label for part in parts])
        add = "Add a part", Edit(place=("part", number), text=toml_value({"name": name}))
        return replace(self._holding(parts, ("part",), "Parts"), help=_PARTS, buttons=[add])

    def _part(self, index: int) -> Group:
        place, own = ("part", index), value_at(self.document, ("part", index))
        schema = schema_of(self.document | own if isinstance(own, dict) else self.document)
        every = [each for each in self._fields(place, schema) if each.place[-1] not in OF_THE_WHOLE]
        every += _by_place([self._group((*place, name), table) for name, table in schema.tables().items()]).values()
        every = [replace(each, default="as for the whole", need="") if len(each.place) > 3 else each for each in every]
        group = self._sparse(every, place, self.key_at(place).removeprefix("part."))
        return replace(group, is_in_short_form=True, buttons=[("Remove this part", Edit(place=place, text=""))])

    def _doubts(self, certain: Mapping[Place, Field]) -> Group:
        table = self.document.get("uncertain")
        given = dotted_entries(table if isinstance(table, dict) else {}, "values", "weights")
        labels = {steps: ".".join(steps) for steps, _ in given}
        labels |= {tuple(map(str, at)): each.label for at, each in certain.items() if not isinstance(each, Group)}
        places = {("uncertain", *steps): label for steps, label in labels.items()}
        every = [self._field(place, Key(None, _DOUBT, label)) for place, label in sorted(places.items())]
        return replace(self._sparse(every, ("uncertain",), "Uncertain inputs"), help=_DOUBT)

    def _sparse(self, every: list[Field], place: Place, label: str) -> Group:
        def is_shown(field: Field) -> bool:
            if self._is_wanted(field.place):
                return True
            value = value_at(self.document, field.place)
            is_deeper = place == ("uncertain",) and isinstance(value, dict) and "values" not in value
            return value is not None and not is_deeper

        shown = [replace(each, is_in_short_form=True) for each in every if is_shown(each)]
        others = [(each.label, each.place) for each in every if not is_shown(each)]
        return replace(self._holding(shown, place, label), addable=others)

    def _is_wanted(self, place: Place) -> bool:
        return any(at[: len(place)] == place for at in self.wanted)

    def _has(self, place: Place) -> bool:
        return value_at(self.document, place) is not None

    def key_at(self, place: Place) -> str:
        """Messages call a part or a pool by its name."""
        name = value_at(self.document, (*place[:2], "name")) if place[1:] and place[0] in NAMED_LISTS else None
        steps = (place[0], name, *place[2:]) if isinstance(name, str) and name.strip() else place
        return key_of(steps)


def key_of(place: Place) -> str:
    return ".".join(printable(str(step), TEXT_LENGTH) for step in place)


def _inherits_from(place: Place) -> Place:
    """For a key of a pool or of a host's disks, the file's own. No key is at the place that any other gets."""
    if place[0] == "hosts" and place[4:]:
        return "disk", *place[4:]
    return place[2:] if place[0] == "pool" and place[3:] else ("",)


def _new_entry(table: type[Table], names: Sequence[object]) -> Document:
    """With a name if it needs one, and with an entry in each list that it needs."""
    needed = {name: about for name, about in table.own_keys().items() if about.default is ...}
    entry: Document = {name: [{"count": 1}] for name, about in needed.items() if about.table and about.is_list}
    return entry | ({"name": _new_name(table.title.lower(), names)} if "name" in needed else {})


def _new_name(noun: str, names: Sequence[object]) -> str:
    return next(name for place in count(len(names) + 1) if (name := f"{noun} {place}") not in names)


def _by_place(groups: list[Group]) -> dict[Place, Field]:
    """Their fields, labelled so that they can stand in one list."""
    return {
        each.place: replace(each, label=f"{group.label}: {each.label}") for group in groups for each in group.within
    }


def _default_or_need(about: Key) -> tuple[str, str]:
    if about.default is not None:
        return ("", "required") if about.default is ... else (value_text(about.default), "")
    otherwise = about.otherwise.replace("`", "")
    if otherwise.startswith(("required", "this")):
        return "", otherwise.replace("this", "give this")
    return otherwise, ""
