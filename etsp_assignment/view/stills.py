"""A recording as arrays: each robot's path, and the fleet at chosen times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from etsp_assignment.core.motion import wrap
from etsp_assignment.core.points import Points
from etsp_assignment.files.recording import Moment, Recording, RobotView


@dataclass(frozen=True, eq=False)
class Stills:
    """What figures are drawn from."""

    moments: list[Moment]
    paths: dict[int, Points]  # by uid; a row is a time and a position
    appeared: Points  # s, when each target was first part of the mission


def take_stills(recording: Recording, times: Sequence[float]) -> Stills:
    """Go through the run once. `times` rise, and may fall between the recorded moments."""
    moments: list[Moment] = []
    paths: dict[int, list[tuple[float, ...]]] = {}
    before: Moment | None = None
    appeared = np.full(len(recording.header.targets), np.inf)
    for moment in recording.moments():
        if before is None or moment.absent is not before.absent:
            present = ~np.isin(np.arange(len(appeared)), list(moment.absent))
            appeared[present] = np.minimum(appeared[present], moment.time)
        while len(moments) < len(times) and times[len(moments)] < moment.time:
            moments.append(_between(before or moment, moment, times[len(moments)]))
        for robot in moment.robots:
            path = paths.setdefault(robot.uid, [])
            if len(path) > 1 and path[-2][1:] == path[-1][1:] == robot.position:
                path.pop()  # a rest needs only its two ends
            path.append((moment.time, *robot.position))
        before = moment
    moments += [before or Moment(0.0, ())] * (len(times) - len(moments))
    return Stills(
        moments, {uid: np.array(path, dtype=float) for uid, path in paths.items()}, appeared
    )


def _between(before: Moment, after: Moment, time: float) -> Moment:
    part = (time - before.time) / (after.time - before.time) if after is not before else 0.0
    later = {robot.uid: robot for robot in after.robots}

    def moved(robot: RobotView) -> RobotView:
        end = later.get(robot.uid, robot)
        pairs = zip(robot.position, end.position, strict=True)
        position = tuple(a + part * (b - a) for a, b in pairs)
        return replace(robot, position=position, yaw=robot.yaw + part * wrap(end.yaw - robot.yaw))

    return replace(before, time=time, robots=tuple(map(moved, before.robots)))
