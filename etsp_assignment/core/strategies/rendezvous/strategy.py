"""How `rendezvous` draws out the initial assignment of `swift`, until it has the whole fleet.

Nothing here binds a robot to a target, and it all ends within a set number of rounds. So whatever
goes wrong, `swift` takes over from some first choice of targets, and completes from any.
"""

import enum
import math
from collections.abc import Sequence

from etsp_assignment.core.beacon import Beacon
from etsp_assignment.core.points import Point
from etsp_assignment.core.strategies.rendezvous.approach import Approach, Peer
from etsp_assignment.core.strategies.rendezvous.backbone import shared_backbone
from etsp_assignment.core.strategies.swift import payload as payloads
from etsp_assignment.core.strategies.swift.initial_assignment import (
    MAX_ROSTER,
    QUIET,
    InitialAssignment,
)
from etsp_assignment.core.strategies.swift.strategy import Swift

MAX_FLEET = 1024  # robots in one plan; a larger fleet runs as `swift`
COMPACT = 2.0  # ranges round their middle; at targets within it, the fleet meets in any case
DETOUR = 1.5  # a late robot's way along the backbone, over its shortest way to the others
SLOWEST = 3.0  # times its own trip to the root and the longest likely one, after which it gives up


class Phase(enum.Enum):
    """How far a robot has got. Each may skip to `SWIFT`."""

    LISTENING = enum.auto()  # as `swift`, in case the fleet is connected already
    CLOSING = enum.auto()  # it drives toward the root, or follows another that does
    ANCHORED = enum.auto()  # it stands, in a new roster of those that do
    LEAVING = enum.auto()  # it has a plan, but stays in range of neighbours that have none
    SWIFT = enum.auto()


