"""What the fleet is to reach."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from etsp_assignment.core.errors import EtspError
from etsp_assignment.core.points import Point, Points, as_points, rows


@dataclass(frozen=True)
class Target:
    """A place that needs one robot.

    Attributes:
        id: Names it for good, whatever other targets come or go. At first it is its row, from 0.
        position: In m.
        name: From its file, or "".
        heading: Which way a body is to face there, in rad, or None for any.
    """

    id: int
    position: Point
    name: str = ""
    heading: float | None = None


class Mission:
    """The targets. Iterate over it, or index it by a target's id.

    Attributes:
        revision: Counts from 1.
        ordered: The user has put the targets in the order of a tour.
        partial: These are the targets that one robot knows so far, and there may be more.
        overlaps: Some of its targets were in the revision before.
    """

    def __init__(
        self,
        targets: Iterable[Target],
        *,
        revision: int = 1,
        ordered: bool = False,
        partial: bool = False,
        overlaps: bool = False,
        dim: int = 2,
    ) -> None:
        """`dim` matters only if there are no targets."""
        self.revision, self.ordered = revision, ordered
        self.partial, self.overlaps = partial, overlaps
        self._targets = {target.id: target for target in targets}
        self.dim = next((len(target.position) for target in self), dim)

    @classmethod
    def of(
        cls,
        points: ArrayLike,
        names: Sequence[str] | None = None,
        headings: Sequence[float | None] | None = None,
        *,
        ordered: bool = False,
    ) -> "Mission":
        """Return the first revision, with a target for each row."""
        array = as_points(points, "targets")
        require_distinct(array)
        size = len(array)
        columns = (range(size), rows(array), names or [""] * size, headings or [None] * size)
        return cls(map(Target, *columns), ordered=ordered)

    @property
    def plain(self) -> bool:
        """Whether it is the mission that every robot was launched with."""
        return self.revision == 1 and not self.partial

    @property
    def points(self) -> Points:
        """The (m, d) positions."""
        return np.array([target.position for target in self], float).reshape(-1, self.dim)

    def subset(self, ids: Iterable[int]) -> "Mission":
        """Return the partial mission of a robot that knows only these targets."""
        targets = [self[target_id] for target_id in sorted(set(ids))]
        return Mission(targets, ordered=self.ordered, partial=True, dim=self.dim)

    def followed_by(self, other: "Mission", unused_id: int = 0) -> "Mission":
        """Return `other` as the next revision. A target that stays in its place keeps its id."""
        ids = {target.position: target.id for target in self}
        fresh = itertools.count(max(unused_id, *(target.id + 1 for target in self), 0))
        targets = [
            replace(target, id=ids[target.position] if target.position in ids else next(fresh))
            for target in other
        ]
        overlaps = any(target.id in self for target in targets)
        return Mission(
            targets, revision=self.revision + 1, ordered=other.ordered, overlaps=overlaps
        )

    def __len__(self) -> int:
        return len(self._targets)

    def __iter__(self) -> Iterator[Target]:
        return iter(self._targets.values())

    def __getitem__(self, target_id: int) -> Target:
        return self._targets[target_id]

    def __contains__(self, target_id: object) -> bool:
        return target_id in self._targets


def require_distinct(targets: Points) -> None:
    """Refuse two targets at one place, since each needs a robot of its own."""
    first: dict[Point, int] = {}
    for row, point in enumerate(rows(targets), start=1):
        if first.setdefault(point, row) != row:
            raise EtspError(f"targets {first[point]} and {row} are both at {list(point)}")
