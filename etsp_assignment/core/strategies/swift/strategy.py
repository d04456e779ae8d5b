"""How `swift` puts its parts together, on top of the conflict rule and the healing of `etsp`."""

import math
from collections.abc import Mapping, Sequence

from etsp_assignment.core.beacon import FRAME_OVERHEAD, Beacon, State, float32
from etsp_assignment.core.numbering import Numbering
from etsp_assignment.core.points import Point
from etsp_assignment.core.strategies.claim import Claim
from etsp_assignment.core.strategies.etsp import Etsp
from etsp_assignment.core.strategies.swift import payload as payloads
from etsp_assignment.core.strategies.swift.claim_table import CLAIMED, REACHED, ClaimTable, marks_of
from etsp_assignment.core.strategies.swift.inbox import Claimant, Inbox
from etsp_assignment.core.strategies.swift.initial_assignment import (
    MAX_ROSTER,
    InitialAssignment,
    Workspace,
)
from etsp_assignment.core.strategies.swift.swap import Swaps
from etsp_assignment.core.strategies.swift.timing import Timing

MAX_STAND_BY = 150  # rounds, since a robot that waits looks like one that has stopped


class Swift(Etsp):
    """Plans with those it hears of, then goes for a near free target and swaps on the way."""

    roster_limit = MAX_ROSTER
    _anchored = False  # its roster is that of the robots which `rendezvous` has gathered

    def start(self, position: Point) -> None:
        """Begin as `etsp` does, until there is a plan."""
        super().start(position)
        ring, space, settings = self.targets, self.space, self.settings
        room, timing = settings.max_payload - FRAME_OVERHEAD, Timing.of(settings)
        self._room, self._timing = room, timing
        self._initial: InitialAssignment | None = self._new_assignment(position)
        self._table = ClaimTable(len(ring), room - payloads.HEADER_BYTES, timing.tries)
        self._swaps = Swaps(ring, space, settings, self.tolerance, timing)
        self._inbox = Inbox(ring)
        self._here, self._arrived = position, False
        self._spare = False  # the plan has a robot for each target without this one
        self._marks_seen = -1  # the marks that `status` was made from

    @property
    def steady(self) -> bool:
        """Once it stands on its target with nothing left to say."""
        calm = self._swaps.idle and self._table.told
        return self._arrived and calm and not (self._initial or self._lap)

    @property
    def planning(self) -> bool:
        """In the initial assignment."""
        return self._initial is not None

    @staticmethod
    def invites(beacon: Beacon, targets: Numbering) -> bool:
        """Join an initial assignment that an enabled robot has begun."""
        return Inbox.invites(beacon, targets)

    @staticmethod
    def objection(beacon: Beacon, targets: Numbering) -> str | None:
        """Refuse a payload that cannot be read."""
        return Inbox.objection(beacon, targets)

    def claim(self, position: Point) -> Claim | None:
        """Bid as `etsp` does, but exactly 0 for a target that has been reached."""
        self._here, self._sent, self._arrived = position, None, False
        if (curr := self.curr) is not None:
            trip = self.space.distance(position, self.targets.points[curr])
            self._arrived = trip <= self.tolerance
            # A bid that is on offer stays as the neighbour heard it.
            if self._bid and not self._swaps.wait:
                self._bid = 0.0 if self._arrived else min(self._bid, float32(trip))
            self._spare = self._spare and self._bid > 0
            self._sent = Claim.plain(curr, len(self.targets.points), self.uid, self._bid)
            if not self._initial:
                self._table.add(marks_of(curr, self._bid))
        return self._sent

    def extra(self) -> bytes:
        """Pass on the roster, or else a page of the claim table and any step of a swap."""
        if initial := self._initial:
            entries = [] if self._silent(initial) else initial.entries()
            return payloads.write_roster(entries, self.waiting)
        swap, page = self._swaps.say(self._willing), self._table.page(not self._arrived)
        payload = payloads.write(*swap, *page)
        return payload[: self._room]  # an offer on top of a handover cuts the page short

    def decide(self, beacons: Sequence[Beacon]) -> None:
        """Take in the gossip, settle conflicts, and swap."""
        heard, starts = self._inbox.sort(beacons, self._table, self._anchored)
        if self._lap:
            self._lap.witness(self._inbox.witnessed(beacons), self.status, keep=self.curr)
        if self._initial:
            self._assign(self._initial, heard, starts)
        elif self._spare and self._table.full:
            self.curr = None  # it saw the plan carried out, so it need not check first-hand
        elif self.curr is None:
            self._stand_by(heard)
        elif self._sent and self._sent.curr == self.curr:
            self._contend(self._sent, heard)
        self._cross_off()

    def wait(self, beacons: Sequence[Beacon]) -> None:
        """Keep up with the initial assignment, so as to have a part in the others' plan."""
        if self._initial:
            self._initial.hear(self._inbox.sort(beacons, self._table, self._anchored)[1])

    def _grow(
        self, before: Etsp, moved: Mapping[int, int], position: Point, *, holding: bool
    ) -> None:
        assert isinstance(before, Swift)
        self._initial = None
        self._table.inherit(before._table, moved)
        self._swaps.inherit(before._swaps, moved)
        super()._grow(before, moved, position, holding=holding)

    def _silent(self, initial: InitialAssignment) -> bool:
        # A robot may wait for hours, and its entries would be stale by the next start.
        return initial.over or (self.waiting and len(initial) == 1)

    def _new_assignment(self, start: Point) -> InitialAssignment:
        workspace = Workspace(self.targets, self.space, self.settings.r)
        return InitialAssignment(
            self.uid, workspace, start, self._room - 1, self._timing, self.roster_limit
        )

    @property
    def _willing(self) -> bool:
        # A target that is only being checked is most likely held: no one should leave for it.
        return self.curr is not None and not (self._lap and self._bid)

    def _assign(
        self, initial: InitialAssignment, heard: list[Claimant], starts: list[frozenset[bytes]]
    ) -> None:
        if self._arrived and self.curr is not None and self._table.has(REACHED, self.curr):
            self._initial = None  # the others count on it here, as after a restart
            return
        if initial.hear(starts) and (target := initial.plan()) != self.curr:
            self.curr, self._bid = target, math.inf
        if any(not other.beacon.enabled for other in self._in_the_way(heard)):
            initial.prolong()  # the plan moves that robot on, once it is enabled
        if initial.over:
            self._initial = None
            self._spare = self.curr is None and initial.distinct and not self.settings.patrol
            if self.curr is not None and self._bid and self._table.has(CLAIMED, self.curr):
                self._leave(self.curr)

    def _in_the_way(self, heard: list[Claimant]) -> list[Claimant]:
        """Return the robots that wait on this one's target."""
        return [other for other in heard if other.waiting and other.claim.curr == self.curr]

    def _stand_by(self, heard: list[Claimant]) -> None:
        """With no part in the plan, give the others time to arrive before checking on them."""
        if self._lap:
            self._rest()
        elif not any(other.beacon.state is State.SEEKING for other in heard):
            self._rested += 1
            trip = max(self.space.distance(self._here, target) for target in self.targets.points)
            if self._rested >= min(MAX_STAND_BY, trip / self.settings.v / self.settings.period):
                self._cross_off()
                self._move_on(lost=0)

    def _contend(self, mine: Claim, heard: list[Claimant]) -> None:
        swaps = self._swaps
        if occupied := bool(self._in_the_way(heard)):
            self._table.add(marks_of(mine.curr, 0))  # which tells that robot to stay
        if taken := swaps.follow(heard, mine):
            self._take(taken)
        elif occupied or self._overtaken(mine) or swaps.outbid(heard, mine):
            if swaps.wait:
                swaps.withdraw()
            elif handover := swaps.handover:
                swaps.settle()
                self._take(handover)
            else:
                self._leave(mine.curr)
        elif self._willing:
            offers = [
                o for o in heard if o.payload.offer == mine.curr and not self._overtaken(o.claim)
            ]
            if offers and (taken := swaps.accept(offers, self._here, mine)):
                self._take(taken)
            swaps.propose(heard, self._here, taken.target if taken else mine.curr)

    def _overtaken(self, claim: Claim) -> bool:
        """Return whether the claim table shows that someone, somewhere, bids 0 against `claim`."""
        return claim.dist > 0 and not self._lap and self._table.has(REACHED, claim.curr)

    def _take(self, taken: payloads.Handover) -> None:
        self.curr, self._bid = taken
        self._lap, self._marks_seen, self._spare = None, -1, False

    def _leave(self, lost: int) -> None:
        self._cross_off()
        self.status[lost] = False
        self._move_on(lost)
        self._marks_seen = -1

    def _cross_off(self) -> None:
        """Bring `status` up to the claim table, except in a lap, which is first-hand."""
        if self._table.marks != self._marks_seen and not self._lap:
            self._marks_seen = self._table.marks
            self.status.flags = self._table.lacking(CLAIMED)
            if self.curr is not None:
                self.status[self.curr] = True

    def _choose(self, lost: int) -> int:
        return self._table.pick(self.status.flags, self.targets.array, self._here, self.space)
