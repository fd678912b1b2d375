"""What Ceph says of a pool: its line in `ceph osd pool ls detail` or `ceph osd dump`, and its erasure-code profile."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..paste import Line, Paste
from .documents import Document

_COMMAND = "ceph osd pool ls detail"
_POOL = re.compile(r"\s*pool (?P<id>[0-9]{1,9}) '(?P<name>.*)' (?P<type>replicated|rep|erasure)\b")
_SIZES = re.compile(r"\b(?:replicated|erasure(?: profile \S+)?) size [0-9]+ min_size ")
_PROFILE_COMMAND = re.compile(r"erasure-code-profile (?:get|set) (?:--?\S+ )*([^\s=]+)")
_SETTING = re.compile(r"\s*([a-z][\w-]*)=(\S*)$")
_ERASURE = 3  # a pool's type in JSON


@dataclass(frozen=True)
class Pool:
    pool_name: str
    type: int | str
    size: int
    min_size: int
    pg_num: int
    crush_rule: int | None = None
    erasure_code_profile: str = ""
    stripe_width: int = 0
    flags_names: str = ""
    pool: int | None = None  # its number, which `ceph osd pool ls detail` calls pool_id
    pool_id: int | None = None
    line: Line = field(default=Line("", 0))
    is_guess: bool = False  # from a list of its groups

    @property
    def number(self) -> int | None:
        return self.pool_id if self.pool is None else self.pool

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
    def has_shards(self) -> bool:
        """An LRC may be given by its layers instead."""
        return bool(self.number("k") and self.number("m"))

    @property
    def width(self) -> int:
        """An LRC adds a local parity to every l of the others."""
        plain, local = self.number("k") + self.number("m"), self.number("l")
        return plain + (plain // local if local else 0)


def pool_lines(paste: Paste) -> Iterator[tuple[str, Line]]:
    """Each pool's name and its line, with the next one joined to it if a narrow window has wrapped it."""
    for line, following in zip(paste, [*paste[1:], None], strict=False):
        if match := _POOL.match(line.text):
            is_wrapped = following and "stripe_width" not in line.text and not _POOL.match(following.text)
            text = f"{line.text} {following.text}" if following and is_wrapped else line.text
            yield match["name"], Line(text, line.number, line.file)
        elif _SIZES.search(line.text):  # or a pool would be left out
            raise line.unreadable(_COMMAND)


def pool_in(line: Line) -> Pool:
    start = _POOL.match(line.text)
    assert start is not None
    rest = line.text[start.end() :]
    numbers = {key: int(number) for key, number in re.findall(r"(?<= )([a-z_]+) +([0-9]{1,12})(?= )", f"{rest} ")}
    if not numbers.keys() >= {"size", "pg_num"} or rest.split()[-2] == "pg_num":  # its digits may be cut
        raise line.unreadable(_COMMAND)
    profile, flags = re.match(r" profile (\S+)", rest), re.search(r" flags (\S+)", rest)
    return Pool(
        start["name"],
        start["type"],
        numbers["size"],
        numbers.get("min_size", 0),
        numbers["pg_num"],
        numbers.get("crush_rule", numbers.get("crush_ruleset")),
        profile[1] if profile else "",
        numbers.get("stripe_width", 0),
        flags[1] if flags else "",
        int(start["id"]),
        line=line,
    )


def pools_in(document: Document) -> Iterator[Pool]:
    for pool in document.records(Pool, "pools", "pool_name", "pg_num"):  # other commands list pools too
        yield replace(pool, line=document.line_with("pool_name", pool.pool_name))


def profiles_in(pastes: list[Paste], documents: list[Document]) -> list[Profile]:
    profiles = [profile for paste in pastes for profile in _text_profiles(paste)]
    for document in documents:
        found = document.under("erasure_code_profiles")
        for name, settings in (found if isinstance(found, dict) else {"": document.data}).items():
            profiles.append(profile := Profile(name))
            for key, value in settings.items() if isinstance(settings, dict) and {"k", "layers"} & {*settings} else ():
                profile.add(key, value, document.line_with(key, value))
    for profile in profiles:
        if "crush-failure-domain" in profile.settings and "plugin" not in profile.settings and not profile.number("m"):
            raise profile.lines["crush-failure-domain"].cut(
                "this profile lacks k or m", "ceph osd erasure-code-profile get"
            )
    return [profile for profile in profiles if profile.has_shards or "layers" in profile.settings]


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
