"""The models in the records: which of them are chosen, and which names stand for the same one."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase

import pandas as pd

from ...errors import ScenarioError
from ...notes import Note
from ..observed import OTHER_MODEL, ModelTotals
from .cells import capacity, is_blank
from .names import plain, with_rows
from .options import Options
from .table import Batch

_SIZE = re.compile(r"(?<![^\W_])([\d.]+) ?([gt])i?b?(?![^\W_])")
_SPEED = re.compile(r"\d+rpm")
_INVISIBLE = re.compile(r"\0|\x1b\[[\d;]*m")  # padding, and a terminal's colours
_GARBLED = re.compile("[¡-ÿƒ‘’“”•‰]{3}|(ƒ.){2}")  # another script, read as Windows-1252


class NoSuchModel(ScenarioError):
    """No row has a model that was asked for."""


class Models:
    def __init__(self, options: Options) -> None:
        self._options = options
        self.rows: Counter[str] = Counter()  # of each model, chosen or not
        self._spellings: dict[str, str] = {}  # of names that differ only in case or spaces, the first
        self._bytes: dict[str, float] = {}

    @property
    def chosen(self) -> tuple[str, ...]:
        return tuple(model for model in self.rows if model and self._is_chosen(model))

    def _name(self, cell: object) -> str:
        text = " ".join(_INVISIBLE.sub("", str(cell)).split())
        return "" if is_blank(text) else self._spellings.setdefault(plain(text), text)

    def choose(self, batch: Batch) -> None:
        """Count the batch's rows by model, and leave out those of the models that were not asked for."""
        names = batch.cells["model"] = batch.read("model", self._name, object)
        self.rows.update(names[batch.kept].tolist())
        batch.leave_out(~batch.where("model", self._is_chosen), OTHER_MODEL)
        if "capacity" in batch.cells:
            sizes = pd.Series(batch.read("capacity", capacity)).groupby(names).max().dropna()
            self._bytes |= {name: max(size, self._bytes.get(name, 0.0)) for name, size in sizes.items()}

    def totals(self, rows: pd.DataFrame) -> tuple[ModelTotals, ...]:
        """The sums of `hours`, `failures` and any `drives` for each `model`, the most observed first."""
        sums = rows.groupby("model").sum().sort_values("hours", ascending=False, kind="stable")
        return tuple(
            ModelTotals(
                model=name,
                capacity_bytes=self._bytes.get(name),
                drives=int(row["drives"]) if "drives" in row else None,
                failures=int(row["failures"]),
                hours=float(row["hours"]),
            )
            for name, row in sums.to_dict("index").items()
        )

    def check_found(self, source: str, column: str) -> None:
        for pattern in (*self._options.models, *self._options.excluded):
            if not any(_matches(model, [pattern]) for model in self.rows):
                names = {plain(model): model for model, _ in self.rows.most_common()}
                close = [name for name in names if plain(pattern) in name or _marks(name) & _marks(pattern)]
                close = close or difflib.get_close_matches(plain(pattern), names)
                offered = {names[name]: self.rows[names[name]] for name in close or names if name}
                raise NoSuchModel(
                    f"{source} has no model {pattern!r} in the column {column!r}. The "
                    f"{'closest' if close else 'most common'} are: {with_rows(offered)}. "
                    "In a name, * stands for any text. For another column, give --column model=NAME."
                )
        if self.rows and not any(map(self._is_chosen, self.rows)):
            raise ScenarioError(f"{source}: --exclude leaves no model. Exclude fewer.")

    def on_near_matches(self) -> Iterator[Note]:
        """Models that the choice leaves out, though they seem to be the chosen ones under another name."""
        chosen = {mark: model for model in self.chosen for mark in _marks(model)}
        others = (model for model, _ in self.rows.most_common() if not self._is_chosen(model))
        near = [
            model
            for model in others
            if any(are_one([model, chosen[mark]]) for mark in _marks(model) if mark in chosen)
            and not _matches(model, self._options.excluded)
        ]
        if near:
            taken, left = ({model: self.rows[model] for model in models} for models in (self.chosen, near))
            yield Note("near_matches", taken=taken, left=left, is_doubt=sum(left.values()) > 0.1 * sum(taken.values()))

    def on_garbled_names(self) -> Iterator[Note]:
        if garbled := [model for model in self.rows if _GARBLED.search(model)]:
            yield Note("garbled names", models=garbled)

    def on_spellings(self) -> Iterator[Note]:
        first: dict[str, str] = {}
        pairs = {
            (first.setdefault(mark, model), model): None for model in self.chosen for mark in sorted(_marks(model))
        }
        if alike := [[one, other] for one, other in pairs if one != other and are_one([one, other])]:
            yield Note("two spellings", pairs=alike)

    def _is_chosen(self, model: object) -> bool:
        wanted = not self._options.models or _matches(model, self._options.models)
        return wanted and not _matches(model, self._options.excluded)


def are_one(models: Sequence[str]) -> bool:
    """Whether the names are all spellings of one model."""
    sizes = {size.groups() for model in models if (size := _SIZE.search(plain(model)))}
    return len(models) < 2 or (len(sizes) < 2 and bool(set.intersection(*map(_marks, models))))


def _matches(model: object, patterns: Iterable[str]) -> bool:
    visible = (plain(_INVISIBLE.sub("", pattern)) for pattern in patterns)
    return any(plain(model) == pattern or fnmatchcase(plain(model), pattern) for pattern in visible)


def _marks(model: str) -> set[str]:
    """What two spellings of one model share: all their words, those after the maker, or the part number."""
    words = re.findall(r"[^\W_]+", _SPEED.sub("", _SIZE.sub("", plain(model))))
    codes = (word for word in words if len(word) > 5 and not (word.isalpha() or word.isdigit()))
    marks = {"".join(words), max(codes, key=len, default="")}
    if words and words[0].isalpha() and len(rest := "".join(words[1:])) > 2 and not rest.isalpha():
        marks.add(rest)
    return marks - {""}
