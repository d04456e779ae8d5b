"""The local planner: scores about 120 straight moves, and picks the one of least cost.

    cost = distance remaining + effort + turning + cuts into others' clearance + blocking their way

All terms are in m, and all weights are in one list below. Like the dynamic window approach (Fox,
Burgard and Thrun, 1997) it samples and scores, but over moves and not velocities. An obstacle that
is too wide to pass in one move is left to the `BoundaryFollower`.

The terms that rule out most moves are added up for all moves at once. The others are never
negative, so they are added only for the moves that can still win (branch and bound).
"""

import cmath
import math
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from etsp_assignment.core.model import Model
from etsp_assignment.core.navigation.barrier import PLAN_MARGIN, clearance, top_speed
from etsp_assignment.core.navigation.drive import reversing_range, settling
from etsp_assignment.core.navigation.obstacles import (
    COMPASS,
    DIRECTIONS,
    Obstacle,
    distance_to_line,
    distances_to_lines,
    passable,
)
from etsp_assignment.core.navigation.route import Route
from etsp_assignment.core.points import Lengths, Vectors
from etsp_assignment.core.settings import Settings

LOOK_AHEAD = 3.0  # s of driving in the longest move, which is also at least three diameters long
LENGTHS = (0.07, 0.15, 0.28, 0.5, 1.0)  # of the moves, as shares of the longest
TIGHT = 0.02  # m; with a smaller gap than this, the barrier forbids whole directions
ROOMY = 1.5  # passing distances from another robot, within which the end of a move is crowded
LONG_CORRIDOR = 1.6  # times its length, as a parked robot sees it, so that it leaves sideways

# The weights trade speed against jams. Safety depends on none of them.
# Getting to the goal:
GOAL_WEIGHT = 1.0  # per m that remains after the move
GOAL_WEIGHT_GIVING_WAY = 0.55  # the same, for a robot that is giving way
EFFORT_WEIGHT = 0.1  # per m driven
TURN_WEIGHT = 0.35  # per m that could have been driven in the time spent turning
CONTINUE_BONUS = 0.075  # m off for the move under way, so that near ties cause no dithering
STRAIGHT_BONUS = CONTINUE_BONUS / 2  # m off for the move straight toward the goal
# Cutting into the clearance of another robot, per m of the cut:
PUSH_WEIGHT = 1.4  # head-on, if that robot will give way
LEAST_PUSH = 0.3  # the share of that which remains near the goal, where less is to be gained
INHERITED_PUSH_WEIGHT = 1.6  # in addition, if it gives way only to an inherited priority
COLLISION_WEIGHT = 7.5  # if it will not give way
ONWARD_WEIGHT = 0.35  # if it stands on the line from the end of the move to the goal
DEEPEST_ONWARD_CUT = 0.4  # passing distances of such a cut that count
# Driving in a direction that the barrier forbids, per m of the longest move:
BARRIER_WEIGHT = 1.3  # toward a robot that will not give way, or that a wall may keep from it
BARRIER_PUSH_RATIO = 3  # toward one that will, it costs so many times less than a push
# Ending a move in a bad place, per m that it ends inside:
CROWDING_WEIGHT = 0.28  # the `ROOMY` distance of any obstacle
CORRIDOR_WEIGHT = 3.5  # the corridor of a higher priority
WALL_WEIGHT = 0.5  # the comfortable distance from a wall; see `MapRoute.costs`


def horizon(model: Model, settings: Settings) -> float:
    """Return the length of the longest move, in m."""
    return max(6 * model.radius, LOOK_AHEAD * top_speed(model, settings))


class Request(NamedTuple):
    """What a robot wants of its next move."""

    goal: complex  # the offset to head for, in m
    own: int  # the robot's own priority
    priority: int  # the one that it announces, which may be inherited
    stalls: int  # the more it has stalled, the less it costs to make others give way
    giving_way: bool  # the distance to the goal counts for less
    parked: bool  # it wants to stay near here


