"""Sorts a round's beacons into gossip, which is good at any age, and claims, which are not."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from etsp_assignment.core.beacon import Beacon
from etsp_assignment.core.numbering import Numbering
from etsp_assignment.core.strategies.claim import Claim
from etsp_assignment.core.strategies.swift.claim_table import ClaimTable, marks_of
from etsp_assignment.core.strategies.swift.initial_assignment import entry_bytes
from etsp_assignment.core.strategies.swift.payload import Payload, read

MAX_SENDERS = 4096  # remembered at once, so that a flood of uids cannot grow memory
WINDOW = 1000  # beacons; one that seems further behind shows that the count was wrong


class Claimant(NamedTuple):
    """A neighbour's claim, with the beacon and the payload that it came in."""

    beacon: Beacon
    claim: Claim
    payload: Payload

    @property
    def waiting(self) -> bool:
        """Whether its sender stands on the target and may not move, but may yet plan to leave."""
        return self.payload.starts is not None


class Inbox:
    """Remembers the latest beacon of each sender, to drop claims that were overtaken."""

    def __init__(self, ring: Numbering) -> None:
        self._shape = _shape(ring)
        self._latest: dict[int, Beacon] = {}

    @staticmethod
    def objection(beacon: Beacon, ring: Numbering) -> str | None:
        """Return what is wrong with a beacon's payload, if anything."""
        try:
            read(beacon.extra, *_shape(ring))
        except ValueError as error:
            return f"sent a payload that swift cannot read: {error}"
        return None

    @staticmethod
    def invites(beacon: Beacon, ring: Numbering) -> bool:
        """Return whether a beacon holds the start of an enabled robot, or passes on a roster."""
        starts = read(beacon.extra, *_shape(ring)).starts or ()
        return len(starts) > (0 if beacon.enabled else 1)

    def payload(self, beacon: Beacon) -> Payload:
        """Return what a beacon's `extra` says."""
        found: Payload = (beacon.reading or self._read(beacon))[2]
        return found

    def sort(
        self, beacons: Sequence[Beacon], table: ClaimTable, anchored: bool = False
    ) -> tuple[list[Claimant], list[frozenset[bytes]]]:
        """Add all marks to `table`. Return the latest claims that count, and roster entries.

        The `anchored` robots of `rendezvous` have a roster of their own.
        """
        latest = self._latest
        if len(latest) > MAX_SENDERS:
            latest.clear()
        heard: dict[int, Claimant] = {}
        starts, marks, missed = [], 0, 0
        for beacon in beacons:
            uid, seq, payload, shown, lacks, claimed, counts = beacon.reading or self._read(beacon)
            marks |= shown
            missed |= lacks
            if payload.starts and payload.anchored == anchored:
                starts.append(payload.starts)
            last = latest.get(uid, beacon)
            if 0 < (last.seq - seq) % 2**32 < WINDOW and last.boot == beacon.boot:
                continue
            latest[uid] = beacon
            marks |= claimed
            if counts:
                heard[uid] = counts
        table.add(marks, missed & table.marks)
        return list(heard.values()), starts

    def _read(self, beacon: Beacon) -> tuple[Any, ...]:
        """Decode a beacon once for all who hear it."""
        payload, claim = read(beacon.extra, *self._shape), beacon.claim
        binds, claimed, claimant = payload.starts is None, 0, None
        if claim and (binds or payload.waiting or not beacon.enabled):
            claimed = marks_of(claim.curr, claim.dist) if binds else 0
            # A copy, since a beacon that referred to itself would be slow to free.
            claimant = Claimant(Beacon._make(beacon), claim, payload)
        gossip = (payload, payload.marks, payload.page ^ payload.marks)
        beacon.reading = reading = (beacon.uid, beacon.seq, *gossip, claimed, claimant)
        return reading

    def witnessed(self, beacons: Sequence[Beacon]) -> list[Beacon]:
        """Return those of the beacons just sorted that are their senders' latest."""
        return [beacon for beacon in beacons if self._latest.get(beacon.uid) is beacon]


def _shape(ring: Numbering) -> tuple[int, int]:
    return len(ring.points), entry_bytes(ring.mission.dim)
