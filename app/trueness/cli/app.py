"""`trueness app`."""

from typing import Annotated

from typer import Option


def app(
    port: Annotated[
        int | None, Option(min=1, max=65535, metavar="N", help="By default 8501, or the next free one.")
    ] = None,
    host: Annotated[str, Option(metavar="H", help="A loopback address.")] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open a browser, when started from a terminal.")] = True,
) -> None:
    """Open the web app."""
    from trueness.web.server import serve

    serve(host, port, browser)
