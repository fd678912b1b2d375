"""What a column's name says of its role and its unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from ...scenario.quantities import unit_hours
from ...wording import counted

HOURS_IN = {unit: unit_hours(unit) for unit in ("hours", "days", "weeks", "months", "years", "minutes", "seconds")}

ROLES = {
    "serial": "the drive's serial number",
    "model": "the drive's model",
    "failed": "whether the drive failed",
    "entry": "age when first seen",
    "exit": "age when last seen",
    "duration": "time observed",
    "first_date": "date first seen",
    "last_date": "date last seen",
    "failure_date": "date of failure",
    "date": "the row's date",
    "age": "age",
    "exposure": "time observed, summed over drives",
    "drives": "the number of drives",
    "capacity": "the drive's size in bytes",
}
TIMES = ("entry", "exit", "duration", "age", "exposure")
DATES = ("first_date", "last_date", "failure_date", "date")

_UNIT_WORDS = {"hours": "hours?|hrs?|h", "days": "days?|d", "weeks": "weeks?|wks?", "months": "months?|mo"}
_UNIT_WORDS["years"] = "years?|yrs?|y"
_FILLERS = {"of", "at", "in", "the", "is", "has", "total"}

_AGE = "(age|poweron|poh|time)"
_DATE = "(date|time|on)"
_FIRST = "(first|start|begin|min|entry)"
_LAST = "(last|end|stop|max|exit)"

# A name, less its unit, spaces and punctuation, must match in full. Within a role, earlier patterns win.
_PATTERNS = [
    ("serial", "(drive|disk)?serial(number|num|no)?|sn|wwn|(drive|disk)id"),
    ("model", "(drive|disk|device)?model(name|number|no)?"),
    ("model", "(?!.*family).*model.*|(scsi)?product(name|id)?|part(number|no)"),
    ("model", "(model)?family"),
    ("model", "manufact(urer)?|maker?|vendor|brand|mfg|mfr"),
    ("failed", "(drive|disk|num|number|n)?(fail(ed|ures?|s)?|dead|died)(count|flag)?"),
    ("failed", "(failed|dead)(drives|disks|units)|(drives|disks|units)(failed|dead)"),
    ("failed", "events?|status|state|outcome|censored"),
    ("failed", "(drive|disk|num|number|n)?(deaths?|deceased|defective|faulty|broken)(count|flag)?|eventobserved"),
    ("failed", "(smart)?(health)?(status)?(passed|health|healthy)|alive|survived|working"),
    ("entry", f"{_FIRST}(seen)?{_AGE}|{_AGE}{_FIRST}(seen|sight)?|{_FIRST}#|entry"),
    ("exit", f"{_LAST}(seen)?{_AGE}|{_AGE}{_LAST}(seen|sight)?|{_LAST}#|exit"),
    ("duration", "(time)?(obs|observed|observation|service)(time)?#|(time)?observed|duration|followup"),
    ("first_date", f"{_FIRST}(seen)?(date|on)|(date)?{_FIRST}seen|date{_FIRST}|start(ed)?|first"),
    ("first_date", f"(date)?(install(ed|ation)?|deploy(ed|ment)?|commissioned){_DATE}?"),
    ("last_date", f"{_LAST}(seen)?(date|on)|(date)?{_LAST}seen|date{_LAST}|end(ed)?|stop|last"),
    ("last_date", "(date)?(removed|removal|retired|retirement|decommissioned)(date|on)?"),
    ("failure_date", "(first)?fail(ed|ure)?(date|on)|datefail(ed|ure)?|firstfail(ure)?"),
    ("failure_date", "(death|died)(date|on)|date(death|died)"),
    ("date", "date"),
    ("age", "(drive|disk)?age(band|group)?|poweron(time)?|poh|smart9(raw)?"),
    ("age", "life(time)?|time|runtime|#"),
    ("age", "lifespan|survival(time)?"),
    ("exposure", "(drive|disk|device)#|exposure"),
    ("drives", "(drive|disk)?count|(n|no|num|number)?(drives|disks|units)(service)?|n|qty|quantity"),
    ("drives", "population|fleetsize"),
    ("capacity", "(user)?capacitybytes"),
]
_FAILURE = re.compile("fail|dead|death|died|deceased|event|fault|broke|defe[ck]t|bad|replaced|ausf|ausgef|\\brma")
_SURVIVAL = re.compile(
    "censor|alive|(?<!in)active|surviv|working|works|running|health|pass|good|online|operational|functional|"
    "in ?service|in ?use|success|intact|present|\\b(is)?(ok|okay|up|live|fine)\\b"
)
_NEGATION = re.compile(r"\b(not|no(?! of\b|$)|non|never|without|free)\b|\b(un|not|non)(?=fail|health|work)")


def plain(text: object) -> str:
    """Text for comparing: one case, one kind of space, one form of each letter."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).replace("\0", "").casefold().split())


