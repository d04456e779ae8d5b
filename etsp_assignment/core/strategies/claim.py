"""The message of Smith and Bullo's Table II, for which every beacon has a field."""

import math
from typing import NamedTuple


class Claim(NamedTuple):
    """The sender takes `curr`, and knows all targets between `prev` and `next` to be taken."""

    prev: int
    curr: int
    next: int
    uid: int
    dist: float  # m, a float32: its bid

    @classmethod
    def plain(cls, curr: int, size: int, uid: int, dist: float) -> "Claim":
        """Return a claim that says nothing about the others of `size` targets."""
        return cls((curr - 1) % size, curr, (curr + 1) % size, uid, dist)

    def flaw(self, size: int) -> str | None:
        """Return why it can be no claim on one of `size` targets, if there is a reason."""
        prev, curr, following, _, dist = self
        if not (0 <= prev < size and 0 <= curr < size and 0 <= following < size):
            return f"claimed an index out of range for {size} targets"
        if (curr - prev - 1) % size > (following - prev - 1) % size:
            return "claimed a target outside its own prev and next"
        return None if 0 <= dist < math.inf else f"bid {dist}, which is no distance"

    def span(self, size: int) -> int:
        """Return a bit for `curr`, and for each target between `prev` and `next`."""
        between = (1 << self.next) - (2 << self.prev)
        if self.prev >= self.next:  # it runs past the end of the ring
            between += (1 << size) - 1
        return between | (1 << self.curr)

    def taken(self, size: int) -> set[int]:
        """Return the other targets that it says are taken."""
        steps = range(1, (self.next - self.prev - 1) % size + 1)
        return {(self.prev + step) % size for step in steps} - {self.curr}


def loses(mine: Claim, theirs: Claim) -> bool:
    """Line 11 of Table II: the farther robot loses a conflict, and on a tie the lower uid."""
    return mine.dist > theirs.dist or (mine.dist == theirs.dist and mine.uid < theirs.uid)
