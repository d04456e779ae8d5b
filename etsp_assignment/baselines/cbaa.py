"""The consensus-based auction algorithm, CBAA.

H.-L. Choi, L. Brunet and J. P. How, "Consensus-based decentralized auctions for robust task
allocation", IEEE Transactions on Robotics 25(4), 2009, section III. On a connected network it ends
with the assignment of a central greedy algorithm, whose total score is at least half of the best.

Any score that falls with the length of a trip gives the same result, so a bid here is that length,
from the robot's start, and the lowest wins. The paper sends the whole list of winning bids in each
round. Here it goes a page at a time, changes first, and robots drive while they bid.
"""

import functools
import struct
from collections import deque
from collections.abc import Sequence

import numpy as np

from etsp_assignment import Message, Strategy

Bid = tuple[float, int, int]  # m, the bidder's uid, which breaks ties, and the target's row
BID = struct.Struct("<fIH")


class Cbaa(Strategy):
    """A robot bids for the nearest target at which it beats the winning bid that it knows."""

    def start(self, position: tuple[float, ...]) -> None:
        """Score every target once."""
        self.targets = list(self.mission)
        trips = self.space.distances(position, [target.position for target in self.targets])
        lengths = np.minimum(trips, 1e38).astype(np.float32).tolist()  # as the radio carries them
        self.choices = deque(sorted((trip, self.uid, row) for row, trip in enumerate(lengths)))
        self.winners: list[Bid] = [(np.inf, 0, row) for row in range(len(lengths))]
        self.agreed = set(self.winners)
        self.changed: deque[int] = deque()
        self.page = 0
        self.own: Bid | None = None
        self.driving = True

    def decide(self, position: tuple[float, ...], heard: Sequence[Message]) -> int | None:
        """Phase 2, the consensus on the winning bids, and then phase 1, the auction."""
        told = set().union(*[read(message.payload) for message in heard])
        for bid in sorted(told - self.agreed):
            if bid[2] < len(self.winners):
                self.offer(bid)
        # Winning bids only improve, so a target at which it is beaten once is lost for good.
        while self.choices and self.winners[self.choices[0][2]] < self.choices[0]:
            self.choices.popleft()
        if (best := self.choices[0] if self.choices else None) and best != self.own:
            self.offer(best)
        self.own = best
        return self.targets[best[2]].id if best else None

    def offer(self, bid: Bid) -> None:
        """Keep the better of a bid and the winning one, and tell the neighbours which it is."""
        row = bid[2]
        if bid < self.winners[row]:
            self.agreed ^= {bid, self.winners[row]}
            self.winners[row] = bid
        if row not in self.changed:
            self.changed.append(row)

    def broadcast(self, position: tuple[float, ...]) -> bytes:
        """Send its own bid and the changes. On its way it fills the beacon from the whole list."""
        own, room = self.own, self.max_bytes // BID.size
        self.driving = own is not None and position != self.targets[own[2]].position
        bids = [own] if own and (room > 1 or not self.changed) else []
        room, count = room - len(bids), len(self.winners)
        rows = [self.changed.popleft() for _ in range(min(room, len(self.changed)))]
        if self.driving:
            first, self.page = self.page, self.page + min(room - len(rows), count)
            rows += [row % count for row in range(first, self.page)]
        return b"".join([BID.pack(*bid) for bid in bids + [self.winners[row] for row in rows]])

    def may_sleep(self) -> bool:
        """Once it has arrived or has no target left, and has told of every change."""
        return not (self.driving or self.changed)


@functools.lru_cache(maxsize=1024)
def read(payload: bytes) -> frozenset[Bid]:
    """Return the bids in a payload. One of another strategy may hold none."""
    whole = len(payload) % BID.size == 0
    return frozenset(bid for bid in BID.iter_unpack(payload * whole) if bid[0] >= 0)