class Planner:
    """One robot's choice of its next move."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._speed = top_speed(model, settings)
        self.horizon = horizon(model, settings)
        self._clearance = clearance(settings)
        self._settle = settling(settings)[0]
        self._reversing_range = reversing_range(model)
        self._turning_radius = self._speed / model.max_turn_rate
        # The first three moves are to stay, to go straight for the goal, and to continue.
        self._fan = np.append([0, 0, 0], np.outer(LENGTHS, self.horizon * COMPASS))

    def choose(
        self,
        request: Request,
        route: Route,
        heading: complex,
        current: complex,
        obstacles: Sequence[Obstacle],
    ) -> complex:
        """Return the cheapest move, or 0 to stay. `current` is the rest of the last one."""
        goal, distance = request.goal, abs(request.goal)
        bearing = goal / distance if goal else 1
        clear = abs(route.ahead) if goal == route.way else 0.0
        straight = bearing * min(clear or distance, self.horizon)
        if not obstacles and (clear or not route.has_walls):
            return straight
        moves = self._fan * bearing
        moves[1], moves[2] = straight, current
        moves = route.shorten(moves)
        lengths = np.abs(moves)
        goal_weight = GOAL_WEIGHT_GIVING_WAY if request.giving_way else GOAL_WEIGHT
        bounds = goal_weight * route.costs(moves, goal) + EFFORT_WEIGHT * lengths
        bounds[1] -= STRAIGHT_BONUS * (lengths.item(1) > self._settle)
        bounds[2] -= CONTINUE_BONUS * (lengths.item(2) > self._settle)
        crowd = _Crowd(request, obstacles, self._clearance, self.horizon, near_wall=route.near_wall)
        crowd.add_blocking(bounds, moves, lengths)
        best, chosen = math.inf, 0j
        for index in bounds.argsort(kind="stable").tolist():
            if (cost := bounds.item(index)) >= best:
                break
            move: complex = moves.item(index)
            cost += TURN_WEIGHT * self._turning(move / heading, to_goal=index < 2)
            if cost < best and (cost := crowd.add_cuts(move, cost, best)) < best:
                best, chosen = cost, move
        return chosen

    def _turning(self, move: complex, to_goal: bool) -> float:
        """Return the m of driving that are lost in turning to a move in the robot's own frame."""
        length, angle = abs(move), abs(cmath.phase(move))
        if angle > math.pi / 2 and length < self._reversing_range:
            angle = math.pi - angle
        lost = self._turning_radius * angle
        return min(lost, length / 2) if to_goal else lost  # the goal is always worth turning for


