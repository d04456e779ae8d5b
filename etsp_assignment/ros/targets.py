"""Between the core's targets and their message."""

from collections.abc import Iterable, Sequence

from etsp_assignment import msg
from etsp_assignment.core.errors import EtspError
from etsp_assignment.core.mission import Target
from etsp_assignment.core.points import as_points
from etsp_assignment.files import PointSet

# Absolute, as is the topic of the robots' statuses.
KNOWLEDGE, FLEET, SEND = "/swarm/knowledge", "/swarm/fleet", "/swarm/send"


def from_targets(targets: Iterable[Target]) -> list[msg.Target]:
    """Return targets as messages."""
    return [
        msg.Target(
            id=target.id,
            position=list(target.position),
            name=target.name,
            has_heading=target.heading is not None,
            heading=float(target.heading or 0),
        )
        for target in targets
    ]


def to_point_set(targets: Sequence[msg.Target], *, ordered: bool) -> PointSet:
    """Return targets as a file would give them, or say what is wrong with them."""
    points = as_points([list(target.position) for target in targets], "targets")
    names = tuple(target.name for target in targets)
    headings = tuple(target.heading if target.has_heading else None for target in targets)
    if not all(abs(heading or 0) < 1e6 for heading in headings):
        raise EtspError("a target's heading is not finite")
    turned = any(heading is not None for heading in headings)
    return PointSet(points, names if any(names) else None, headings if turned else None, ordered)
