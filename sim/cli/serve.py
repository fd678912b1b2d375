"""`stripesim serve`."""

import threading
from typing import Annotated

import typer

from ..report.streams import emit, tell
from .options import option

Port = Annotated[
    int | None,
    option("--port", "N", "Listen here; 0 picks a free port.  [default: 8765, if it is free]", min=0, max=65535),
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the link.")]


def serve(port: Port = None, no_browser: NoBrowser = False) -> None:
    """Open a page where the answer follows as you type.

    It listens on 127.0.0.1 alone, and works only for whoever has the link that it prints.
    """
    import webbrowser

    from ..serve.server import Server

    server = Server(port)
    emit(f"{server.link}\n")
    tell("The page is at that link. Ctrl-C stops it.")
    if not no_browser:  # opening one may not return until it is closed
        threading.Thread(target=webbrowser.open, args=[server.link], daemon=True).start()
    server.run()
