"""Who may use the server: only its own page, at its own address, with the token of its link."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..notes import unwarned
from ..scenario.text import only_files

HOST = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def refusal(status: int, reason: str) -> JSONResponse:
    return JSONResponse({"error": reason}, status)


@dataclass(frozen=True)
class Guarded:
    """A GET gives only the page's fixed files. All else is work, and needs the token."""

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        # Every thread that works for the request inherits both. The page shows warnings itself.
        with only_files({}), unwarned():
            await (self._refusal(scope) or self.app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        host, port = headers.get("host", "").lower(), f":{self.port}" * (self.port != 80)
        if host not in (HOST + port, "localhost" + port):  # another site's name may have been pointed at this machine
            return refusal(403, f"This server answers only as {HOST}{port}.")
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return refusal(403, "This server answers only its own page.")
        has_token = secrets.compare_digest(headers.get("authorization", "").encode(), f"Bearer {self.token}".encode())
        if scope["method"] not in ("GET", "HEAD") and not has_token:
            return refusal(401, "This needs the token of the link that `stripesim serve` printed.")
        return None
