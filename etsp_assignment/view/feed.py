"""The lines of a live run, written by one thread and followed by many."""

import threading
from collections.abc import Generator

from etsp_assignment.files.recording import Header, Moment, Outcome
from etsp_assignment.files.recording.encoder import Encoder, header_line, outcome_line

HISTORY = 8 * 2**20  # bytes, after which the feed and its pages start afresh
HEARTBEAT = 5.0  # s of silence after which a follower is woken, to see if its page is still there


class Feed:
    """Keeps the run so far, so that a page opened late has all of it."""

    def __init__(self, header: Header) -> None:
        self._header, self._first = header, header_line(header)
        self._changed = threading.Condition()
        self._outcome: list[str] = []
        self._lines: list[str] = []
        self._followers = 0
        self._closed = False
        self._restart()

    def publish(self, moment: Moment) -> None:
        """Add a moment."""
        with self._changed:
            if self._size > HISTORY:
                self._restart()
            if line := self._encoder.encode(moment):
                self._lines.append(line)
                self._size += len(line)
                self._changed.notify_all()

    def resume(self, header: Header) -> None:
        """Go on under a header that may list further targets. Pages read the run again."""
        with self._changed:
            moments = [line for line in self._lines[1:] if line not in self._outcome]
            self._header, self._first, self._outcome = header, header_line(header), []
            self._encoder.extend(header)
            self._lines = [self._first, *moments]
            self._changed.notify_all()

    def finish(self, outcome: Outcome) -> None:
        """Add the outcome. Moments may still follow it."""
        with self._changed:
            self._outcome = [outcome_line(outcome)]
            self._lines += self._outcome
            self._changed.notify_all()

    def close(self, patience: float) -> None:
        """End the feed, and give the followers up to `patience` seconds to pass on the rest."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._followers, patience)

    def follow(self) -> Generator[list[str], None, None]:
        """Yield all lines, in batches that may be empty, until the feed is closed."""
        with self._changed:
            self._followers += 1
        try:
            lines, sent, closed = self._lines, 0, False
            while not closed:
                with self._changed:
                    if lines is self._lines and sent == len(lines) and not self._closed:
                        self._changed.wait(HEARTBEAT)
                    batch = self._lines[sent if lines is self._lines else 0 :]
                    lines, sent, closed = self._lines, len(self._lines), self._closed
                yield batch
        finally:
            with self._changed:
                self._followers -= 1
                self._changed.notify_all()

    def _restart(self) -> None:
        self._encoder = Encoder(self._header)
        self._lines = [self._first, *self._outcome]
        self._size = 0
