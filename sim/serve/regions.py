"""The parts of the page that the server fills in, as HTML. Results are drawn from the report's own blocks."""

import re
from collections.abc import Iterable
from typing import Any

from markupsafe import Markup, escape

from ..report.blocks import Block, Hardware, Plot
from ..report.page import as_fragment, templates
from ..report.remedies import remedies
from ..report.run import RunView
from ..report.study import StudyView
from ..report.text import printable
from ..scenario.durations import FORMS
from ..scenario.overrides import numbered_place
from .editing import text_of
from .fields import Group
from .headline import STANDINGS, headline
from .messages import Edit
from .settings import SETTINGS

View = RunView | StudyView
Regions = dict[str, str]  # by the ids of their elements

_TEMPLATES = templates(__package__)


def drawn(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(f"{template}.html").render(values)


def fragment(blocks: Iterable[Block]) -> Markup:
    return Markup(as_fragment(blocks))


def status(stage: str, fraction: float | None = None) -> str:
    return drawn("status", stage=stage, fraction=fraction)


def so_far(view: View) -> Regions:
    top = headline(view, is_final=False)
    blocks = view.tables() if isinstance(view, StudyView) else [*view.about_the_scenario(), *view.main_figures()]
    return {"headline": drawn("headline", top=top), "figures": drawn("figures", blocks=fragment(blocks), advice=())}


def final(view: View) -> Regions:
    advice = _advice(view) if isinstance(view, RunView) else ()
    rest = (block for block in view.sections() if not isinstance(block, Plot | Hardware))
    return {
        "headline": _with_settings(drawn("headline", top=headline(view, is_final=True))),
        "figures": _with_settings(drawn("figures", blocks=fragment(view.gist()), advice=advice)),
        "rest": drawn("rest", blocks=fragment(rest)),
    }


def plots_of(view: View) -> list[Plot]:
    return [block for block in view.sections() if isinstance(block, Plot)]


def _advice(view: RunView) -> list[tuple[str, list[str], list[Edit]]]:
    """For each remedy its words, its changes in words, and the edits that make them."""
    found, document = [], dict(view.result.scenario.document)
    for remedy in remedies(view.result):
        changes = [(key, numbered_place(document, key), value) for key, value in remedy.changes.items()]
        said = [f"no {key}" if value is None else f"{key} = {text_of(value, place)}" for key, place, value in changes]
        edits = [Edit(place=at, text=text_of(value, at)) for _, at, value in changes]
        found.append((remedy.words, said, edits))
    return found


def _with_settings(html: str) -> str:
    """Advice that names a flag leads to the setting that stands for it."""
    for key, setting in SETTINGS.items():
        link = f'<button type="button" class="link" data-action="go-to" value="{setting.id}">{setting.label}</button>'
        html = html.replace(f'<span class="whole">--{key.replace("_", "-")}</span>', link)
    return html


def _with_code(markdown: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(printable(markdown)))))


_TEMPLATES.filters |= {"with_code": _with_code, "as_data": lambda edits: [edit.model_dump() for edit in edits]}
_TEMPLATES.tests["group"] = lambda field: isinstance(field, Group)
_TEMPLATES.globals |= {"LAWS": list(FORMS), "STANDINGS": STANDINGS}
