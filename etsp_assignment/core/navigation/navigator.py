"""Chooses a robot's next waypoint, and the priority that it announces with it."""

import enum
import math
from collections.abc import Sequence

import numpy as np

from etsp_assignment.core.model import Model
from etsp_assignment.core.navigation.barrier import MARGIN, clearance, outer_radius, staleness
from etsp_assignment.core.navigation.drive import settling
from etsp_assignment.core.navigation.obstacles import IMMOVABLE, Obstacle
from etsp_assignment.core.navigation.planner import BoundaryFollower, Planner, Request
from etsp_assignment.core.navigation.progress import (
    CORNERED_TIME,
    EXCUSED,
    MAX_STALLS,
    STALL_TIME,
    ProgressChecker,
)
from etsp_assignment.core.navigation.right_of_way import (
    Activity,
    LaneRules,
    OwnPriority,
    inherit,
    must_yield_to,
)
from etsp_assignment.core.navigation.route import Route
from etsp_assignment.core.navigation.surplus import Parking, Role
from etsp_assignment.core.points import Points
from etsp_assignment.core.settings import Settings

GRAZE = 0.005  # m that a corridor may cut into a parked robot's clearance without moving it
STEP_ASIDE = 1.5  # diameters from its target within which a robot still counts as parked


class Mode(enum.Enum):
    """What a robot does until its next plan."""

    REST = enum.auto()  # stay: it has arrived, and no other robot needs the room
    DRIVE = enum.auto()  # head for the goal, round whatever cannot give way
    GIVE_WAY = enum.auto()  # leave the corridor of a higher priority; the goal counts for less
    BACK_OUT = enum.auto()  # retreat along a single lane from an oncoming higher priority


