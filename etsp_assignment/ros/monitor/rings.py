"""Translates how each robot counts its targets into how the monitor counts the latest mission's."""

from collections.abc import Sequence

from etsp_assignment.core.numbering import Numbering
from etsp_assignment.core.points import Point

CAPACITY = 2000  # rings, of which the one told least lately is forgotten first


class Rings:
    """Matches targets by their places, since a robot's own may be sightings."""

    def __init__(self, ring: Numbering, slack: float) -> None:
        """A place that is within `slack` m of a target stands for it."""
        self._slack = slack
        self._places: dict[int, Sequence[Point]] = {}  # by fingerprint
        self.follow(ring)

    def follow(self, ring: Numbering) -> None:
        """Take the latest mission."""
        self._ring = ring
        self._tables: dict[int, Sequence[int | None]] = {}
        self.learn(ring.fingerprint, ring.points)

    def learn(self, fingerprint: int, places: Sequence[Point]) -> None:
        """Take the targets of a ring, in its order."""
        self._places.pop(fingerprint, None)
        self._places[fingerprint] = places
        if len(self._places) > CAPACITY:
            del self._places[oldest := next(iter(self._places))]
            self._tables.pop(oldest, None)

    def table(self, fingerprint: int) -> Sequence[int | None] | None:
        """Return the monitor's index for each of a ring's, or None if that ring is unknown."""
        if fingerprint == self._ring.fingerprint:
            return range(len(self._ring))
        if fingerprint in self._places and fingerprint not in self._tables:
            self._tables[fingerprint] = [self.at(place) for place in self._places[fingerprint]]
        return self._tables.get(fingerprint)

    def at(self, place: Point) -> int | None:
        """Return the index of the target at a place, if there is one."""
        return self._ring.at((*place, 0.0, 0.0)[: self._ring.mission.dim], self._slack)
