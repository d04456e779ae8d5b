"""When a job is complete, and what a run came to. The simulator and the ROS monitor share it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from etsp_assignment.core.mission import Mission, Target
from etsp_assignment.core.motion import HEADING_TOLERANCE, TOLERANCE, Pose, wrap
from etsp_assignment.core.points import Points


@dataclass(frozen=True, eq=False)
class Score:
    """The outcome of a run. Robots are in the order of their starts.

    Attributes:
        complete: Each robot rests on a target of its own; with more robots than targets, each
            target is held. Robots that were removed do not count.
        assignment: For each robot, the row of the targets that it rests on, or None.
        positions: (n, d), at the end, in m.
        makespan: The time in s from which the job stayed complete, or else the run's length.
        distance: The total driven by all robots, in m.
        contacts: How many times two bodies touched.
        trajectory: If recorded, (steps, n, d): one step a period, the starts first.
        problems: For each robot, what it said at the end was wrong with it, or None.
    """

    complete: bool
    assignment: list[int | None]
    positions: Points
    makespan: float
    distance: float
    contacts: int
    trajectory: Points | None = None
    problems: list[str | None] = field(default_factory=list)


def is_on(pose: Pose, target: Target, tolerance: float, *, turns: bool) -> bool:
    """Whether a robot is within `tolerance` m of a target and, if it `turns`, faces as that asks.

    A tolerance that allows for a poor pose widens the angle in proportion.
    """
    if math.dist(pose.position, target.position) > tolerance:
        return False
    if target.heading is None or not turns:
        return True
    return abs(wrap(pose.yaw - target.heading)) <= HEADING_TOLERANCE * max(1, tolerance / TOLERANCE)


def holders(settled: Mapping[int, int]) -> dict[int, int]:
    """From the target that each uid rests on, return the uid on each target that has just one."""
    first: dict[int, int] = {}
    shared = {target for uid, target in settled.items() if first.setdefault(target, uid) != uid}
    return {target: uid for target, uid in first.items() if target not in shared}


def is_complete(held: Mapping[int, int], robots: int, targets: int) -> bool:
    """Whether each robot holds a target or, with robots to spare, each target is held."""
    return len(held) == min(robots, targets) > 0


def assignment(held: Mapping[int, int], uids: Iterable[int], mission: Mission) -> list[int | None]:
    """From the uid on each target's id, return for each uid the row of the target that it holds."""
    target_of = {held[target.id]: row for row, target in enumerate(mission) if target.id in held}
    return [target_of.get(uid) for uid in uids]