class _Crowd:
    """The costs that obstacles add to a move. Each is placed where it probably is by now.

    Attributes hold plain tuples, since they are built for every neighbour in every plan.
    """

    def __init__(
        self,
        request: Request,
        obstacles: Sequence[Obstacle],
        clearance: float,
        horizon: float,
        *,
        near_wall: bool,
    ) -> None:
        goal, own, announced, stalls, _, parked = request
        far, urgency = min(1.0, abs(goal) / horizon), 1 + stalls
        push = PUSH_WEIGHT * max(far, LEAST_PUSH) / urgency
        self._goal = goal
        self._crowding_weight, self._onward_weight = CROWDING_WEIGHT * far, ONWARD_WEIGHT / urgency
        # All obstacles, by the shortest move that comes near them. `_add_passing` names the items.
        self._passed: list[tuple[float, complex, complex, float, float, float, float]] = []
        # Those at the barrier: offset, how far a move may lead toward it, and the cost beyond that.
        self._tight: list[tuple[complex, float, float]] = []
        # Higher priorities: offset, corridor, and its half width.
        self._corridors: list[tuple[complex, complex, float]] = []
        # Those that hardly move, on the way to a distant goal: offset and passing distance.
        self._standing: list[tuple[complex, float]] = []
        for place, contact, uncertainty, sweep, priority, corridor in obstacles:
            offset, intent = place + sweep, corridor and corridor - sweep
            apart, width, length = abs(offset), contact + clearance, abs(intent)
            yields, short = priority < announced, length < horizon / 2
            if yields:  # the cost of a push is squared, so grazing two is cheaper than one head-on
                squared, linear = push / width, INHERITED_PUSH_WEIGHT * (priority > own)
            else:
                squared, linear = 0.0, COLLISION_WEIGHT
            course = intent / (length if length > horizon else horizon)
            near, roomy = apart if apart < width else width, ROOMY * width
            shortest = (apart - roomy) / (1 + abs(course))
            self._passed.append((shortest, offset, course, near, roomy, squared, linear))
            if (gap := apart - contact - uncertainty) < TIGHT:
                allowed = max(gap * apart / TIGHT, -TIGHT) - uncertainty
                weight = push / BARRIER_PUSH_RATIO if yields and not near_wall else BARRIER_WEIGHT
                self._tight.append((offset, allowed, horizon * weight))
            if intent and priority > announced:
                extended = LONG_CORRIDOR * intent if parked and not short else intent
                self._corridors.append((offset, extended, width + PLAN_MARGIN))
            if short and far > 0.5 and abs(offset - goal) > width:
                self._standing.append((offset, width))
        self._passed.sort(key=itemgetter(0))

    def add_blocking(self, costs: Lengths, moves: Vectors, lengths: Lengths) -> None:
        """Add to `costs` for each move that the barrier forbids, or that ends in a corridor."""
        if self._tight:
            offsets, allowed, penalties = np.array(self._tight).T
            closing = (offsets.conj()[:, None] * moves).real
            costs += penalties.real @ (closing > allowed.real[:, None] * lengths)
        if self._corridors:
            offsets, corridors, widths = np.array(self._corridors).T[:, :, None]
            depths = widths.real - distances_to_lines(offsets - moves, corridors)
            costs += CORRIDOR_WEIGHT * np.maximum(depths, 0).sum(axis=0)

    def add_cuts(self, move: complex, cost: float, limit: float) -> float:
        """Return `cost` with the cuts into others' clearance, or any figure of at least `limit`."""
        cost = self._add_passing(move, abs(move), cost, limit)
        if cost >= limit or not self._standing:
            return cost
        # Each distance to a segment is at least that to its line, which is quicker to find.
        onward = move - self._goal
        across = abs(onward) / onward if onward else 0j
        for offset, width in self._standing:
            if -width < (aside := (offset - move) * across).imag < width and aside.real < width:
                cut = width - distance_to_line(offset - move, onward)
                cost += self._onward_weight * min(max(cut, 0), DEEPEST_ONWARD_CUT * width)
                if cost >= limit:
                    break
        return cost

    def _add_passing(self, move: complex, length: float, cost: float, limit: float) -> float:
        """Score the robots that a move passes, while they follow their own corridors."""
        for shortest, offset, course, near, roomy, squared, linear in self._passed:
            if cost >= limit or length <= shortest:
                break
            shift = length * course - move
            if (end := abs(offset + shift)) < roomy:
                cost += self._crowding_weight * (roomy - end)
            if shift and (share := (offset / shift).real) < 0:
                cut = near - (end if share <= -1 else abs(offset - share * shift))
                if cut > 0:
                    cost += cut * (cut * squared + linear)
        return cost


class BoundaryFollower:
    """Leads round a group of obstacles along its edge, always on the side that it first chose."""

    def __init__(self, horizon: float) -> None:
        self.side = 0  # 1 to the left, -1 to the right, 0 while the way is open
        self._horizon = horizon

    def aim(self, goal: complex, discs: Vectors, widths: Lengths | float) -> complex:
        """Return the offset `goal`, turned just far enough aside to clear the discs."""
        sides, self.side = (self.side,) if self.side else (1, -1), 0
        if not goal:
            return goal
        free = passable(COMPASS * goal * min(1.0, self._horizon / abs(goal)), discs, widths)
        if free[0]:
            return goal
        for step in range(1, DIRECTIONS // 2):
            for side in sides:
                if free[side * step]:
                    self.side = side
                    return goal * complex(COMPASS[side * step])
        return goal