class Rendezvous(Swift):
    """`swift`, with the phases that come before it."""

    def start(self, position: Point) -> None:
        """Begin as `swift` does."""
        settings, space = self.settings, self.space
        self._size = settings.fleet_size or len(self.targets)
        self._phase, self._gave_up = Phase.SWIFT, False
        # Robots that know different targets have no common root, and holders must not leave.
        afresh = not (self.targets.mission.partial or self.targets.mission.overlaps)
        if afresh and 1 < self._size <= MAX_FLEET and len(position) <= 3:  # as a beacon holds
            backbone = shared_backbone(self.targets, space, settings.r, self._size)
            if backbone.radius > COMPACT * settings.r:
                self._phase, self.roster_limit = Phase.LISTENING, max(MAX_ROSTER, 2 * self._size)
        super().start(position)
        if self._phase is Phase.SWIFT:
            return
        timing, self._step = self._timing, settings.v * settings.period
        self._approach = Approach(backbone, space, settings.r, self.tolerance, timing.tries)
        trip = space.distance(position, backbone.root) + backbone.radius
        self._round, self._deadline = 0, SLOWEST * trip / self._step + timing.reply
        self._undecided: dict[int, tuple[Point, int]] = {}  # where, and when last heard
        on_target = math.dist(position, self.targets.points[self.curr or 0]) <= self.tolerance
        self._home = self.curr if on_target else None

    @property
    def undecided(self) -> bool:
        """While it closes ranks or waits."""
        return self.waypoint is not None

    def extra(self) -> bytes:
        """Add the phase to a roster. One that has given up waiting says so by passing on none."""
        if not (initial := self._initial):
            return super().extra()
        idle = not self.undecided and self._silent(initial)
        entries = [] if idle or self._gave_up else initial.entries(insist=self._anchored)
        decided = self._phase in (Phase.LEAVING, Phase.SWIFT)
        return payloads.write_roster(entries, self.waiting, self._anchored, decided)

    def decide(self, beacons: Sequence[Beacon]) -> None:
        """Take one round of the phase that it is in."""
        if self._phase is Phase.SWIFT:
            super().decide(beacons)
            return
        peers = self._peers(beacons)
        begun = len(peers) < len(beacons)  # some robots claim targets already
        if self._phase is Phase.LISTENING:
            super().decide(beacons)
            self._listen(peers, begun=begun)
            return
        assert self._initial
        initial, self._round = self._initial, self._round + 1
        initial.hear(self._inbox.sort(beacons, self._table, self._anchored)[1])
        initial.renew()
        for peer in peers:
            if peer.decided:
                self._undecided.pop(peer.uid, None)
            else:
                self._undecided[peer.uid] = (peer.position, self._round)
        if self._phase is not Phase.LEAVING:
            self._gather(initial, peers, begun=begun)
        if self._phase is Phase.LEAVING:
            self._leave_ranks(initial)

    def wait(self, beacons: Sequence[Beacon]) -> None:
        """Keep up with the roster. While the fleet is stopped, no robot can be on its way."""
        super().wait(beacons)
        if self._initial and self.undecided:
            self._initial.renew()
            self._initial.prolong()

    def _listen(self, peers: list[Peer], *, begun: bool) -> None:
        initial = self._initial
        if begun or not initial or len(initial) >= self._size:
            self._phase = Phase.SWIFT
        elif initial.stale or any(peer.anchored for peer in peers):
            self._phase, self.curr, self.waypoint = Phase.CLOSING, None, self._here
        else:
            initial.renew()

    def _gather(self, initial: InitialAssignment, peers: list[Peer], *, begun: bool) -> None:
        here, approach = self._here, self._approach
        # Robots that decide on different rosters would make different plans. So the first roster
        # counts only for a robot that began to close just as the others completed it.
        ahead = [peer for peer in peers if peer.decided and peer.anchored == self._anchored]
        if ahead:  # the entries that it lacks are on their way
            self._deadline = min(self._deadline, self._round + initial.transfer)
        full = len(initial) >= self._size and bool(self._anchored or ahead)
        overdue = begun or self._round >= self._deadline or any(peer.silent for peer in ahead)
        if full or (self._anchored and (overdue or self._waited_out(initial))):
            self._phase, self._gave_up = Phase.LEAVING, not full
            self._deadline, self._planned = self._round + initial.transfer, initial.plan()
        elif overdue:
            self._choose_alone()
        elif self._anchored:
            self.waypoint = approach.stand(here)
        elif approach.anchors(here, peers, may_found=self._round > QUIET):
            self._phase, self._anchored = Phase.ANCHORED, True
            self._initial, self.waypoint = self._new_assignment(here), approach.stand(here)
        else:
            self.waypoint = approach.waypoint(here, peers)

    def _waited_out(self, initial: InitialAssignment) -> bool:
        """Return whether a robot from the remotest target would have arrived since the last."""
        waited = initial.quiet * self._step
        return (
            initial.over and waited >= self.settings.r and waited >= DETOUR * initial.widest_gap()
        )

    def _leave_ranks(self, initial: InitialAssignment) -> None:
        here, since = self._here, self._round - self._timing.reply
        behind = [place for place, heard in self._undecided.values() if heard > since]
        if not behind or self._round >= self._deadline:
            self._phase, self.waypoint = Phase.SWIFT, None
            self.curr, self._bid = initial.plan(), math.inf
            initial.prolong()
            return
        reach = self._approach.firm_link - self._step
        if self._planned is None or any(math.dist(here, place) > reach for place in behind):
            self.waypoint = self._approach.stand(here)
        else:
            self.waypoint = self.targets.points[self._planned]

    def _choose_alone(self) -> None:
        """Take a target with no plan. A robot that began on one has most likely restarted."""
        self._phase, self._initial, self.waypoint = Phase.SWIFT, None, None
        if self._home is not None:
            self._take(payloads.Handover(self._home, 0.0))
        else:
            self._cross_off()
            self._move_on(lost=0)
        self._cross_off()

    def _peers(self, beacons: Sequence[Beacon]) -> list[Peer]:
        """Return the senders that have not begun to claim targets."""
        dim, peers = len(self._here), []
        for beacon in beacons:
            said = self._inbox.payload(beacon)
            if said.starts is not None or not (beacon.extra or beacon.claim):
                movable = said.starts is not None and not said.waiting
                flags = (said.anchored, said.decided, movable, not said.starts)
                peers.append(Peer(beacon.uid, beacon.position[:dim], *flags))
        return peers
