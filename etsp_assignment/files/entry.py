"""One point in YAML or JSON: `[1, 2]`, `{x: 1, y: 2, yaw: 0}` or `{name: A, position: [1, 2]}`."""

import itertools
from decimal import Decimal

from etsp_assignment.core.options import suggestion
from etsp_assignment.core.points import Point
from etsp_assignment.files import quantities
from etsp_assignment.files.labels import AXES, NAMES, fields, meaning
from etsp_assignment.files.node import REMARKS, Node
from etsp_assignment.files.point_set import PointRow
from etsp_assignment.files.source import quoted

_KEYS = (*AXES, "yaw", "position", "name")


def read_entry(node: Node, what: str, scale: Decimal = quantities.ONE) -> PointRow:
    """Read a point. `scale` is the metres in a length whose key states no unit."""
    if not isinstance(node.value, dict):
        return PointRow(node.place, coordinates(node, what, scale))
    entries = node.mapping(what)
    for key, value in entries.items():
        if meaning(key)[0] not in (*_KEYS, *NAMES, *REMARKS, "geographic"):
            hint = suggestion(key, _KEYS) or f"; its keys are {', '.join(_KEYS)}"
            if key.isdigit():
                hint = "; write a decimal point, not a comma"
            raise value.place.error(f"{what} has no key {quoted(key)}{hint}")
    found = {
        key: (entries[field.label], field.scale)
        for key, field in fields(entries, node.place).items()
    }
    if ("position" in entries) == ("x" in found):
        raise node.place.error(f"{what} needs either x and y, or a position")
    if "position" in entries:
        row = read_entry(entries["position"], "position", scale)
    else:
        axes = [(axis, *found[axis]) for axis in AXES if axis in found]
        row = PointRow(
            node.place, tuple(value.number(axis, own or scale) for axis, value, own in axes)
        )
    if "yaw" in found:
        if row.yaw is not None:
            raise node.place.error(f"{what} has a yaw twice")
        value, own = found["yaw"]
        row = row._replace(yaw=quantities.yaw(value.text("yaw"), value.place, own))
    name = found["name"][0].text("name") if "name" in found else row.name
    uid = entries["uid"].text("uid") if "uid" in entries else ""
    return row._replace(place=node.place, name=name, uid=uid)


def coordinates(node: Node, what: str, scale: Decimal = quantities.ONE) -> Point:
    """Read a list of numbers."""
    if isinstance(node.value, str) or not node.value:
        found = quoted(node.value) if isinstance(node.value, str) and node.value else "empty"
        raise node.place.error(f"{what} must be a list such as [1.0, 2.5], not {found}")
    items = node.items(what)
    point = tuple(item.number("a coordinate", scale) for item in items)
    if len(items) > 2 and _has_decimal_commas(items):
        raise node.place.error(
            f"{what} seems to have decimal commas; write 1.5 for 1,5, "
            "or put a space after every comma"
        )
    return point


def _has_decimal_commas(items: list[Node]) -> bool:
    """Spot `[1,5, 2]`, which YAML takes for three numbers."""
    if any("." in str(item.value) for item in items):
        return False
    touching = spaced = False
    for before, after in itertools.pairwise(items):
        if (after.place, after.column) != (before.place, before.column + len(before.value) + 1):
            spaced = True
        elif str(after.value).isdigit():
            touching = True
    return touching and spaced
