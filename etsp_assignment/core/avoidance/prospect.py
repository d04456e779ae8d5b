"""Whether a robot is likely to get the target that it is heading for.

With more robots than targets, the spare ones go on choosing targets until they have heard every
holder. Were they to push in each time, they would keep the formation from settling.
"""

import enum
import math

from etsp_assignment.core.settings import Settings

EARSHOT = 0.9  # of `r`; this near to a target, its holder is heard even if it has stepped aside
SLACK = 0.06  # m by which a rival's bid must be better, since this robot samples its own rarely
SURE = 1.0  # s that it takes to trust that there is a rival, or that there is none


class Role(enum.Enum):
    """How to go about the goal."""

    CLAIM = enum.auto()  # drive there, through the others if need be
    SCOUT = enum.auto()  # get within earshot of it, round the outside of the formation
    WAIT = enum.auto()  # keep clear of all targets


class Prospect:
    """Takes a robot for spare if it has no goal, only checks one, retries one, or stays outbid."""

    def __init__(self, settings: Settings) -> None:
        self._earshot = EARSHOT * settings.r
        self._goal: complex | None = None
        self._given_up: set[complex | None] = set()  # targets, so no more than there are
        self._least = math.inf  # m, the nearest that it has been to the goal
        self._outbid = self._unopposed = 0.0  # s
        self._spare = False

    def role(
        self,
        here: complex,
        goal: complex | None,
        best_bid: float,
        elapsed: float,
        *,
        checking: bool,
    ) -> Role:
        """`best_bid` is the least that others are heard to bid for `goal`, in m."""
        if goal != self._goal:
            self._given_up.add(self._goal)
            self._goal, self._least, self._unopposed = goal, math.inf, 0.0
            self._spare |= checking
        if goal is None:
            self._spare = True
            return Role.WAIT
        self._least = min(self._least, abs(goal - here))
        near, outbid = abs(goal - here) < self._earshot, best_bid < self._least - SLACK
        self._outbid = self._outbid + elapsed if outbid else 0.0
        self._unopposed = 0.0 if outbid else self._unopposed + elapsed
        if goal in self._given_up or (near and self._outbid > SURE):
            self._spare = True
        if near and self._unopposed > SURE:
            self._spare = False
            self._given_up.clear()
        if not self._spare:
            return Role.CLAIM
        return Role.WAIT if near or outbid else Role.SCOUT
