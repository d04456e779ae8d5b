"""Turns a run into lines of JSON, for a file and for the live page alike."""

import json
import math
from collections.abc import Set
from dataclasses import asdict, replace

import numpy as np

from etsp_assignment.core.spans import spans_of
from etsp_assignment.files.recording.grids import pack_grid
from etsp_assignment.files.recording.values import (
    FORMAT,
    VERSION,
    Change,
    Corners,
    Header,
    Moment,
    Outcome,
    RobotView,
)

LONGEST = 1e30  # s; JSON has no infinity


def line(value: object) -> str:
    """Return compact JSON. It is ASCII, so no editor's choice of encoding can harm a name."""
    return json.dumps(value, separators=(",", ":"), default=np.generic.item)


def header_line(header: Header) -> str:
    """Return a run's first line."""
    fields = {**vars(header), "robots": list(map(asdict, header.robots))}
    for key in ("map", "actual_map"):
        if grid := fields.pop(key):
            fields[key] = pack_grid(grid)
    if legs := fields.pop("legs"):
        digits = _digits(header)
        fields["legs"] = [_rounded(leg, digits) for leg in legs]
    version = VERSION if header.first else 1
    if not header.first:
        del fields["first"]
    return line({"format": FORMAT, "version": version, **fields})


def outcome_line(outcome: Outcome) -> str:
    """Return a run's last line."""
    return line({"outcome": asdict(replace(outcome, makespan=min(outcome.makespan, LONGEST)))})


class Encoder:
    """Describes each moment by how it differs from the one before.

    What a robot reports comes off a radio, so whatever a reader would refuse is left out.
    """

    def __init__(self, header: Header) -> None:
        self._dim, self._size = header.dim, len(header.targets)
        self._digits = _digits(header)
        self._robots: dict[int, RobotView] = {}
        self._last: Moment | None = None
        self._absent = header.later

    def extend(self, header: Header) -> None:
        """Take a header with further targets, which were absent so far."""
        self._absent |= frozenset(range(self._size, len(header.targets)))
        self._size = len(header.targets)

    def encode(self, moment: Moment) -> str | None:
        """Return the line for `moment`, or None if neither it nor the time has changed."""
        last = self._last or Moment(0.0, ())
        time = (
            max(last.time, round(min(moment.time, LONGEST), 9))
            if math.isfinite(moment.time)
            else last.time
        )
        present = {r.uid: r for r in moment.robots if math.isfinite(sum(r.position) + r.yaw)}
        robots: dict[int, Change | None] = dict.fromkeys(self._robots.keys() - present)
        for uid, robot in present.items():
            old = self._robots.get(uid)
            if robot is not old and (fields := self._difference(old, robot)):
                robots[int(uid)] = fields
        change: Change = {"t": time}
        if robots:
            change["robots"] = robots
        if flips := self._spans(last.held ^ frozenset(moment.held)):
            change["held"] = flips
        if flips := self._spans(self._absent ^ moment.absent):
            change["absent"], self._absent = flips, moment.absent
        if moment.fault != last.fault:
            change["fault"] = moment.fault
        repeated = self._last is not None and change == {"t": last.time}
        self._robots, self._last = present, replace(moment, time=time, held=frozenset(moment.held))
        return None if repeated else line(change)

    def _difference(self, old: RobotView | None, new: RobotView) -> Change:
        before = self._fields(old or RobotView(new.uid, ()))
        fields = {key: value for key, value in self._fields(new).items() if value != before[key]}
        if old is None:
            fields["p"] = self._fields(new)["p"]
        for key in ("taken", "unknown"):
            was, now = getattr(old, key, ()), getattr(new, key)
            if was is not now and (flips := self._spans(frozenset(was) ^ frozenset(now))):
                fields[key] = flips
        if new.via != (old.via if old else None):
            fields["via"] = _rounded(new.via, self._digits)
        return fields

    def _fields(self, robot: RobotView) -> Change:
        position = (*robot.position, *[0.0] * self._dim)[: self._dim]
        return {
            "p": [round(float(x), self._digits) for x in position],
            "yaw": round(float(robot.yaw), 2),
            "target": robot.target if 0 <= (robot.target or 0) < self._size else None,
            "state": int(robot.state),
            "enabled": bool(robot.enabled),
            "fault": robot.fault,
        }

    def _spans(self, targets: Set[int]) -> list[list[int]]:
        return spans_of(target for target in targets if 0 <= target < self._size)


def _digits(header: Header) -> int:
    """Return the decimals of a position: a millimetre where r is a metre, or finer on a map."""
    scale = min(header.r, float(np.ptp(header.targets, axis=0).max()) or header.r)
    if header.map:
        scale = min(scale, 100 * header.map.resolution)
    return 3 - math.floor(math.log10(scale))


def _rounded(corners: Corners | None, digits: int) -> list[list[float]] | None:
    return None if corners is None else [[round(float(x), digits) for x in p] for p in corners]
