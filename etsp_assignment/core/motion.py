"""Where a robot is and how it is told to move."""

import math
from operator import add, sub
from typing import NamedTuple

from etsp_assignment.core.points import Point

TICK = 0.1  # s, the longest time between two commands to a body
TOLERANCE = 0.05  # m, how near to its target a body has arrived
HEADING_TOLERANCE = math.radians(5)  # how near to its target's heading it then turns


class Pose(NamedTuple):
    """A position in m and a heading in rad. A point robot's heading is always 0."""

    position: Point
    yaw: float = 0.0


class Command(NamedTuple):
    """Velocities in the robot's own frame, as in a `Twist`. A body drives along `linear[0]`."""

    linear: Point = ()  # m/s; missing axes are 0
    angular: float = 0.0  # rad/s
    stop_at: Point | None = None  # the target, when a point robot reaches it within this command


STOP = Command()


def clip(value: float, limit: float) -> float:
    """Return the nearest value within [-limit, limit]."""
    return limit if value > limit else -limit if value < -limit else value


def wrap(angle: float) -> float:
    """Return the same angle within [-pi, pi]."""
    return math.remainder(angle, math.tau)


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Return the heading of a quaternion of any length, or NaN if it has none."""
    sin, cos = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
    return math.atan2(sin, cos) if sin or cos else math.nan


def compose(frame: Pose, local: Pose) -> Pose:
    """Return where `local`, given in `frame`, lies outside it. Yaw turns about the third axis."""
    offset = local.position
    if frame.yaw:
        cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
        x, y, *rest = offset
        offset = (cos * x - sin * y, sin * x + cos * y, *rest)
    return Pose(tuple(map(add, frame.position, offset)), wrap(frame.yaw + local.yaw))


def invert(pose: Pose) -> Pose:
    """Return the pose that undoes `pose` under `compose`."""
    origin = (0.0,) * len(pose.position)
    return compose(Pose(origin, -pose.yaw), Pose(tuple(-x for x in pose.position)))


def relative(frame: Pose, pose: Pose) -> Pose:
    """Return `pose` as seen from `frame`."""
    offset = tuple(map(sub, pose.position, frame.position))
    if frame.yaw:
        cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
        x, y, *rest = offset
        offset = (cos * x + sin * y, cos * y - sin * x, *rest)
    return Pose(offset, wrap(pose.yaw - frame.yaw))


def interpolate(first: Pose, second: Pose, share: float) -> Pose:
    """Return the pose that lies `share` of the way from `first` to `second`."""
    pairs = zip(first.position, second.position, strict=True)
    position = tuple(a + share * (b - a) for a, b in pairs)
    return Pose(position, wrap(first.yaw + share * wrap(second.yaw - first.yaw)))
