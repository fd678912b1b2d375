"""From a shipped name, a paste or some files to a scenario's text."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..errors import ScenarioError
from ..importers.choose import draft_of, needs_a_choice, pools_in, text_in
from ..importers.draft import Drafts
from ..notes import Note, warnings_to
from ..report.system import at_the_start
from ..scenario.describe import describe, toml_text
from ..scenario.document import Document, inline_files, named_files, without_unset
from ..scenario.faults import printable, shown
from ..scenario.loader import as_document, has_known_keys, states_a_mission
from ..scenario.shipped import shipped_names, shipped_text
from ..scenario.text import only_files, parse
from ..wording import listed, size_text
from . import limits
from .maps import Folded
from .messages import File, Opening
from .texts import check_length, rewritten

_MOST_SUMMARIES = 30


def opened(opening: Opening) -> dict[str, Any]:
    """The `scenario` with a `remark` on how it was read, or the `pools` to choose from, or that they `are_records`."""
    if opening.shipped is not None:
        if opening.shipped not in shipped_names():
            raise ScenarioError(f"no shipped scenario is called {shown(opening.shipped)}.")
        return {"scenario": shipped_text(opening.shipped)}
    files = by_name(opening.files)
    if any(b'"json_format_version"' in content[:4096] for content in files.values()):  # smartctl's
        return {"are_records": True}
    remarks: list[Note] = []
    with warnings_to(remarks.append):
        texts = {name: text_in(name, content) for name, content in files.items()}
    scenarios = {name: found for name, text in texts.items() if (found := _scenario_in(text))}
    if len(scenarios) > 1:
        raise ScenarioError(f"{listed(map(printable, scenarios), 'and')} are all scenarios. Open one at a time.")
    if scenarios:
        scenario = _with_files(scenarios.popitem()[1], files)
    else:
        pools = pools_in(texts)
        if len(pools) > 1 and opening.pool is None and (needs_a_choice(pools) or _is_refused(pools)):
            return {
                "pools": [
                    (name, _summary(pools, name) if place < _MOST_SUMMARIES else "") for place, name in enumerate(pools)
                ]
            }
        draft = draft_of(pools, opening.pool)
        scenario, remarks = draft.text(), remarks + draft.asides
    check_length(scenario)
    return {"scenario": scenario, "remark": " ".join(remarks)}


def _is_refused(pools: Drafts) -> bool:
    """Then one of Ceph's pools alone may still open."""
    with suppress(ScenarioError):
        draft_of(pools, None)
        return False
    return True


def _summary(pools: Drafts, name: str) -> str:
    try:
        scenario = draft_of(pools, name).scenario()
    except ScenarioError as error:
        return str(error)
    return "; ".join(filter(None, (describe(scenario).partition(", ")[0], at_the_start(scenario))))


def by_name(files: Sequence[File]) -> dict[str, bytes]:
    if sum(len(file.content) for file in files) > limits.UPLOAD_BYTES:
        raise ScenarioError(f"that is over the page's limit of {size_text(limits.UPLOAD_BYTES)}. Use the command line.")
    named = {file.name: file.content for file in files}
    if len(named) < len(files):
        raise ScenarioError("two of the files have the same name. Rename one.")
    return named


def _scenario_in(text: str) -> str | None:
    """As TOML, if the text is a scenario or a run's saved result. One with a slip is left as it is, to be mended."""
    is_json = text.lstrip().startswith("{")
    with suppress(ScenarioError):
        document = as_document(parse(text, as_json=is_json))
        if document.get("kind") in ("sweep", "compare", "fit", "validation", "checkpoint"):
            return None
        saved = document.get("scenario") if document.get("kind") == "run" else None
        document = saved if isinstance(saved, dict) else document
        if has_known_keys(document):
            return toml_text(without_unset(document)) if is_json else text
    return text if states_a_mission(text) else None


def _with_files(text: str, files: Mapping[str, bytes]) -> str:
    """Durations and maps that it takes from another of the files are written into it."""
    try:
        document: Document = as_document(parse(text, as_json=False))
    except ScenarioError:
        return text
    if not any(path.name in files for path in named_files(document)):
        return text
    with only_files(files):
        inline_files(document)
    folded = Folded(toml_text(without_unset(document)))
    return folded.unfolded(rewritten(text, as_document(parse(folded.text, as_json=False))))
