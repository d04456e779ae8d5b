"""ETSP ASSIGNMENT as printed. The numbers are the lines of Table II.

It is correct only when rounds are instant, lossless and symmetric.
"""

from collections.abc import Sequence

from etsp_assignment.core.beacon import Beacon, float32
from etsp_assignment.core.numbering import Numbering
from etsp_assignment.core.points import Point
from etsp_assignment.core.strategies.claim import Claim, loses
from etsp_assignment.core.strategies.ring import RingAlgorithm


class Paper(RingAlgorithm):
    """COMM-RD, to the letter."""

    _sent: Claim | None = None

    @property
    def steady(self) -> bool:
        """Always: a claim heard twice crosses off the same targets, or else changes `next`."""
        return True

    @staticmethod
    def objection(beacon: Beacon, targets: Numbering) -> str | None:
        """Lines 14-17 guess where a loser goes, which holds only if it follows the ring too."""
        return "runs a strategy that 'paper' cannot share targets with"

    def claim(self, position: Point) -> Claim | None:
        """Lines 1-2. The distance is rounded because a beacon has no room for more."""
        self._sent = None
        if self.curr is not None:
            dist = float32(self.space.distance(position, self.targets.points[self.curr]))
            self._sent = self._claim_at(self.curr, dist)
        return self._sent

    def decide(self, beacons: Sequence[Beacon]) -> None:
        """Lines 3-27."""
        mine, status = self._sent, self.status
        if mine is None:
            return
        for theirs in (beacon.claim for beacon in beacons if beacon.claim):  # 4
            status.cross_off(theirs.span(len(self.targets)), keep=mine.curr)  # 5-9
            if mine.curr == theirs.curr:  # 10
                if loses(mine, theirs):  # 11
                    status[mine.curr] = False  # 12
                else:
                    if mine.next != mine.curr:  # 14
                        status[mine.next] = False  # 15
                    if theirs.next != mine.curr:  # 16
                        status[theirs.next] = False  # 17
        if status.exhausted:  # 18
            self.curr = None  # 19
        elif not status[mine.curr]:  # 21
            self.curr = status.after(mine.curr)  # 22
