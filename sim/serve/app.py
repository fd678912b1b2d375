"""The addresses that the page calls. The server holds no inputs: each request brings them all."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from typing import TypeVar

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from ..errors import ScenarioError
from ..scenario.shipped import shipped_names, shipped_text
from ..version import VERSION
from ..wording import size_text
from . import limits, records
from .answering import answer
from .changes import reply_to
from .guards import refusal
from .kept import Kept
from .messages import Change, Download, Fitting, Inputs, Message, Opening
from .opening import opened
from .regions import drawn
from .texts import document_in
from .watching import OUR_FAULT, Watched

Sent = TypeVar("Sent", bound=Message)

_FIRST_SCENARIO = "home-nas"
_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def application(is_closing: Callable[[], bool]) -> Starlette:
    kept = Kept()
    routes = [
        _fixed("/", _page(), "text/html"),
        *_scripts_and_styles(),
        _taking("/change", Change, lambda change: JSONResponse(reply_to(change))),
        _taking("/answer", Inputs, lambda inputs: Watched(partial(answer, inputs, kept), is_closing)),
        _taking("/open", Opening, lambda opening: JSONResponse(opened(opening))),
        _taking("/fit", Fitting, lambda fitting: Watched(partial(records.fit_records, fitting), is_closing)),
        _taking("/download", Download, lambda asked: PlainTextResponse(kept[asked.answer].file(asked.name))),
    ]
    return Starlette(routes=routes, exception_handlers={Exception: lambda *_: refusal(500, OUR_FAULT)})


def _page() -> str:
    examples: dict[str, dict[str, str]] = {"Arrays": {}, "Clusters": {}}
    for name in shipped_names():
        document = document_in(shipped_text(name))
        examples["Clusters" if "cluster" in document else "Arrays"][name] = document["name"]
    limit = {"bytes": limits.UPLOAD_BYTES, "words": size_text(limits.UPLOAD_BYTES), "designs": limits.DESIGNS}
    return drawn("page", examples=examples, first=_FIRST_SCENARIO, records=records, limit=limit, version=VERSION)


def _scripts_and_styles() -> Iterator[Route]:
    of_the_report = files("stripesim.report") / "templates" / "blocks.css"
    for file in (*(files(__package__) / "static").iterdir(), of_the_report):
        if media_type := _TYPES.get(file.name.rpartition(".")[2]):
            yield _fixed(f"/{file.name}", file.read_text(encoding="utf-8"), media_type)


def _fixed(path: str, content: str, media_type: str) -> Route:
    """Read at the start, so that no request ever leads to the disk."""

    async def endpoint(request: Request) -> Response:
        return Response(content, media_type=media_type)

    return Route(path, endpoint)


def _taking(path: str, kind: type[Sent], respond: Callable[[Sent], Response]) -> Route:
    has_files = "files" in kind.model_fields
    most = limits.UPLOAD_BODY_BYTES if has_files else limits.BODY_BYTES
    too_much = f"That is over the page's limit of {size_text(limits.UPLOAD_BYTES if has_files else most)}."

    async def endpoint(request: Request) -> Response:
        try:
            if (body := await _body(request, most)) is None:
                return refusal(413, f"{too_much} Use the command line.")
            return await run_in_threadpool(lambda: respond(kind.model_validate_json(body)))
        except ScenarioError as error:
            return refusal(422, str(error))
        except ValidationError as invalid:
            first = invalid.errors()[0]
            return refusal(400, f"The request cannot be read. {'.'.join(map(str, first['loc']))}: {first['msg']}.")
        except ClientDisconnect:
            return refusal(400, "The request was cut short.")

    return Route(path, endpoint, methods=["POST"])


async def _body(request: Request, most: int) -> bytearray | None:
    """None as soon as it is known to be too long."""
    if int(request.headers.get("content-length", 0)) > most:
        return None
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            return None
    return body
