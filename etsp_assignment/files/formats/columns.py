"""Which column of a table holds what, from its header or else from its cells."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from etsp_assignment.core.options import suggestion
from etsp_assignment.files.formats.cells import Line
from etsp_assignment.files.labels import AXES, NAMES, fields, meaning
from etsp_assignment.files.quantities import is_numeral
from etsp_assignment.files.source import Place, quoted

COORDINATES = "coordinates"  # as the setting `columns`: all are, so nothing is to be guessed
_QUATERNION = ("qx", "qy", "qz", "qw")
_DECORATION = {"r", "g", "b", "red", "green", "blue", "color", "colour", "index", "#", "no", "no."}
_DECORATION |= {"comment", "comments", "note", "notes", "description", *NAMES}
# Other words for what we read. To pass over such a column would lose it.
_NEAR = {
    "z": re.compile(r"(alt|altitude|height|elevation|depth|zz)(?![a-z]).*"),
    "yaw": re.compile(r"(angle|orientation|rotation|psi|ywa)(?![a-z]).*"),
}
_FAULTY_NUMBER = re.compile(r"[-+(\[{$=']*[.,]?\d")  # `1.5m`, `2O` or `(3` is no name
_BYTE = re.compile(r"[0-9]{1,3}")


class Column(NamedTuple):
    """A column of numbers: its name in messages, its position, and the size of its unit."""

    what: str
    position: int
    scale: Decimal | None = None


class ColumnMap(NamedTuple):
    """The columns that are read, out of `width`."""

    width: int
    axes: list[Column]
    name: int | None = None
    yaw: Column | None = None
    quaternion: tuple[Column, ...] = ()  # x, y, z and w
    uid: int | None = None


def placed_columns(line: Line) -> int:
    """Count the cells that name a coordinate."""
    return sum(meaning(cell)[0] in (*AXES, "geographic") for cell in line.cells)


def is_header(line: Line) -> bool:
    """Tell whether a line could be a header."""
    needed = 2 if line.is_comment and len(line.cells) > 1 else 1
    return placed_columns(line) >= needed and not any(map(is_numeral, line.cells))


def from_header(header: Line, rows: list[Line]) -> ColumnMap:
    """Lay a table out by its header."""
    labels, place = header.cells, header.place
    found = {
        key: Column(key, labels.index(field.label), field.scale)
        for key, field in fields(labels, place).items()
    }
    words = [meaning(label)[0] for label in labels]
    quaternion = tuple(Column(q, words.index(q)) for q in _QUATERNION if q in words)
    if len(quaternion) < len(_QUATERNION) or "yaw" in found:
        quaternion = ()
    labels = [
        "#" if quaternion and word in _QUATERNION else label
        for label, word in zip(labels, words, strict=True)
    ]
    for position, label in enumerate(labels):
        if _is_unused(label):
            _check_unused(label, place, found)
        elif not label and position > 0:  # pandas leaves its first column, the index, with no name
            for row in rows:
                if any(row.cells[position : position + 1]):
                    raise row.place.error(f"column {position + 1} has a value but no header")
    if "y" not in found and (others := [label for label in labels if _is_unused(label)]):
        raise place.error(f"there is x but no y; is it the column {quoted(others[0])}?")
    for label in filter(_is_unused, labels):
        place.warn(f"the column {quoted(label)} is not used")
    width = max(position for position, label in enumerate(labels) if label) + 1
    name = found["name"].position if "name" in found else None
    axes, uid = (
        [found[axis] for axis in AXES if axis in found],
        words.index("uid") if "uid" in words else None,
    )
    return ColumnMap(width, axes, name, found.get("yaw"), quaternion, uid)


def from_setting(columns: str, rows: list[Line]) -> ColumnMap:
    """Lay a table out by a setting such as `name,x,y,_,yaw`. A narrower table has the first."""
    labels = [label.strip() for label in columns.strip("[] ").split(",")]
    labels = ["#" if label in ("", "_", "-") else label for label in labels]
    place, width = Place("columns"), len(rows[0].cells)
    strange = [label for label in labels if _is_unused(label) and label.lower() not in _QUATERNION]
    if strange or not any(meaning(label)[0] == "x" for label in labels[:width]):
        raise place.error(
            "give name, x, y, z, yaw, qx, qy, qz, qw, uid, or _ to skip, for each column, as in "
            f"x,y,yaw; or {COORDINATES}. {quoted(next(iter(strange), columns))} is neither"
        )
    if any(rows[0].cells[len(labels) :]):
        raise rows[0].place.error(f"this row has {width} cells, and columns names {len(labels)}")
    return from_header(Line(place, columns, labels[:width], is_comment=False), rows)


def _is_unused(label: str) -> bool:
    return meaning(label)[0] not in {"", *AXES, "yaw", *_DECORATION}


def _check_unused(label: str, place: Place, found: Collection[str]) -> None:
    """Refuse a column that seems meant to be read, under a name that we do not know."""
    word = meaning(label)[0]
    if word in ("unit", "units", "scale"):
        raise place.error(f"the column {quoted(label)} is not read; write units as in 'x (mm)'")
    hint = suggestion(re.split(r"[ _(\[]", word)[0], {"yaw", "name"} - {*found})
    for key, shape in _NEAR.items():
        if key not in found and shape.fullmatch(word):
            hint = f"; did you mean {key!r}?"
    if hint:
        raise place.error(f"the column {quoted(label)} is not known{hint}")


def from_rows(rows: list[Line], *, sure: bool = False) -> ColumnMap:
    """Lay out a table with no header: coordinates, with perhaps a name before or after them.

    If the user is `sure` that all numbers are coordinates, any count of them will do.
    """
    first = rows[0]
    used = [[position for position, cell in enumerate(row.cells) if cell] for row in rows]
    start = min((positions[0] for positions in used if positions), default=0)
    end = max((positions[-1] for positions in used if positions), default=0) + 1
    end = min(end, len(first.cells))
    positions = list(range(start, end))
    name = next((at for at in (start, end - 1) if end - start > 1 and _is_names(rows, at)), None)
    if name is not None:
        positions.remove(name)
    if name is not None and not sure:
        if len(positions) == 6 and all(_is_colours(rows, at) for at in positions[3:]):
            positions = positions[:3]  # a drone show's name, x, y, z, r, g, b
        elif len(positions) > 3:
            raise first.place.error(
                f"a name and {len(positions)} numbers could mean several things; "
                "add a header such as name,x,y,z,yaw, or set columns to that"
            )
    if len(positions) == 1 and len(first.cells) > end:
        raise first.place.error(f"column {end + 1} is empty")
    return ColumnMap(end, [Column(f"column {at + 1}", at) for at in positions], name)


def _is_names(rows: list[Line], position: int) -> bool:
    cells = [cell for row in rows for cell in row.cells[position : position + 1] if cell]
    return bool(cells) and not any(is_numeral(cell) or _FAULTY_NUMBER.match(cell) for cell in cells)


def _is_colours(rows: list[Line], position: int) -> bool:
    cells = [cell for row in rows for cell in row.cells[position : position + 1]]
    return all(_BYTE.fullmatch(cell) and int(cell) < 256 for cell in cells)
