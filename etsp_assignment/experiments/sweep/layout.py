"""Which varying setting goes along a plot's axis, which into its colours, and which into rows."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from etsp_assignment.experiments.sweep.grid import SETTINGS
from etsp_assignment.experiments.sweep.rows import setting_text
from etsp_assignment.view.style import COLOURS

ROWS_A_PAGE = 4
MAX_PAGES = 12
_MAX_NAME = 28  # characters of a value, such as a path, that a plot shows


@dataclass(frozen=True)
class Roles:
    """The part that each varying setting plays."""

    values: Mapping[str, Sequence[Any]]
    x: str | None
    colour: str | None
    rows: tuple[str, ...]

    @property
    def numeric(self) -> bool:
        """Whether the axis is a scale, and not a list of names."""
        return self.x is not None and _are_numbers(self.values[self.x])


def assign_roles(values: Mapping[str, Sequence[Any]]) -> Roles:
    """Put the longest scale on the axis, and compare strategies or other names by colour."""
    x = max(
        values,
        key=lambda name: (_are_numbers(values[name]), name != "strategy", len(values[name])),
        default=None,
    )
    colour = max(
        (name for name in values if name != x and len(values[name]) <= len(COLOURS)),
        key=lambda name: (name == "strategy", len(values[name])),
        default=None,
    )
    return Roles(values, x, colour, tuple(name for name in values if name not in (x, colour)))


def paginate(roles: Roles, cells: Iterable[Mapping[str, Any]]) -> list[list[list[int]]]:
    """Return for each page, and each row on it, the indices of its cells."""
    found: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for index, cell in enumerate(cells):
        found[tuple(cell[name] for name in roles.rows)].append(index)
    rows = list(found.values())
    return [rows[first : first + ROWS_A_PAGE] for first in range(0, len(rows), ROWS_A_PAGE)]


def page_paths(path: Path, pages: int) -> list[Path]:
    """Return `runs.png`, `runs-2.png` and so on."""
    later = range(2, min(pages, MAX_PAGES) + 1)
    return [path, *(path.with_name(f"{path.stem}-{page}{path.suffix}") for page in later)]


def shown(value: object) -> str:
    """Return a value as a plot shows it: short, and with no mathematics read into it."""
    text = setting_text(value)
    if len(text) > _MAX_NAME:
        text = text[: _MAX_NAME // 3] + "..." + text[-2 * _MAX_NAME // 3 :]
    return text.replace("$", r"\$")


def caption(settings: Mapping[str, Any], names: Iterable[str], width: int = 110) -> str:
    """Return `n = 10, r = 2 m`."""
    parts = []
    for name in names:
        unit = SETTINGS[name].unit if settings[name] is not None else ""
        parts.append(f"{name} = {shown(settings[name])} {unit}".strip().replace(" ", "\xa0"))
    return textwrap.fill(", ".join(parts), width)


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)
