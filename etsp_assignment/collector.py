"""Keeps Python's garbage collector out of the way of a large fleet.

Each round makes thousands of small objects, which live until the next round and are then freed by
their reference counts. By default the collector scans them all first, and takes a tenth of a run.
"""

import contextlib
import gc
from collections.abc import Iterator

THRESHOLD = 50_000  # new objects that are still alive, after which it runs


@contextlib.contextmanager
def collecting_rarely() -> Iterator[None]:
    """Raise the collector's threshold for a while, unless the user has switched it off with 0."""
    before, *older = gc.get_threshold()
    gc.set_threshold(before and max(before, THRESHOLD), *older)
    try:
        yield
    finally:
        gc.set_threshold(before, *older)
