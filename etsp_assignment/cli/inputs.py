"""Tells the user what was read, once the command has accepted it. A refusal stays one line."""

import contextlib
import sys
from collections.abc import Iterator

from etsp_assignment.files.source import listening

_PENDING: list[str] = []


@contextlib.contextmanager
def noting_inputs() -> Iterator[None]:
    """Keep what readers announce within a `with` block."""
    try:
        with listening(_PENDING.append):
            yield
    finally:
        _PENDING.clear()


def tell_inputs() -> None:
    """Print what was read since the last call, where it does not mix with a command's output."""
    while _PENDING:
        print(f"etsp: read {_PENDING.pop(0)}", file=sys.stderr)
