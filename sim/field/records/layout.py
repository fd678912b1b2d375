"""Which kind of records a header stands for, and which columns and units to take."""

from contextlib import closing
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import islice

from ...errors import ScenarioError
from ..observed import KINDS, Column
from .cells import is_written_date
from .names import ROLES, TIMES, first_few, means_survival, plain, role_of, unit_named, unit_of
from .options import Options
from .sheet import HEADER_ROWS, Sheet, find_header, is_filled


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header_line: int
    width: int
    kind: str
    columns: dict[str, Column]  # by role
    indices: dict[str, int]  # by role
    other_models: tuple[str, ...]  # the columns that could name the model too

    def agrees_with(self, other: "Layout") -> bool:
        """Whether their rows mean the same, however the columns are named or ordered."""
        mine, theirs = (
            {role: column.unit for role, column in layout.columns.items() if role != "capacity"}
            for layout in (self, other)
        )
        return (self.kind, mine) == (other.kind, theirs)


class Header:
    def __init__(self, sheet: Sheet, options: Options) -> None:
        self._sheet, self._options = sheet, options
        with closing(sheet.rows()) as rows:
            top = list(islice(rows, 2 * HEADER_ROWS))
        _, (self._line, header) = find_header(top, options.columns.values())
        self._names = {index: str(cell).strip() for index, cell in enumerate(header) if is_filled(cell)}
        if not self._names:
            raise ScenarioError(f"{sheet.name} is empty. It needs a row of column names, and records below that.")
        first_row = next((cells for line, cells in top if line > self._line and any(map(is_filled, cells))), ())
        self._samples = dict(enumerate(first_row))
        self._found = self._by_name()

    def layout(self) -> Layout:
        kind = self._options.kind or self._kind()
        roles = {"drives": self._drive_roles, "daily": self._daily_roles, "table": self._table_roles}[kind]()
        if self._options.models or self._options.excluded or self._options.by:
            self._require("model", "to tell the models apart")
        if self._present("model"):
            roles += self._present("model", "capacity")
        flags = [(role, f"--column {role}={name}") for role, name in self._options.columns.items() if name]
        flags += [(role, f"--unit {role}={unit}") for role, unit in self._options.units.items() if role]
        flags += [("first_date", "--until")] * (self._options.until is not None)
        flags += [("drives", "--time")] * (self._options.time is not None)
        flags += [("age" if kind == "daily" else "exit", "--wrap")] * (self._options.wrap is not None)
        for role, flag in flags:
            if role not in roles:
                raise self._fault(f"{flag} has no use, since the columns taken are {', '.join(roles)}. Leave it out.")
        columns = {role: Column(self._name(role), self._unit(role)) for role in roles}
        models = (name for name in self._names.values() if (role_of(name) or [""])[0] == "model")
        others = tuple(name for name in models if "model" in columns and name != columns["model"].name)
        indices = {role: self._found[role][0] for role in roles}
        return Layout(self._sheet, self._line, max(self._names) + 1, kind, columns, indices, others)

    def _by_name(self) -> dict[str, list[int]]:
        """The columns that could take each role: the one that the user named, or else the likeliest."""
        given = {role: self._index_of(name) for role, name in self._options.columns.items() if name}
        ranked: dict[str, list[tuple[int, int]]] = {}
        for index, name in self._names.items():
            if index not in given.values() and (found := role_of(name)):
                ranked.setdefault(self._by_content(found[0], index), []).append((found[1], index))
        guessed = {
            role: [index for rank, index in found if rank == min(found)[0]]
            for role, found in ranked.items()
            if role not in self._options.columns
        }
        return guessed | {role: [index] for role, index in given.items()}

    def _by_content(self, role: str, index: int) -> str:
        """A column that is only called "start" or "end time" may hold ages or dates, and "units" may hold "days"."""
        name, is_date = self._names[index], is_written_date(self._samples.get(index))
        if is_date and unit_of(name) is None:
            return {"entry": "first_date", "exit": "last_date"}.get(role, role)
        if role == "drives" and unit_named(str(self._samples.get(index))):
            return "unit"  # which is no role
        if plain(name) in ("start", "first", "end", "stop", "last") and is_filled(self._samples.get(index)):
            return {"first_date": "entry", "last_date": "exit"}[role]
        return role

    def _index_of(self, name: str) -> int:
        for index, own in self._names.items():
            if plain(own) == plain(name):
                return index
        raise self._fault(f"there is no column {name!r}. Check --column.")

    def _kind(self) -> str:
        if (self._present("exposure", "drives") or self._options.time) and not self._present("serial"):
            return "table"
        if self._present("date") and not self._present("first_date", "entry", "exit", "duration", "exposure"):
            return "daily"
        return "drives"

    def _daily_roles(self) -> list[str]:
        for role in ("date", "serial", "failed"):
            self._require(role, "in daily records (for a row for each drive, give --kind drives)")
        return self._present("date", "serial", "failed", "age")

    def _table_roles(self) -> list[str]:
        counts_drives = self._present("drives") or self._options.time
        times = self._counted_time() if counts_drives and not self._present("exposure") else ["exposure"]
        for role in (*times, "failed"):
            self._require(role, "in a table of exposure")
        return self._present("age", *times, "failed")

    def _counted_time(self) -> list[str]:
        """The roles that give the exposure in a table that counts drives."""
        if self._options.time is not None:
            return ["drives"]
        counts_failures = self._present("failed") and plain(self._name("failed")).endswith("s")
        if self._present("duration") and (counts_failures or "duration" in self._options.columns):
            return ["drives", "duration"]
        raise self._fault(
            f"{self._names[self._found['drives'][0]]!r} counts drives, but for how long were they observed? Give it, "
            'as in --time "1 y", or name its column: --column duration=NAME for the time of each drive, or '
            "--column exposure=NAME for their summed time. If each row is one drive, give --kind drives."
        )

    def _drive_roles(self) -> list[str]:
        if self._present("exposure") and not self._present("duration"):
            self._rename("exposure", "duration")
        if self._present("age") and not self._present("exit"):
            if not self._present("entry", "duration", "first_date") or "age" in self._options.columns:
                self._rename("age", "exit")
            elif not (self._present("entry") and self._present("duration", "first_date")):
                name = self._name("age")
                raise self._fault(
                    f"is {name!r} the age when a drive was last seen? Then give --column exit={name}. If not, give "
                    f"--column entry={name} or --column duration={name}, or do without it: --column age="
                )
        times = self._present("entry", "exit")
        if len(times) < 2:
            times += self._present("duration") or self._date_roles()
        else:
            times += self._checking_roles()
        if not set(times) - {"entry"}:
            raise self._fault(
                "cannot tell how long each drive was observed. Give --column exit=NAME (its age when last seen), "
                "--column duration=NAME, or --column first_date=NAME with --column last_date=NAME. If a row counts "
                'several drives, give --column drives=NAME and their time, as in --time "1 y".'
            )
        if not self._present("failure_date"):
            self._require("failed", "(or give --column failure_date=NAME)")
        elif self._is_only_health():
            del self._found["failed"]
        return list(dict.fromkeys([*self._present("serial"), *times, *self._present("failed", "failure_date")]))

    def _is_only_health(self) -> bool:
        """Whether the status is a guess such as "health", which says less than a date of failure does."""
        guessed = "failed" not in self._options.columns and not self._options.failed_values
        return guessed and any(means_survival(self._names[index]) for index in self._found.get("failed", ()))

    def _checking_roles(self) -> list[str]:
        """The time between entry and exit, to check those ages by. Where it is not plain, they go unchecked."""
        for roles in (["first_date", "last_date"], ["duration"]):
            if all(len(self._found.get(role, ())) == 1 for role in roles):
                has_unit = unit_of(self._name(roles[0])) or "duration" in self._options.columns
                return roles if roles != ["duration"] or has_unit else []
        return []

    def _date_roles(self) -> list[str]:
        if not self._present("first_date"):
            return []
        if self._options.until is None:
            self._require("last_date", "(or give the end of the records, as in --until 2024-12-31)")
        return self._present("first_date", "last_date")

    def _rename(self, old: str, new: str) -> None:
        """Give a column another role, and let the user's flags follow it."""
        self._found[new] = self._found.pop(old)
        columns = {new if role == old else role: name for role, name in self._options.columns.items()}
        units = {new if role == old else role: unit for role, unit in self._options.units.items()}
        self._options = replace(self._options, columns=columns, units=units)

    def _present(self, *roles: str) -> list[str]:
        return [role for role in roles if role in self._found]

    def _require(self, role: str, context: str) -> None:
        if role not in self._found:
            raise self._fault(f"cannot tell which column holds {ROLES[role]}. Give --column {role}=NAME {context}.")

    def _name(self, role: str) -> str:
        """That of the only column that could take the role."""
        names = [self._names[index] for index in self._found[role]]
        # Any of several will do for a role that only labels the drives.
        if len(names) > 1 and role != "capacity" and (role != "model" or self._options.by):
            choice = " or ".join(map(repr, names))
            raise self._fault(f"{ROLES[role]} could be {choice}. Choose with --column {role}=NAME.")
        return names[0]

    def _unit(self, role: str) -> str | None:
        if role not in TIMES:
            return None
        name, units = self._name(role), self._options.units
        own = "hours" if isinstance(self._samples.get(self._found[role][0]), timedelta) else unit_of(name)
        if (unit := units.get(role) or own or units.get("")) is None:
            raise self._fault(f"the column {name!r} states no unit. Give --unit hours, days, months or years.")
        if own and role not in units and "" in units and unit_named(units[""]) != own and not self._lacks_unit():
            raise self._fault(f"{name!r} is in {own} by its name. To overrule that, give --unit {role}={units['']}.")
        return unit_named(unit) or unit

    def _lacks_unit(self) -> bool:
        return any(unit_of(self._names[self._found[role][0]]) is None for role in self._present(*TIMES))

    def _fault(self, message: str) -> ScenarioError:
        names = first_few([name[:40] for name in self._names.values()], most=15)
        taken = f" It is read as {KINDS[self._options.kind]}." if self._options.kind else ""
        return ScenarioError(f"{self._sheet.name}: {message}{taken}\nIts columns are: {names}")
