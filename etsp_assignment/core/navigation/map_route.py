"""One body's way across a map, round the obstacles that it finds there too.

The field of its goal is a navigation function: it gives the length that is left from any place,
and has no local minimum. The local planner scores its moves by that, in place of the straight line.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from etsp_assignment.core.maps.map_space import MapSpace
from etsp_assignment.core.maps.roadmap import Field, Indices, Roadmap
from etsp_assignment.core.navigation.barrier import MARGIN, PLAN_MARGIN
from etsp_assignment.core.navigation.obstacles import COMPASS, IMMOVABLE, Obstacle, passable
from etsp_assignment.core.navigation.planner import WALL_WEIGHT
from etsp_assignment.core.navigation.route import Route
from etsp_assignment.core.points import Flags, Lengths, Vectors

STEERING = 0.01  # m that a plan leaves at a wall beyond the barrier
COMFORT = 0.07  # m more that a move should end clear of a wall
SEARCH_PERIOD = 1.0  # s between two searches at least
COST_RATE = 6.0  # m a second, added for each node under an obstacle in sight
NARROW_COST = 5.0  # m, added for each node with less room than this robot's pose error calls for
_NO_NODES: Indices = np.empty(0, np.intp)


class ObstacleCosts:
    """The m that one robot adds to paths through the roadmap's nodes, for obstacles it has found.

    What the map lacks, such as a box or a robot that has broken down, adds a cost to the nodes that
    it covers. The cost grows for as long as the robot sees the obstacle. So the robot takes a short
    way round at once, a long one after a wait, and in the end retries a door that it found shut.
    """

    def __init__(self, roadmap: Roadmap) -> None:
        self.changed = False  # since the last search
        self._roadmap = roadmap
        self._costs: dict[int, float] = {}

    def __contains__(self, node: int) -> bool:
        return node in self._costs

    def near(self, here: complex, within: float) -> Indices:
        """Return the nodes with a cost up to `within` m from `here`."""
        if not self._costs:
            return _NO_NODES
        nodes = np.array(list(self._costs))
        return np.asarray(nodes[np.abs(self._roadmap.places[nodes] - here) < within])

    def clear(self, nodes: Iterable[int]) -> None:
        """Make the nodes free again."""
        for node in nodes:
            del self._costs[node]
            self.changed = True

    def add(self, here: complex, discs: Vectors, widths: Lengths, elapsed: float) -> None:
        """Raise the costs under the discs, which are offsets from `here`, for `elapsed` s."""
        roadmap = self._roadmap
        nodes = roadmap.around(here, float((np.abs(discs) + widths).max()) + roadmap.block)
        gaps = np.abs((roadmap.places[nodes] - here)[:, None] - discs) - widths
        for node in nodes[gaps.min(axis=1) < PLAN_MARGIN].tolist():
            self._costs[node] = self._costs.get(node, 0.0) + COST_RATE * elapsed
            self.changed = True

    def by_node(self, room: float) -> Lengths | None:
        """Return all nodes' costs, or None if all are 0. Less than `room` m also has a cost."""
        if not (self._costs or room):
            return None
        costs = NARROW_COST * (self._roadmap.room < room)
        costs[list(self._costs)] += list(self._costs.values())
        return np.asarray(costs)


