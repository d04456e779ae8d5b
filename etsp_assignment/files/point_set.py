"""What every format yields, and the checks that they all share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from etsp_assignment.core.beacon import MAX_UID
from etsp_assignment.core.mission import Target
from etsp_assignment.core.points import Point, Points, as_points
from etsp_assignment.files.limits import MAX_POINTS
from etsp_assignment.files.source import Place, one_line, quoted

Role = Literal["targets", "starts", "points"]


@dataclass(frozen=True, eq=False)
class PointSet:
    """The points of a file, in its order."""

    points: Points  # m, (k, d)
    names: tuple[str, ...] | None = None
    yaws: tuple[float | None, ...] | None = None  # rad; None for a row that has none
    ordered: bool = False  # the rows are already a tour
    prefix_ok: bool = False  # by the format's convention, n robots take the first n rows
    uids: tuple[int, ...] | None = None  # of starts
    others: int = 0  # how many starts the file has beside these targets, or targets beside starts
    map: str | None = None  # the name of the map that the file is for
    is_fleet: bool = False
    by_columns: bool = False  # the setting `columns` was used

    @classmethod
    def of(cls, targets: Iterable[Target], *, ordered: bool = False) -> "PointSet":
        """Return targets as a file would give them."""
        listed = list(targets)
        names, headings = tuple(t.name for t in listed), tuple(t.heading for t in listed)
        turned = any(heading is not None for heading in headings)
        points = as_points([target.position for target in listed], "targets")
        return cls(points, names if any(names) else None, headings if turned else None, ordered)


class PointRow(NamedTuple):
    """One point as a file gives it."""

    place: Place
    point: Point
    name: str = ""
    yaw: float | None = None
    uid: str = ""


def check_count(count: int, place: Place) -> None:
    """Refuse too many points, before the work of reading them."""
    if count > MAX_POINTS:
        raise place.error(f"it has more than the limit of {MAX_POINTS:,} points")


def collect(
    rows: Sequence[PointRow],
    role: Role,
    place: Place,
    *,
    ordered: bool = False,
    prefix_ok: bool = False,
) -> PointSet:
    """Check `rows` against each other.

    Where only some rows have a name, the others get their row number.
    """
    if not rows:
        raise place.error(f"it has no {role}")
    check_count(len(rows), place)
    first_at: dict[Point, int] = {}
    for index, row in enumerate(rows):
        if len(row.point) != len(rows[0].point):
            raise row.place.error(
                f"mixed dimensions: this point is {len(row.point)}-D, "
                f"and the first, on line {rows[0].place.line}, is {len(rows[0].point)}-D"
            )
        if role == "targets" and (twin := first_at.setdefault(row.point, index)) != index:
            raise row.place.error(
                f"targets {_mention(rows, twin)} and {_mention(rows, index)} coincide "
                f"at {list(row.point[:6])}; remove one"
            )
    names = tuple(one_line(row.name) or str(number) for number, row in enumerate(rows, start=1))
    yaws = tuple(row.yaw for row in rows)
    return PointSet(
        as_points([row.point for row in rows], str(place)),
        names if any(row.name for row in rows) else None,
        yaws if any(row.yaw is not None for row in rows) else None,
        ordered,
        prefix_ok,
        _uids(rows, place) if role == "starts" else None,
    )


def _uids(rows: Sequence[PointRow], place: Place) -> tuple[int, ...] | None:
    texts = [row.uid for row in rows]
    uids = tuple(int(text) for text in texts if text.isdecimal() and len(text) < 9)
    if len({uid for uid in uids if 1 <= uid <= MAX_UID}) == len(rows):
        return uids
    if any(texts):
        place.warn("its uids are not all different whole numbers from 1, so robots count from 1")
    return None


def _mention(rows: Sequence[PointRow], index: int) -> str:
    row = rows[index]
    return f"{quoted(row.name) if row.name else index + 1} (line {row.place.line})"