def first_few(names: Sequence[str], separator: str = ", ", most: int = 3) -> str:
    return separator.join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def with_rows(models: Mapping[str, int]) -> str:
    return first_few([f"{model} ({counted(rows, 'row')})" for model, rows in models.items()], most=8)


def typed(value: str) -> str:
    """A value as it is typed after a flag."""
    return value if re.fullmatch(r"[\w.+-]+", value) else f'"{value}"'


def unit_named(word: str) -> str | None:
    return next((unit for unit, pattern in _UNIT_WORDS.items() if re.fullmatch(pattern, plain(word))), None)


def unit_of(name: str) -> str | None:
    stem, unit = _split(name)
    return unit or ("hours" if re.search("poh|smart9", stem) else None)


@lru_cache(maxsize=4096)
def role_of(name: str) -> tuple[str, int] | None:
    """The role that a name suggests, and its rank: the lower, the surer."""
    stem, unit = _split(name)
    if not stem and not plain(name).rstrip(")]").endswith("s"):
        return None  # "year" or "day" alone is a place in the calendar
    for rank, (role, pattern) in enumerate(_PATTERNS):
        # "#" marks the forms that mean a time only if they come with a unit.
        if (unit is None or role in TIMES) and re.fullmatch(pattern.replace("#", "" if unit else "(?!)"), stem):
            return role, rank
    return None


def means_failure(name: str) -> bool:
    """Whether a yes in a column of this name is a failure, as in "failed" and "not_ok"."""
    return _sense(name) is True


def means_survival(name: str) -> bool:
    return _sense(name) is False


def _sense(name: str) -> bool | None:
    words = " ".join(re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))))
    negated = _NEGATION.search(words) is not None
    if re.search("pass.*fail|fail.*pass", words):
        return None
    if _FAILURE.search(words):
        return not negated
    return negated if _SURVIVAL.search(words) else None


def count_known(cells: Sequence[object], given: Iterable[str]) -> int:
    """How many roles these cells could name, counting the names that the user gave."""
    names = [cell for cell in cells if isinstance(cell, str) and cell and not cell.isdigit()]
    roles = {found[0] for name in names if (found := role_of(name))}
    wanted = {plain(name) for name in given if name}
    return len(roles) + (len(wanted.intersection(map(plain, cells))) if wanted else 0)


def _split(name: str) -> tuple[str, str | None]:
    """A name without its unit, and the unit. A long unit may be joined to a word, as in "obsdays"."""
    spaced = re.sub("(hours?|days?|weeks?|months?|years?)", r" \1 ", plain(name))
    words = [word for word in re.findall(r"[^\W_]+|%", spaced) if word not in _FILLERS]
    units = {word: unit for word in words if (unit := unit_named(word))}
    if len(set(units.values())) != 1:
        return "".join(words), None
    return "".join(word for word in words if word not in units), next(iter(units.values()))
