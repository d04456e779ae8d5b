"""Compares a robot's odometry with the motion that its scans show."""

from collections import deque
from typing import NamedTuple

WINDOW = 0.6  # m of the wheels' travel that are judged at a time
LEVER = 0.15  # m of that travel for each rad of turning
SLIP = 0.12  # m of corrections that are never a fault
SLIP_YAW = 0.5  # rad, likewise
ALLOWED = 0.25  # the share by which odometry may be wrong


class _Correction(NamedTuple):
    """Sums since the start: what odometry counted, and what scans added to that."""

    far: float  # m
    turned: float  # rad
    shift: complex  # m
    turn: float  # rad
    bound: float  # m; not a sum, but the error bound before this correction


class SlipCheck:
    """Sums the corrections over the last stretch. Drift needs small ones, and noise cancels."""

    def __init__(self) -> None:
        self.fault: str | None = None
        self._sums = deque([_Correction(0.0, 0.0, 0j, 0.0, 0.0)], maxlen=100)

    def add(self, far: float, turned: float, shift: complex, turn: float, bound: float) -> None:
        """Take odometry's step, the scan's correction, and the error bound between the two."""
        sums, last = self._sums, self._sums[-1]
        now = _Correction(
            last.far + far, last.turned + turned, last.shift + shift, last.turn + turn, bound
        )
        sums.append(now)
        while now.far - sums[1].far + LEVER * (now.turned - sums[1].turned) > WINDOW:
            sums.popleft()
        allowance = 0.0
        for then in reversed(sums):
            far, turned = now.far - then.far, now.turned - then.turned
            slid, spun = abs(now.shift - then.shift), abs(now.turn - then.turn)
            if slid > SLIP + allowance + ALLOWED * (far + LEVER * turned):
                self._report(f"{slid:.2f} m")
            elif spun > SLIP_YAW + ALLOWED * (far + turned):
                self._report(f"{spun:.1f} rad")
            allowance = max(allowance, then.bound)

    def _report(self, amount: str) -> None:
        self.fault = f"its scans and odometry differ by {amount}: the wheels slip, or it was pushed"