class MapRoute(Route):
    """The shortest way among the walls of `space`."""

    has_walls = True

    def __init__(self, space: MapSpace, radius: float, horizon: float) -> None:
        """`horizon` is the planner's longest move, in m."""
        self._space, self._roadmap, self._walls = space, space.roadmap, space.roadmap.walls
        self._radius, self._horizon = radius, horizon
        self._here, self._goal = 0j, complex(math.nan)
        self._room = 0.0  # m from here to the nearest wall
        self._need = radius  # m of room that a plan keeps
        self._direct = False  # the goal is near and in sight
        self._field: Field = np.zeros(0, np.float32)
        self._trail: list[int] = []  # the next nodes down the field
        self._costs = ObstacleCosts(space.roadmap)
        self._fixed: list[Obstacle] = []  # those in sight that the way should lead round
        self._width = 0.0  # m of room that the last search asked for
        self._age = 0.0  # s since then
        self._added = 0.0  # m of the way from here that are due to obstacle costs, not to distance

    def update(
        self, here: complex, goal: complex, obstacles: Sequence[Obstacle], elapsed: float
    ) -> None:
        """Note the obstacles that stay, and look for the farthest place on the way in sight."""
        walls, line = self._walls, goal - here
        self._here, self._room = here, walls.one(here)
        self._need = self._least_room() + STEERING
        if abs(line) < self._horizon:
            self._need = min(self._need, max(walls.one(goal) - 0.002, self._least_room()))
        self.near_wall = self._room < self._need + self._horizon
        self.narrow = self.in_lane(here)
        fixed = [o for o in obstacles if o.priority == IMMOVABLE]
        if any(o.covers(line, self._roadmap.block) for o in fixed):
            fixed = []  # they cover the goal, so there is no way round
        self._fixed = fixed
        self._update_costs(fixed, elapsed)
        self._age += elapsed
        if new_goal := goal != self._goal:
            self._goal, self._added, self._field = goal, 0.0, self._field[:0]
        self._direct = abs(line) < 2 * self._horizon and (
            self._all_clear(abs(line), fixed) or self._in_sight(np.array([line]), fixed)[0]
        )
        if self._direct:
            self.way = self.ahead = line
        elif any(node in self._costs for node in self._follow_field(fixed)) and not new_goal:
            # The way leads through an obstacle, and moving about in front of it is no progress.
            self._added = abs(self.way) - self.remaining
        self.remaining = abs(self.way) - self._added

    def in_lane(self, place: complex) -> bool:
        """Return whether the walls leave no room to pass a robot at `place`."""
        aside = self._radius + self.wall_error + (MARGIN + PLAN_MARGIN) / 2
        walls, passing = self._walls, self._need + aside
        return walls.one(place) < passing and bool(
            walls.at(place + aside * COMPASS[::3]).max() < passing
        )

    def trip(self, here: complex, goal: complex) -> float:
        """Return the length of the shortest way on the map, whatever obstacles were found."""
        return self._space.distance((here.real, here.imag), (goal.real, goal.imag))

    def corners(self) -> list[complex]:
        """Return the corners of the way round the walls and the obstacles that were found."""
        if self._direct or not len(self._field):
            return []
        return self._space.corners(self._here, self._goal, self._field)[:-1]

    def shorten(self, moves: Vectors) -> Vectors:
        """Return the moves, each ending where it would come too near to a wall."""
        if not self.near_wall:
            return moves
        return moves * self._walls.free_shares(self._here, moves, self._need)

    def moves_in_sight(self) -> Vectors:
        """Return the moves to the nodes nearby, which lie along the middle of a lane."""
        moves = self._roadmap.places[self._roadmap.around(self._here, self._horizon)] - self._here
        moves = moves[np.abs(moves) < 0.8 * self._horizon]
        return moves[self._in_sight(moves, [])] if len(moves) else moves

    def costs(self, moves: Vectors, aim: complex) -> Lengths:
        """Return the m that remain by the field, and a little more for ending beside a wall."""
        ends, costs = self._here + moves, np.abs(aim - moves)
        if aim == self.way and not self._direct:
            costs = np.minimum(self._roadmap.lengths(self._field, ends), 1e6)
            if self._fixed:  # the field is low behind them, but no move gets there
                costs[~passable(moves, *_discs(self._fixed))] = 1e6
        if self._room < self._need + COMFORT + self._horizon and abs(aim) > self._horizon / 2:
            costs += WALL_WEIGHT * np.maximum(self._need + COMFORT - self._walls.at(ends), 0)
        return costs

    def free_distance(self, here: complex, directions: Sequence[complex], most: float) -> float:
        """Return how far it keeps the barrier's margin from walls, or at least gets no nearer."""
        least = self._least_room()
        if self._room - abs(here - self._here) > least + most:
            return math.inf
        if (room := self._walls.one(here)) > least + most:
            return math.inf
        least = max(min(least, room - 1e-4), 1e-4)
        for step in range(1, 9):
            if any(self._walls.one(here + way * (most * step / 8)) < least for way in directions):
                return most * (step - 1) / 8
        return math.inf

    def room(self, places: Vectors) -> Lengths:
        """Return the m from each place to the nearest wall on the map."""
        return self._walls.at(places)

    def resting_places(self, here: complex, within: float) -> Vectors:
        """Return the nodes up to `within` m away where others can pass, nearest first."""
        roadmap = self._roadmap
        field = roadmap.search(
            roadmap.nearest(here),
            self._node_costs(),
            within,
        )
        nodes = np.flatnonzero((field < math.inf) & (roadmap.room > self._need + COMFORT / 2))
        nodes = nodes[np.argsort(field[nodes], kind="stable")]
        wide = self._need + 2 * self._radius + self.wall_error
        beside = self._walls.at(roadmap.places[nodes, None] + wide * COMPASS[::3])
        return np.asarray(roadmap.places[nodes[beside.max(axis=1, initial=0) > wide]])

    def _node_costs(self) -> Lengths | None:
        return self._costs.by_node(self._width and self._width - STEERING)

    def _least_room(self) -> float:
        return self._radius + max(MARGIN, self.wall_error + MARGIN / 3)

    def _follow_field(self, fixed: list[Obstacle]) -> list[int]:
        """Search again if the costs have changed, set `way` and `ahead`, and return the nodes."""
        roadmap, here = self._roadmap, self._here
        links = roadmap.links[roadmap.nearest(here)]
        reach = np.abs(roadmap.places[links] - here)
        width = round(self._need, 2) if self._need > roadmap.clearance + STEERING else 0.0
        if not len(self._field) or (
            (self._costs.changed or width != self._width) and self._age >= SEARCH_PERIOD
        ):
            before, self._width = self._field, width
            goal, costs = roadmap.nearest(self._goal), self._node_costs()
            self._field = roadmap.field(goal) if costs is None else roadmap.search(goal, costs)
            self._costs.changed, self._age, self._trail = False, 0.0, []
            if len(before) and before[links[0]] < math.inf:
                self._added += float(self._field[links[0]] - before[links[0]]) / 1000
        trips = self._field[links] / 1000 + reach
        best = int(trips.argmin())
        if trips[best] == math.inf:  # it is shut in, and `way` only says where the goal lies
            self.way, self.ahead = self._goal - here, 0j
            return []
        count = math.ceil(1.2 * self._horizon / roadmap.block)
        first, known = int(links[best]), self._trail
        *nodes, last = known[known.index(first) :] if first in known else [first]
        nodes.extend(itertools.islice(roadmap.descend(self._field, last), count - len(nodes)))
        self._trail = nodes
        moves = [roadmap.places.item(node) - here for node in nodes]
        seen = [move for move in moves if abs(move) > roadmap.block / 2]
        if seen and not self._all_clear(abs(seen[-1]), fixed):
            seen = list(itertools.compress(seen, self._in_sight(np.array(seen), fixed).tolist()))
        self.ahead = seen[-1] if seen else 0j
        move = self.ahead or moves[min(1, len(moves) - 1)] or 1
        self.way = move / abs(move) * max(float(trips[best]), abs(self._goal - here))
        return nodes

    def _all_clear(self, within: float, fixed: list[Obstacle]) -> bool:
        return not fixed and self._room >= self._need + within

    def _in_sight(self, moves: Vectors, fixed: list[Obstacle]) -> Flags:
        seen = np.ones(len(moves), bool)
        if self._room < self._need + np.abs(moves).max():
            seen = self._walls.free_shares(self._here, moves, self._need) == 1
        if fixed:
            seen &= passable(moves, *_discs(fixed))
        return seen

    def _update_costs(self, fixed: list[Obstacle], elapsed: float) -> None:
        """Clear the costs of nodes that are seen to be free, and raise those under obstacles."""
        here, costs = self._here, self._costs
        if len(nodes := costs.near(here, 0.8 * self._horizon)):
            costs.clear(nodes[self._in_sight(self._roadmap.places[nodes] - here, fixed)])
        if fixed:
            costs.add(here, *_discs(fixed), elapsed)


def _discs(obstacles: Sequence[Obstacle]) -> tuple[Vectors, Lengths]:
    offsets = np.array([o.offset for o in obstacles])
    return offsets, np.array([o.contact + o.uncertainty for o in obstacles])
