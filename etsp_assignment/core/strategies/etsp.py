"""ETSP ASSIGNMENT, amended for radios that lose and delay and for robots that fail.

1. The winner of a conflict does not guess where the loser goes: lines 14-17 are dropped.
2. A bid is the least distance since the target was chosen. It never rises, so the best bidder
   never yields, however old the claims that it hears.
3. Bids are compared as the wire carries them, or both sides could lose a near tie.
4. A robot that has crossed off every target checks the ring first-hand before it stops.
"""

import math
from collections.abc import Sequence

from etsp_assignment.core.beacon import Beacon, Claim, float32
from etsp_assignment.core.points import Point
from etsp_assignment.core.strategies.base import Strategy, loses
from etsp_assignment.core.strategies.lap import Lap
from etsp_assignment.core.strategies.status import Status

PATROL_REST = 100  # rounds between two laps, in which a patrolling robot stays out of the way


class Etsp(Strategy):
    """COMM-RD with the four amendments."""

    _sent: Claim | None = None
    _bid = math.inf
    _lap: Lap | None = None
    _rested = 0

    @property
    def steady(self) -> bool:
        """Until a lap, in which the order of beacons matters."""
        return self._lap is None

    @property
    def checking(self) -> bool:
        """In a lap."""
        return self._lap is not None

    def claim(self, position: Point) -> Claim | None:
        """Bid for the current target."""
        self._sent = None
        if self.curr is not None:
            self._bid = min(self._bid, float32(math.dist(position, self.ring.points[self.curr])))
            self._sent = self._claim_at(self.curr, self._bid)
        return self._sent

    def decide(self, beacons: Sequence[Beacon]) -> None:
        """Cross off what others hold, and move on along the ring after a lost conflict."""
        mine, status = self._sent, self.status
        if self._lap:
            self._lap.witness(beacons, status, keep=self.curr)
        if mine is None:
            self._rest()
            return
        for beacon in beacons:
            if theirs := beacon.claim:
                if not self._lap:
                    status.cross_off(theirs, keep=mine.curr)
                if mine.curr == theirs.curr and loses(mine, theirs):
                    status[mine.curr] = False
        if not status[mine.curr]:
            self._move_on(mine.curr)

    def _move_on(self, lost: int) -> None:
        if self.status.exhausted:
            self._lap = self._lap or Lap()
            self.status = self._lap.unconfirmed(len(self.ring))
        self.curr = None if self.status.exhausted else self._choose(lost)
        self._bid, self._rested = math.inf, 0

    def _choose(self, lost: int) -> int:
        return self.status.after(lost)

    def _rest(self) -> None:
        """Stay stopped, unless a holder was heard to leave or the next patrol is due."""
        self._rested += 1
        if self.settings.patrol and self._rested >= PATROL_REST:
            self._lap, self.status = Lap(), Status(len(self.ring))
        if not self.status.exhausted:
            self._move_on(lost=len(self.ring) - 1)
