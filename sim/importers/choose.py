"""From any paste to one scenario: which tool printed it, which pool is meant, and whether the result loads."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..errors import ScenarioError
from ..scenario.faults import printable, shown
from ..scenario.model import Scenario
from ..scenario.text import as_text, read_text
from ..wording import listed
from . import md
from .ceph import cluster as ceph
from .ceph.documents import Document, split
from .draft import Draft, Drafts
from .paste import MOST_BYTES, MOST_LINES, Line, Paste, cleaned, lines_of, search
from .zfs import pools as zfs

_WANTED = (
    "Give the output of `zpool status` or `zpool list -v`; of `cat /proc/mdstat` or `mdadm --detail`; "
    "or of `ceph report`, or `ceph osd df tree` with `ceph osd pool ls detail`."
)
_SHORTER = "Of Ceph's lists of groups, `ceph pg dump pgs_brief` is the shortest."
_MOST_NAMES = 30

# What else people paste, or what is left of an output whose start is cut off.
_NEAR_MISSES = {
    r"all pools are healthy|pool '.*' is healthy": "`zpool status -x` shows no disks. Leave out the -x.",
    r"no pools available": "ZFS found no pool on that host.",
    r'"command": ?"zpool': "ZFS's JSON is not read. Leave out the -j.",
    r"^\s*id: [0-9]+$": "`zpool import` shows a pool that is not in use. Import it, and give `zpool status`.",
    r"\s(ONLINE|DEGRADED|FAULTED)(\s|$)|^\s*pool: ": "this looks like ZFS's output with its start or its end cut off. "
    "Paste all of `zpool status`, or of `zpool list -v` without -H.",
    r"^\s*Magic : a92b4efc": "`mdadm --examine` is about one disk. Give `mdadm --detail /dev/mdN`.",
    r"Raid Level : container": "a container holds no data itself. Give `mdadm --detail` of one of its member arrays.",
    r"^\s*ARRAY /dev/md": "`mdadm --scan` shows no disks. Give `mdadm --detail /dev/mdN`.",
    r"\[[U_]+\]|active sync|Raid Level :|^\s*/dev/md\S*:$": "this looks like md's output with its start or its end "
    "cut off. Paste all of `cat /proc/mdstat` or of `mdadm --detail`.",
    r"^\s*Personalities :": "this /proc/mdstat lists no md device, or is cut off before the first.",
    r"\bosd\.[0-9]|HEALTH_(OK|WARN|ERR)|REWEIGHT": "this is Ceph's output, but not its tree of hosts and OSDs. "
    "Give `ceph report`, or all of `ceph osd df tree` and of `ceph osd pool ls detail`.",
    r"^\s*\[?(mission|layout)\b.*[=\]]": "this is a scenario already. Give it to `stripesim run`.",
}


def import_scenario(
    *files: str | os.PathLike[str], text: str | bytes | None = None, pool: str | None = None
) -> Scenario:
    """The scenario that `stripesim import` prints for what ZFS, md or Ceph printed: in `files`, as `text`, or both.

    `pool` names the pool or md device, if the input shows several; without it, all of Ceph's pools are taken. The
    scenario's `guesses` are the keys to check, and its `notes` say what could not be represented.
    """
    if not all(isinstance(file, str | os.PathLike) and "\n" not in str(file) for file in files):
        raise ScenarioError("give each file as a path of its own, and an output itself as text=.")
    if not isinstance(text, str | bytes | None) or not isinstance(pool, str | None):
        raise ScenarioError('text and pool must be text, as in pool="tank".')
    texts = {name: text_in(name) for name in map(os.fsdecode, files)}
    if text is not None:
        texts["the text"] = text_in("the text", text.encode(errors="replace") if isinstance(text, str) else text)
    return import_texts(texts, pool).scenario()


def text_in(name: str, data: bytes | None = None) -> str:
    """The text of an input. Without its `data`, the name is that of a file."""
    try:
        if data is None:
            return read_text(Path(os.path.expanduser(name)), most=MOST_BYTES)
        return as_text(data, name, MOST_BYTES)
    except ScenarioError as error:
        raise ScenarioError(f"{printable(name, 300)}: {error}") from None


def import_texts(texts: Mapping[str, str], pool: str | None = None) -> Draft:
    """`texts` has each input under the name of its file."""
    return draft_of(pools_in(texts), pool)


def pools_in(texts: Mapping[str, str]) -> Drafts:
    if sum(map(len, texts.values())) > MOST_BYTES:
        raise ScenarioError(f"the inputs together are over the limit of {MOST_BYTES // 10**6} MB. {_SHORTER}")
    inputs = [list(split(cleaned(text), name if len(texts) > 1 else "")) for name, text in texts.items()]
    documents = [piece for pieces in inputs for piece in pieces if isinstance(piece, Document)]
    stretches = [[piece for piece in pieces if isinstance(piece, Line)] for pieces in inputs]
    if sum(stretch.text.count("\n") for each in stretches for stretch in each) > MOST_LINES:
        raise ScenarioError(f"the input is over the limit of {MOST_LINES:,} lines of text. {_SHORTER}")
    pastes: list[Paste] = [[line for stretch in each for line in lines_of(stretch)] for each in stretches]
    found: Drafts = {}
    for tool, drafts in {"zfs": zfs.find(pastes), "md": md.find(pastes), "ceph": ceph.find(pastes, documents)}.items():
        found |= {f"{tool}:{name}" if name in found else name: draft for name, draft in drafts.items()}
    if not found:
        starts = [replace(document.line, text=document.text[:1000]) for document in documents]
        raise _not_recognised([line for paste in pastes for line in paste] + starts)
    return found


def needs_a_choice(found: Drafts) -> bool:
    """Ceph's pools are taken together, unless another tool's stand before them."""
    return len(found) > 1 and next(iter(found)) != ceph.EVERY_POOL


def draft_of(found: Drafts, pool: str | None) -> Draft:
    draft = found[_chosen(found, pool)]()
    draft.checked()
    return draft


def _chosen(found: Drafts, wanted: str | None) -> str:
    names = list(found)
    if wanted is None and not needs_a_choice(found):
        return names[0]
    if wanted is not None and (name := wanted if wanted in names else wanted.removeprefix("/dev/")) in names:
        return name
    some = [printable(name) for name in names[:_MOST_NAMES]] + ["more"] * (len(names) > _MOST_NAMES)
    if wanted is None:
        raise ScenarioError(f"the input shows {listed(some, 'and')}. Pick one, as in --pool {some[0]}.")
    raise ScenarioError(f"the input shows no pool {shown(wanted)}, only {listed(some, 'and')}.")


def _not_recognised(lines: Paste) -> ScenarioError:
    if not lines:
        return ScenarioError(f"the input is empty. {_WANTED}")
    for pattern, problem in _NEAR_MISSES.items():
        if found := search(lines, pattern):
            return found.line.fault(problem)
    start = shown(lines[0].text.strip())
    return ScenarioError(f"the input, which starts with {start}, is not an output that can be imported. {_WANTED}")
