"""What Ceph says of a pool: its line in `ceph osd pool ls detail`, its erasure-code profile and its CRUSH rule."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..paste import Line, Paste
from .documents import Document

_COMMAND = "ceph osd pool ls detail"
_POOL = re.compile(r"\s*pool [0-9]+ '(?P<name>.*)' (?P<type>replicated|rep|erasure)\b")
_PROFILE_COMMAND = re.compile(r"erasure-code-profile (?:get|set) (?:--?\S+ )*([^\s=]+)")
_SETTING = re.compile(r"\s*([a-z][\w-]*)=(\S*)$")
_ERASURE = 3  # a pool's type in JSON


@dataclass(frozen=True)
class Pool:
    line: Line
    pool_name: str
    type: int | str
    size: int
    min_size: int
    pg_num: int
    crush_rule: int | None = None
    erasure_code_profile: str = ""
    stripe_width: int = 0

    @property
    def is_coded(self) -> bool:
        return self.type in (_ERASURE, "erasure")


@dataclass
class Profile:
    name: str  # empty where no prompt shows it
    settings: dict[str, str] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)

    def add(self, key: str, value: object, line: Line) -> None:
        key = key.replace("ruleset-", "crush-")  # their names before Luminous
        self.settings[key], self.lines[key] = str(value), line

    def number(self, key: str) -> int:
        value = self.settings.get(key, "")
        return int(value) if re.fullmatch("[0-9]{1,4}", value) else 0

    @property
    def width(self) -> int:
        """An LRC adds a local parity to every l of the others."""
        plain, local = self.number("k") + self.number("m"), self.number("l")
        return plain + (plain // local if local else 0)


@dataclass(frozen=True)
class Step:
    op: str
    item_name: str = ""
    type: str = ""
    num: int = 0


@dataclass(frozen=True)
class Rule:
    line: Line
    rule_id: int
    steps: tuple[Step, ...]


def pool_lines(paste: Paste) -> Iterator[tuple[str, Line]]:
    """Each pool's name and its line, with the next one joined to it if a narrow window has wrapped it."""
    for line, following in zip(paste, [*paste[1:], None], strict=False):
        if match := _POOL.match(line.text):
            is_wrapped = following and "stripe_width" not in line.text and not _POOL.match(following.text)
            text = f"{line.text} {following.text}" if following and is_wrapped else line.text
            yield match["name"], Line(text, line.number, line.file)


def pool_in(line: Line) -> Pool:
    start = _POOL.match(line.text)
    assert start is not None
    rest = line.text[start.end() :]
    numbers = {key: int(number) for key, number in re.findall(r"(?<= )([a-z_]+) +([0-9]{1,12})(?= )", f"{rest} ")}
    if not numbers.keys() >= {"size", "pg_num"} or rest.split()[-2] == "pg_num":  # its digits may be cut
        raise line.unreadable(_COMMAND)
    profile = re.match(r" profile (\S+)", rest)
    return Pool(
        line,
        start["name"],
        start["type"],
        numbers["size"],
        numbers.get("min_size", 0),
        numbers["pg_num"],
        numbers.get("crush_rule", numbers.get("crush_ruleset")),
        profile[1] if profile else "",
        numbers.get("stripe_width", 0),
    )


def pools_in(document: Document) -> Iterator[Pool]:
    for entry in _tables(document.under("pools"), "pool_name"):
        if entry.keys() & {"size", "pg_num"}:  # other commands list pools too
            yield document.checked(Pool, entry | {"line": document.line_with("pool_name", entry["pool_name"])})


def rules_in(document: Document) -> Iterator[Rule]:
    for entry in _tables(document.under("rules"), "rule_name"):
        yield document.checked(Rule, entry | {"line": document.line_with("rule_name", entry["rule_name"])})


def profiles_in(pastes: list[Paste], documents: list[Document]) -> list[Profile]:
    profiles = [profile for paste in pastes for profile in _text_profiles(paste)]
    for document in documents:
        found = document.under("erasure_code_profiles")
        for name, settings in ({"": found} if found is document.data or not isinstance(found, dict) else found).items():
            profiles.append(profile := Profile(name))
            for key, value in settings.items() if isinstance(settings, dict) and "k" in settings else ():
                profile.add(key, value, document.line_with(key, value))
    for profile in profiles:
        if "crush-failure-domain" in profile.settings and "plugin" not in profile.settings and not profile.number("m"):
            raise profile.lines["crush-failure-domain"].cut(
                "this profile lacks k or m", "ceph osd erasure-code-profile get"
            )
    return [profile for profile in profiles if profile.number("k") and profile.number("m")]


def _text_profiles(paste: Paste) -> Iterator[Profile]:
    profile = Profile("")
    for line in paste:
        setting = _SETTING.match(line.text)
        if not setting or setting[1] in profile.settings:
            yield profile
            command = _PROFILE_COMMAND.search(line.text)
            profile = Profile(command[1] if command else "")
            for key, value in re.findall(r"([a-z][\w-]*)=(\S*)", line.text) if command else ():
                profile.add(key, value, line)
        if setting:
            profile.add(setting[1], setting[2], line)
    yield profile


def _tables(data: object, key: str) -> list[dict[str, object]]:
    """Those that have the key, of a list or of a lone table."""
    return [entry for entry in (data if isinstance(data, list) else [data]) if isinstance(entry, dict) and key in entry]
