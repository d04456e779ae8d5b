"""ETSP ASSIGNMENT, amended for radios that lose and delay and for robots that fail.

1. The winner of a conflict does not guess where the loser goes: lines 14-17 are dropped.
2. A bid is the least distance since the target was chosen. It never rises, so the best bidder
   never yields, however old the claims that it hears.
3. Bids are compared as the wire carries them, or both sides could lose a near tie.
4. A robot that has crossed off every target checks the ring first-hand before it stops.
"""

import math
from collections.abc import Mapping, Sequence

from etsp_assignment.core.beacon import Beacon, State, float32
from etsp_assignment.core.points import Point
from etsp_assignment.core.strategies.base import Algorithm
from etsp_assignment.core.strategies.claim import Claim, loses
from etsp_assignment.core.strategies.ring import RingAlgorithm, Status

PATROL_REST = 100  # rounds between two laps, in which a patrolling robot stays out of the way


class Lap:
    """Amendment 4: who was heard, first-hand, to hold each target since the check began.

    A robot vouches for one target at a time, so a lap ends only with as many other robots as
    there are targets. While a robot is needed, no restart can persuade it to stop.

    Of two robots on one target, the holder is the one that wins their conflict. The other is most
    likely on a lap too, and if its leaving reopened the target, each lap would start another.
    """

    def __init__(self) -> None:
        self._holder: dict[int, Claim] = {}  # by target
        self._target: dict[int, int] = {}  # by uid

    def witness(self, beacons: Sequence[Beacon], status: Status, keep: int | None) -> None:
        """Cross off targets whose holder is heard, but for `keep`; reopen those that it left."""
        for beacon in beacons:
            claim = beacon.claim if beacon.state is State.HOLDING else None
            if (before := self._target.pop(beacon.uid, None)) is not None:
                del self._holder[before]
                if not (claim and claim.curr == before):
                    status[before] = True
            if claim:
                self._note(claim)
                if claim.curr != keep:
                    status[claim.curr] = False

    def unconfirmed(self, size: int) -> Status:
        """Return a status in which every target with no known holder is available."""
        status = Status(size)
        for target in self._holder:
            status[target] = False
        return status

    def renumbered(self, moved: Mapping[int, int]) -> "Lap":
        """Return the same lap for targets whose indices have `moved`."""
        lap = Lap()
        for claim in self._holder.values():
            if claim.curr in moved:
                lap._note(claim._replace(curr=moved[claim.curr]))
        return lap

    def _note(self, claim: Claim) -> None:
        if rival := self._holder.get(claim.curr):
            if loses(claim, rival):
                return
            del self._target[rival.uid]
        self._holder[claim.curr], self._target[claim.uid] = claim, claim.curr


class Etsp(RingAlgorithm):
    """COMM-RD with the four amendments."""

    _sent: Claim | None = None
    _bid = math.inf
    _lap: Lap | None = None
    _rested = 0

    @property
    def steady(self) -> bool:
        """Until a lap, in which the order of beacons matters."""
        return self._lap is None and self.curr is not None

    @property
    def checking(self) -> bool:
        """In a lap."""
        return self._lap is not None

    def inherit(self, before: Algorithm, position: Point, *, holding: bool) -> None:
        """Keep the target and its bid and, if the mission has only grown, what is crossed off."""
        if not isinstance(before, Etsp):
            return
        if (kept := self._kept(before)) is not None:
            self.curr, self._bid = kept, before._bid
        if self.targets.mission.partial and not before.planning:
            self.curr, index = kept, self.targets.index
            moved = {old: index[id_] for old, id_ in enumerate(before.targets.ids) if id_ in index}
            self._grow(before, moved, position, holding=holding)

    def claim(self, position: Point) -> Claim | None:
        """Bid for the current target."""
        self._sent = None
        if self.curr is not None:
            trip = self.space.distance(position, self.targets.points[self.curr])
            self._bid = min(self._bid, float32(trip))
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
        curr, taken = mine.curr, 0
        for beacon in beacons:
            if theirs := beacon.claim:
                if not (span := beacon.span):
                    span = beacon.span = theirs.span(len(self.targets))
                taken |= span
                if theirs.curr == curr and loses(mine, theirs):
                    status[curr] = False
        if not self._lap:
            status.cross_off(taken, keep=curr)
        if not status[curr]:
            self._move_on(curr)

    def _grow(
        self, before: "Etsp", moved: Mapping[int, int], position: Point, *, holding: bool
    ) -> None:
        """Carry the marks over. A robot that had run out of targets goes for a new one."""
        checked = range(len(before.targets)) if before._lap and not holding else ()
        if checked and len(moved) < len(self.targets):
            self.curr = None
        elif before._lap:
            self._lap, checked = before._lap.renumbered(moved), ()
        for old in (*before.taken(), *checked):
            if old in moved:
                self.status[moved[old]] = False
        if self.curr is None and len(free := self.status.flags.nonzero()[0]):
            nearest = self.space.nearest(position, self.targets.array[free])
            self.curr, self._bid = int(free[nearest]), math.inf

    def _move_on(self, lost: int) -> None:
        if self.status.exhausted and not self.searching:
            self._lap = self._lap or Lap()
            self.status = self._lap.unconfirmed(len(self.targets))
        self.curr = None if self.status.exhausted else self._choose(lost)
        self._bid, self._rested = math.inf, 0

    def _choose(self, lost: int) -> int:
        return self.status.after(lost)

    def _rest(self) -> None:
        """Stay stopped, unless a holder was heard to leave, or a patrol or the first lap is due."""
        if self.settings.patrol and self._lap:
            self._rested += 1
            if self._rested >= PATROL_REST:
                self._lap, self.status = Lap(), Status(len(self.targets))
        if not (self.status.exhausted and self._lap):
            self._move_on(lost=len(self.targets) - 1)
