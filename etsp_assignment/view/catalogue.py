"""All the targets that a run has had, each with one index for the whole of a recording."""

from collections.abc import Iterable
from dataclasses import replace

from etsp_assignment.core.mission import Mission
from etsp_assignment.files.recording import Header


class Catalogue:
    """Keeps a header that lists them."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.index = {row: index for index, row in enumerate(header.rows)}  # by a target's id

    def add(self, mission: Mission) -> None:
        """List the targets of a mission that differs from the first. No one ring then holds."""
        header = self.header
        targets, rows = list(header.targets), list(header.rows)
        names = list(header.names or [""] * len(targets))
        for row, target in enumerate(mission):
            if target.id not in self.index or targets[self.index[target.id]] != target.position:
                self.index[target.id] = len(targets)
                targets.append(target.position)
                rows.append(row)
                names.append(target.name)
        self.header = replace(
            header,
            targets=tuple(targets),
            rows=tuple(rows),
            names=tuple(names) if any(names) else None,
            ring=False,
            legs=None,
            first=header.first or len(header.targets),
        )

    def indices(self, ids: Iterable[int]) -> frozenset[int]:
        """Return the indices of the targets with these ids."""
        return frozenset(self.index[target_id] for target_id in ids)

    def absent(self, mission: Mission) -> frozenset[int]:
        """Return the indices of the targets that a mission lacks."""
        if self.header.first is None:
            return frozenset()
        return frozenset(range(len(self.header.targets))) - self.indices(t.id for t in mission)
