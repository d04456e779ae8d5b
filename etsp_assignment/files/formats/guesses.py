"""What a table of numbers may be, other than points: a pose log, a time series, map coordinates."""

import math
import re

import numpy as np

from etsp_assignment.core.points import Points
from etsp_assignment.files.formats.cells import Line
from etsp_assignment.files.formats.columns import COORDINATES, ColumnMap
from etsp_assignment.files.quantities import FULL_TURN, is_numeral

_TIME = re.compile(r"(t|time|timestamp|stamp|secs?|frame|elapsed)(?![a-z]).*", re.IGNORECASE)
_WHOLE = re.compile(r"\d+")
_MANY = 50  # rows, beyond which rising times are a log and not a list of saved places


def doubt(points: Points, rows: list[Line], layout: ColumnMap) -> str | None:
    """Return what a table with no header looks like, and how to say so, if not like points."""
    count, width = points.shape
    whole = np.array(
        [[bool(_WHOLE.fullmatch(r.cells[a.position])) for a in layout.axes] for r in rows]
    )
    name = "name," * (layout.name is not None and layout.name < layout.axes[0].position)
    axes = "x,y,z"[: 2 * min(width - 1, 3) - 1]
    if width == 7 and np.allclose(np.linalg.norm(points[:, 3:], axis=1), 1, atol=0.02):
        seems, remedy = "a position and a quaternion", "set columns to x,y,z,qx,qy,qz,qw"
    elif (
        width > 2
        and _counts(points[:, 0])
        and (width > 3 or (whole[:, 0].all() and not whole.all()))
    ):
        seems = "a counter or a time in its first column"
        remedy = f"if each row is a point, set columns to {name}_,{axes}" + ",_" * (width - 4)
    elif width == 6 and whole[:, 3:].all() and 1 < points[:, 3:].max() < 256 and not whole.all():
        seems, remedy = "a position and a colour", "set columns to x,y,z,_,_,_"
    elif width in (2, 3) and _is_geographic(points):
        seems, remedy = "latitude and longitude", "project them to metres, such as in UTM"
    elif width in (3, 4) and has_right_angles(points[:, -1]):
        seems, remedy = "headings in its last column", f"set columns to {name}{axes},yaw"
    elif count > 2 and width > 1 and _has_pandas_header(points, whole):
        seems, remedy = "pandas' header 0,1 in its first row", "replace that row with x,y"
    else:
        return None
    return (
        f"it has no header and is read as {width}-D points in metres, but it looks like {seems}: "
        f"{remedy}. If it is read correctly, set columns to {COORDINATES}"
    )


def may_be_headings(values: Points) -> bool:
    """Whether a third column that no wheeled robot can take as z may be angles in rad."""
    varied = bool(np.ptp(values)) or has_right_angles(values)
    return varied and float(np.abs(values).max()) <= FULL_TURN


def has_right_angles(values: Points) -> bool:
    """Whether values lie within a turn, and half of those beside 0 are multiples of 45 degrees."""
    turned = values[values != 0]
    eighths = np.rint(turned / (math.pi / 4))
    close = (np.abs(turned - eighths * math.pi / 4) < 0.005) & (eighths != 0) & (turned != 5.5)
    return bool(len(turned) and np.abs(turned).max() <= FULL_TURN and close.mean() >= 0.5)


def time_column(header: Line, rows: list[Line]) -> str | None:
    """Return the label of a column by which the rows are one thing's path through time."""
    for position, label in enumerate(header.cells):
        cells = ["".join(row.cells[position : position + 1]).replace(",", ".") for row in rows]
        if _TIME.fullmatch(label) and all(map(is_numeral, cells)):
            try:
                times = np.array(cells, float)
            except ValueError:
                continue
            if _counts(times) or (len(times) > _MANY and (np.diff(times) >= 0).all()):
                return label
    return None


def _counts(values: Points) -> bool:
    """Whether values rise in steps of about one size."""
    if len(values) < 3 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool(steps.min() > 0.8 * steps.max() > 0)


def _is_geographic(points: Points) -> bool:
    """Whether all lie within a few km on the globe, and far from the origin were they metres."""
    sizes, spread = np.sort(np.abs(points[:, :2]).max(axis=0)), np.ptp(points[:, :2], axis=0)
    return bool(sizes[0] <= 90 and 5 < sizes[1] <= 180 and 0 < spread.max() < 0.05)


def _has_pandas_header(points: Points, whole: Points) -> bool:
    numbered = whole[0].all() and (points[0] == np.arange(points.shape[1])).all()
    return bool(numbered and not whole[1:].any())
