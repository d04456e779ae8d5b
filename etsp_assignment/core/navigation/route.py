"""The way to a goal, as a local plan needs to know it. `map_route.py` has the one for a map."""

import math
from collections.abc import Sequence

import numpy as np

from etsp_assignment.core.navigation.obstacles import Obstacle
from etsp_assignment.core.points import Lengths, Vectors


class Route:
    """The straight line on open floor. Offsets and moves start at the place of the last `update`.

    Attributes:
        way: An offset in the direction to drive, as long as the whole way to the goal.
        remaining: A length that falls by 1 for each m of progress.
        ahead: The longest straight move along the way.
        has_walls: Whether this is on a map. Then `way` also leads round obstacles that stay.
        near_wall: Whether a wall is within one move.
        narrow: Whether no other robot could pass this one here.
    """

    way = ahead = 0j
    remaining = 0.0
    has_walls = near_wall = narrow = False
    wall_error = 0.0  # m by which the walls may be nearer than the map and the pose make them

    def update(
        self, here: complex, goal: complex, obstacles: Sequence[Obstacle], elapsed: float
    ) -> None:
        """Find the way from `here`, `elapsed` s after the last time."""
        self.way = self.ahead = goal - here
        self.remaining = abs(self.way)

    def in_lane(self, place: complex) -> bool:
        """Return whether walls leave no room to pass a robot at `place`."""
        return False

    def trip(self, here: complex, goal: complex) -> float:
        """Return the distance to the goal in m, as a bid for it would give it."""
        return abs(goal - here)

    def corners(self) -> list[complex]:
        """Return the places before the goal at which the way turns."""
        return []

    def shorten(self, moves: Vectors) -> Vectors:
        """Return the moves, each ending before its first wall."""
        return moves

    def moves_in_sight(self) -> Vectors:
        """Return straight moves among walls, to places with room."""
        return np.empty(0, complex)

    def costs(self, moves: Vectors, aim: complex) -> Lengths:
        """Return the m that remain after each move toward `aim`, which is usually `way`."""
        return np.abs(aim - moves)

    def free_distance(self, here: complex, directions: Sequence[complex], most: float) -> float:
        """Return how far it can drive along all the unit vectors; inf if `most` m or more."""
        return math.inf

    def room(self, places: Vectors) -> Lengths:
        """Return the m from each place to the nearest wall."""
        return np.full(len(places), math.inf)

    def resting_places(self, here: complex, within: float) -> Vectors:
        """Return places among walls where others can pass, up to `within` m, nearest first."""
        return np.empty(0, complex)
