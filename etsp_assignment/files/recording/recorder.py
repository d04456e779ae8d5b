"""Streams a run to a file, which can be read at any time and after any crash."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from etsp_assignment.core.errors import EtspError
from etsp_assignment.files.limits import MAX_BYTES
from etsp_assignment.files.recording.encoder import Encoder, header_line, outcome_line
from etsp_assignment.files.recording.values import Header, Moment, Outcome
from etsp_assignment.files.writing import write_text

MAX_NUMBERS = 100_000  # (robots + targets) x dimensions
STAGE = 2**20  # bytes, after each of which only half as many moments are kept
CEILING = MAX_BYTES // 2  # beyond it only the last moment is kept, so the file can still be read
MAX_HEADER = MAX_BYTES // 4


class Recorder:
    """Writes moments as they come. A file's size grows with the logarithm of the run's length."""

    def __init__(self, path: str | os.PathLike[str], header: Header) -> None:
        numbers = (len(header.robots) + len(header.targets)) * header.dim
        if numbers > MAX_NUMBERS:
            raise EtspError(
                f"this run is too large to record: its robots and targets have {numbers:,} "
                f"coordinates, and the limit is {MAX_NUMBERS:,}"
            )
        first = header_line(header)
        if (header.map or header.actual_map) and len(first) > MAX_HEADER:
            raise EtspError(
                f"this run is too large to record: with its map it begins with {len(first):,} "
                f"bytes, and the limit is {MAX_HEADER:,}"
            )
        self._name, self._encoder = os.fspath(path), Encoder(header)
        self._open(first + "\n")
        self._ending = ""  # the line of the outcome, once it is written
        self._size = self._skipped = 0
        self._pending: Callable[[], Moment] | None = None
        self._error: OSError | None = None

    def record(self, moment: Moment) -> None:
        """Add a moment. A full disk does not stop the run: `close` reports it."""
        self.offer(lambda: moment)

    def offer(self, make: Callable[[], Moment]) -> None:
        """Like `record`, for a moment that is costly to make and may not be kept."""
        self._pending = make
        self._skipped += 1
        if self._size < CEILING and self._skipped >= 2 ** (self._size // STAGE):
            self._keep()

    def resume(self, header: Header) -> None:
        """Go on, even after `close`, under a header that may list further targets."""
        self.close()
        try:
            _, _, moments = Path(self._name).expanduser().read_text("ascii").partition("\n")
        except OSError as error:
            raise self._refusal(error) from None
        self._encoder.extend(header)
        self._open(f"{header_line(header)}\n{moments.removesuffix(self._ending)}")
        self._ending = ""

    def close(self, outcome: Outcome | None = None) -> None:
        """End with the last moment. Without an outcome, the run counts as cut short."""
        if self._stream.closed:
            return
        self._keep()
        if outcome:
            self._write(outcome_line(outcome))
            self._ending = outcome_line(outcome) + "\n"
        with contextlib.suppress(OSError):  # each line was flushed, so this is no new fault
            self._stream.close()
        if self._error:
            raise self._refusal(self._error)

    def _open(self, text: str) -> None:
        write_text(self._name, text)
        try:
            self._stream = Path(self._name).expanduser().open("a", encoding="ascii")
        except OSError as error:
            raise self._refusal(error) from None

    def _keep(self) -> None:
        # Taken first, so that an interrupt cannot have one moment encoded twice.
        make, self._pending, self._skipped = self._pending, None, 0
        self._write(self._encoder.encode(make()) if make else None)

    def _write(self, line: str | None) -> None:
        if line is None or self._error or self._stream.closed:
            return
        try:
            self._size += self._stream.write(line + "\n")
            self._stream.flush()
        except OSError as error:
            self._error = error

    def _refusal(self, error: OSError) -> EtspError:
        return EtspError(f"cannot write {self._name!r}: {error.strerror or error}")