class Navigator:
    """One robot's plan. Places are in the mission's frame.

    Attributes:
        mode: What the robot does until the next plan.
        waypoint: The end of its next straight move, or None while it stays where it is.
        priority: The one to announce, which may be inherited.
        settled: Whether it is on its goal or, without a goal, on a place to rest.
        sight: How far beyond contact, in m, an obstacle matters to a plan.
    """

    def __init__(
        self, uid: int, targets: Points, route: Route, model: Model, settings: Settings
    ) -> None:
        self._route = route
        self._planner = Planner(model, settings)
        self._follower = BoundaryFollower(self._planner.horizon)
        self._clearance = clearance(settings)
        self._diameter = 2 * outer_radius(model, settings)
        width = self._diameter + MARGIN + self._clearance
        self.parking = Parking(targets, route, width, keep_out=width + self._diameter)
        # The time that a neighbour needs to hear this robot's corridor, and to turn round.
        reaction = math.pi / model.max_turn_rate + 2 * (settings.period + staleness(settings.delay))
        self._progress, self._stall_time = ProgressChecker(), STALL_TIME + reaction
        self._own = OwnPriority(uid)
        self._lanes = LaneRules(self._diameter, patience=reaction + CORNERED_TIME)
        self._settle, self._resume = settling(settings)
        self._tolerance = settings.body_tolerance
        self._goal: complex | None = None
        self._reached = False  # it has been on this goal, though it may have stepped aside since
        self._desired_waypoint: complex | None = None  # if all lower priorities had made way
        self.mode = Mode.REST
        self.waypoint: complex | None = None
        self.priority = self._own.value(Activity.PARKED)
        self.settled = False
        self.sight = self._planner.horizon + self._clearance

    @property
    def intent(self) -> complex | None:
        """The end of the corridor to announce."""
        return self.waypoint if self._desired_waypoint is None else self._desired_waypoint

    def plan(
        self,
        here: complex,
        heading: complex,
        goal: complex | None,
        role: Role,
        obstacles: Sequence[Obstacle],
        elapsed: float,
        *,
        covered: bool,
    ) -> None:
        """Choose the priority, the mode and the waypoint, `elapsed` s after the last plan.

        A robot whose goal is `covered` gets as near as it can, and gives way to all others.
        """
        route = self._route

        # The way to the goal, or else to a place to park.
        self._set_goal(None if role is Role.WAIT else goal)
        place = self.parking.spot(here, obstacles) if self._goal is None else self._goal
        route.update(here, place, [*obstacles, *self._lane_targets(here, place)], elapsed)
        self._check_arrival(abs(route.way), covered)

        # The priority. A scout that has stalled pushes through like any other robot.
        scouting = role is Role.SCOUT and not self._own.stalls
        activity = Activity.IDLE if scouting or covered else self._activity(abs(route.way))
        own = self._own.value(activity, self._lanes.levels(route.remaining, narrow=route.narrow))
        higher = must_yield_to(own, obstacles, self._clearance + self._diameter / 2)
        self.priority = inherit(own, higher, self._clearance) if higher else own

        # The mode.
        if self.settled and not (higher and must_yield_to(own, higher, self._clearance - GRAZE)):
            self.mode, self.waypoint, self._desired_waypoint = Mode.REST, None, None
            return
        self._check_progress(here, elapsed, yielding=bool(higher), scouting=scouting)
        level = activity + self._own.stalls
        if route.narrow and (aim := self._lanes.back_out(route, higher, level, elapsed)):
            self.mode = Mode.BACK_OUT
        else:
            pushed = self.priority > own or (higher and self._reached)
            self.mode = Mode.GIVE_WAY if pushed else Mode.DRIVE
            aim = route.way if route.has_walls else self._aim(here, obstacles, scouting)

        # The move.
        giving_way, parked = self.mode is Mode.GIVE_WAY, self._reached and not route.narrow
        request = Request(aim, own, self.priority, self._own.stalls, giving_way, parked)
        self._choose_waypoint(request, here, heading, obstacles)

    def _set_goal(self, goal: complex | None) -> None:
        if goal != self._goal:
            self._goal, self._reached, self._follower.side = goal, False, 0
            self.parking.forget()
            self._own.change_goal()
            self._progress.restart()
            self._lanes.restart()

    def _lane_targets(self, here: complex, goal: complex) -> list[Obstacle]:
        """Return the other targets in lanes, if the robot has been pushed from its own.

        It comes back by another way if there is one. Two robots cannot change places in a lane, so
        if both have their targets there, each would push the other out again for ever.
        """
        pushed = self._reached and not self.settled
        if not (pushed and self._route.has_walls) or self._own.stalls >= MAX_STALLS:
            return []
        return [
            Obstacle(offset, self._diameter + MARGIN, 0.0)
            for offset in self.parking.targets_near(here, self.sight + self._diameter).tolist()
            if abs(here + offset - goal) > self._diameter and self._route.in_lane(here + offset)
        ]

    def _check_arrival(self, distance: float, covered: bool) -> None:
        self._reached = self._reached or distance <= self._tolerance
        near = self._resume if self.waypoint is None else self._settle
        self.settled = distance <= (self._tolerance if covered else near)
        if self.settled or covered:
            self._own.reset()
            self._progress.restart()
            self._lanes.restart()

    def _activity(self, distance: float) -> Activity:
        if self._goal is None:
            return Activity.RETURNING if self.parking.enclosed else Activity.IDLE
        if not self._reached:
            return Activity.SEEKING
        return Activity.PARKED if distance < STEP_ASIDE * self._diameter else Activity.RETURNING

    def _check_progress(
        self, here: complex, elapsed: float, *, yielding: bool, scouting: bool
    ) -> None:
        """Raise the priority of a robot that has got no nearer to its goal for too long."""
        route = self._route
        if yielding and route.near_wall and self._lanes.still_moving(here, elapsed):
            elapsed = 0.0
        excused = yielding or scouting or self._follower.side
        self._progress.check_distance(route.remaining, elapsed / EXCUSED if excused else elapsed)
        if self._progress.waited > self._stall_time:
            self._progress.restart()
            self._own.stall(route.way)

    def _aim(self, here: complex, obstacles: Sequence[Obstacle], scouting: bool) -> complex:
        """Return the way on open floor, turned aside from all that cannot give way.

        A scout also goes round the outside of a formation that has robots in it.
        """
        way = self._route.way
        fixed = [o for o in obstacles if o.priority == IMMOVABLE]
        if self._own.stalls >= MAX_STALLS or any(o.covers(way) for o in fixed):
            fixed = []  # there is no way round, so it waits in front of them
        discs = [o.offset for o in fixed]
        widths = [o.contact + self._clearance for o in fixed]
        if scouting:
            targets = self.parking.targets_near(here, 2 * self._planner.horizon).tolist()
            width = 1.1 * self.parking.width
            if any(abs(o.offset - target) < width for o in obstacles for target in targets):
                discs += targets
                widths += [width] * len(targets)
        if not discs:
            self._follower.side = 0
            return way
        return self._follower.aim(way, np.array(discs), np.array(widths))

    def _choose_waypoint(
        self, request: Request, here: complex, heading: complex, obstacles: Sequence[Obstacle]
    ) -> None:
        planner, route = self._planner, self._route
        current = 0j if self.waypoint is None else self.waypoint - here
        move = planner.choose(request, route, heading, current, obstacles)
        self.waypoint = here + move if abs(move) > self._settle else None
        self._desired_waypoint = None
        if route.near_wall and abs(move) < planner.horizon / 2:
            # The robots that hold it up make way only if they hear where it would go without them.
            unyielding = [o for o in obstacles if o.priority >= self.priority]
            if len(unyielding) < len(obstacles):
                move = planner.choose(request, route, heading, 0j, unyielding)
                self._desired_waypoint = here + move if abs(move) > self._settle else None
