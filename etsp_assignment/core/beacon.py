"""What robots tell each other.

These are named tuples and not dataclasses because a simulation makes millions of them.
"""

import enum
import struct
from typing import Any, NamedTuple

from etsp_assignment.core.points import Point
from etsp_assignment.core.strategies.claim import Claim

MAX_UID = 2**24 - 1
STATION = 0  # the uid in the beacons of the operator's computer, which has no body and no place
FRAME_OVERHEAD = 56  # bytes: the most that a frame takes, its tag included, beside `extra`
CLAIM_SIZE = 13  # bytes of those that a frame with no claim does without
_FLOAT32 = struct.Struct("<f")
_POSITION = struct.Struct("<3f")


class State(enum.IntEnum):
    """Where a robot stands in the job."""

    SEEKING = 0
    HOLDING = 1  # it has reached its target, though it may have stepped aside since
    SURPLUS = 2  # it found every target held


class Motion(NamedTuple):
    """What others need in order to keep clear of a body. Each field fits 16 bits.

    The low four bits of both intents give the direction of travel; see `avoidance.signals`.
    """

    radius: int = 0  # mm; 0 is a robot with no body
    speed: int = 0  # mm/s, at least 1; but 0 while it cannot give way
    intent_x: int = 0  # mm, signed: from where it is to where it wants to pass next
    intent_y: int = 0
    priority: int = 0  # the lower gives way


class _Fields(NamedTuple):
    uid: int
    boot: int  # 32 bits drawn at each start, which tell a restart or a twin from the robot itself
    seq: int  # 32 bits, counts the beacons of this boot
    ring: int  # the fingerprint of the targets' numbering
    state: State
    enabled: bool
    claim: Claim | None
    position: tuple[float, float, float]  # m, float32
    motion: Motion = Motion()
    extra: bytes = b""  # the strategy's own


class Beacon(_Fields):
    """All that one robot tells another, no more precisely than a radio frame does.

    Robots in one process hear the same object. So the first to work something out from the fields
    leaves it here for the others.
    """

    sound_for: object = None  # the `Task` for which it has no fault
    body: Any = None  # as `Neighbours` reads it
    span = 0  # of its claim, as `etsp` reads it
    reading: Any = None  # as the fleet's algorithm reads it


def float32(value: float) -> float:
    """Round as the wire does."""
    return _FLOAT32.unpack(_FLOAT32.pack(value))[0]  # type: ignore[no-any-return]


def wire_position(position: Point) -> tuple[float, float, float]:
    """Return the first three coordinates as the wire carries them."""
    return _POSITION.unpack(_POSITION.pack(*(*position, 0.0, 0.0)[:3]))
