"""Which of the beacons that a robot's radio heard go to its agent."""

import heapq
import math

from etsp_assignment.core.beacon import STATION, Beacon
from etsp_assignment.core.points import Point

MAX_RATE = 2000  # beacons/s, which is 200 neighbours; a flood must leave the agent time to drive


def within_reach(beacons: list[Beacon], here: Point | None, r: float, slot: float) -> list[Beacon]:
    """Return those sent from within `r` m, and if they are too many for `slot` s, the nearest."""
    most = math.ceil(MAX_RATE * slot)
    if here is None:
        return beacons[:most] if r == math.inf else []
    near = [b for b in beacons if b.uid == STATION or math.dist(b.position, here) <= r]
    if len(near) <= most:
        return near
    return heapq.nsmallest(most, near, lambda beacon: math.dist(beacon.position, here))
