"""Show a built book to a browser on this machine, and to no other machine."""

from __future__ import annotations

import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from derivations.errors import UserError

LOOPBACK = "127.0.0.1"
PORT = 8000


class _Handler(SimpleHTTPRequestHandler):
    # Windows may have another type on record for scripts.
    extensions_map = SimpleHTTPRequestHandler.extensions_map | {".js": "text/javascript"}

    def handle(self) -> None:
        with suppress(ConnectionError):  # The reader has left the page.
            super().handle()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, format: str, *args: object) -> None:
        pass


def open_server(folder: Path, port: int | None) -> ThreadingHTTPServer:
    """A server on this port, or the first free one from ``PORT``, since browsers keep drafts by port."""
    for candidate in range(PORT, PORT + 20) if port is None else [port]:
        try:
            return ThreadingHTTPServer((LOOPBACK, candidate), partial(_Handler, directory=str(folder)))
        except (OSError, OverflowError) as error:
            cause = getattr(error, "strerror", None) or str(error)
    raise UserError(f"cannot listen on port {candidate} ({cause}); choose another, as in --serve 8765")


def serve(folder: Path, port: int | None = None, report: Callable[[str], object] = print) -> None:
    """Open the book in ``folder`` in the user's browser, and serve it until Ctrl-C."""
    with open_server(folder, port) as server, suppress(KeyboardInterrupt):
        address = f"http://{LOOPBACK}:{server.server_port}/"
        report(f"The book is at {address} until you press Ctrl-C.")
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve_forever()
