"""Serves the page on loopback, and streams a run to it as server-sent events."""

import contextlib
import re
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from etsp_assignment.core.errors import EtspError
from etsp_assignment.files.recording import Header, Moment, Outcome
from etsp_assignment.view.feed import Feed
from etsp_assignment.view.replay import page

DEFAULT_PORT = 8642
FAREWELL = 0.5  # s at most that `close` waits for open pages to get the last lines
# Another name means that some site has pointed its own at this machine. Any port will do, since a
# tunnel may change it.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)


class LiveServer:
    """Shows a run as it happens. It works in threads of its own, so no page can delay the run."""

    def __init__(self, header: Header, port: int = DEFAULT_PORT) -> None:
        """Listen on `port`. Port 0, or the default when it is busy, gives a free one."""
        self._feed = Feed(header)
        self._server = _listen(port)
        self._server.feed, self._server.page = self._feed, page().encode()
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/"
        threading.Thread(target=self._server.serve_forever, args=(0.1,), daemon=True).start()

    def publish(self, moment: Moment) -> None:
        """Show a moment. The page moves smoothly between a few of them a second."""
        self._feed.publish(moment)

    def resume(self, header: Header) -> None:
        """Go on with a new mission, whose targets `header` lists too."""
        self._feed.resume(header)

    def finish(self, outcome: Outcome) -> None:
        """Show how the run ended."""
        self._feed.finish(outcome)

    def close(self) -> None:
        """Stop serving. An open page keeps the run, and can replay it."""
        self._feed.close(FAREWELL)
        self._server.shutdown()
        self._server.server_close()


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    feed: Feed
    page: bytes


def _listen(port: int) -> _Server:
    try:
        return _Server(("127.0.0.1", port), _Handler)
    except (OSError, OverflowError) as error:
        if port == DEFAULT_PORT:
            return _listen(0)
        cause = getattr(error, "strerror", None) or error
        raise EtspError(f"cannot serve the page on port {port}: {cause}") from None


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30  # s that a page may stall

    def handle(self) -> None:
        with contextlib.suppress(OSError):  # the page was closed
            super().handle()

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            self.send_error(HTTPStatus.FORBIDDEN, "Open this page as 127.0.0.1 or localhost")
        elif path == "/":
            self._begin("text/html; charset=utf-8")
            self.wfile.write(self.server.page)
        elif path == "/events":
            self._begin("text/event-stream")
            with contextlib.closing(self.server.feed.follow()) as batches:
                for batch in batches:
                    event = "".join(f"data: {line}\n" for line in batch) or ":\n"
                    self.wfile.write(f"{event}\n".encode())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any) -> None:
        """Keep requests out of the run's output."""

    def _begin(self, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
