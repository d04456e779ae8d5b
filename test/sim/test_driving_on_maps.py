"""Bodies and points among walls, judged by their true poses."""

import dataclasses
import itertools
import math
import re

import numpy as np
import pytest

from etsp_assignment import simulate
from etsp_assignment.core.maps.map_space import MapSpace
from etsp_assignment.core.navigation.map_route import MapRoute
from etsp_assignment.files.maps import read_map, write_map
from support.rooms import JOBS, ByNumber, draw

LOSSY = {"loss": 0.3, "delay": 0.2}
TWO_DOORS = [(0, 0, 2, 3), (2.1, 0, 4, 3), (2, 0.3, 2.1, 0.9), (2, 2.1, 2.1, 2.7)]
ROUGH_POSE = {"pose_error": 0.03, "tolerance": 0.08}


def finish(*arguments, **values):
    result = simulate(*arguments, record=True, **{"robot": "burger", "timeout": 400, **values})
    assert (result.complete, result.contacts) == (True, 0), result.problems
    return result


def job(name, folder):
    return {**JOBS[name](folder, np.random.default_rng(0)), "robot": None}


def lane_with_bypass(folder, width):
    """Draw two rooms that are joined by a lane 2.5 m long, and by a wide hall above it."""
    rooms = [(-2, 0, 0, 4), (2.5, 0, 4.5, 4)]
    return draw(folder / "m.yaml", [*rooms, (0, 0.8, 2.5, 0.8 + width), (0, 3, 2.5, 4)])


def door_taken(result, robot=0):
    """Return the y at which a robot last crossed the wall between two rooms."""
    x, y = result.trajectory[:, robot].T
    return y[np.flatnonzero(x < 2.05)[-1]]


@pytest.mark.parametrize("strategy", ["paper", "etsp", "swift", "rendezvous"])
def test_points_keep_to_the_free_floor(strategy):
    result = finish(n=8, map="lab.yaml", robot="point", strategy=strategy, v=1, seed=1)
    floor, steps = read_map("lab.yaml"), result.trajectory
    halfway = (steps[1:] + steps[:-1]) / 2
    assert min(floor.gap(place, 1) for place in halfway.reshape(-1, 2)) > 0.02
    assert result.distance >= 0.99 * result.optimal_distance


@pytest.mark.parametrize("values", [{}, {"avoid": False}, {"robot": "turtlebot4"}])
def test_a_body_takes_nearly_the_shortest_way_round_a_wall(values):
    result = finish([[4.8, 0.9]], [[3.3, 0.9]], map="lab.yaml", **values)
    assert 2.2 < result.optimal_distance < 1.03 * result.distance < 1.2 * result.optimal_distance


@pytest.mark.parametrize(("strategy", "radio"), [("etsp", {}), ("swift", LOSSY)])
def test_twelve_pass_a_door(tmp_path, strategy, radio):
    result = finish(**job("door", tmp_path), strategy=strategy, **radio)
    assert result.makespan < 3 * result.optimal_makespan


def test_two_queues_pass_each_other_through_a_single_lane(tmp_path):
    finish(**job("crossing", tmp_path), strategy=ByNumber, **LOSSY)


@pytest.mark.parametrize("deeper", [0, 1])
def test_the_robot_that_has_come_farther_along_a_bent_lane_goes_on(tmp_path, deeper):
    lane = [(0, 0.5, 1.5, 0.85), (1.15, 0.5, 1.5, 2.35), (1.15, 2, 2.5, 2.35)]
    path = draw(tmp_path / "m.yaml", [(-3, 0, 0, 1.5), *lane, (2.5, 1.5, 5.5, 3)])
    starts = [[-0.4 - 1.6 * deeper, 0.7], [4.5 - 1.6 * deeper, 2.2]]
    result = finish([[5, 2.6], [-2.5, 0.3]], starts, map=path, strategy=ByNumber)
    arrivals = np.linalg.norm(result.trajectory - result.targets, axis=2) < 0.05
    assert arrivals.argmax(axis=0).argmin() == deeper


@pytest.mark.parametrize("order", [1, -1])
def test_a_robot_that_is_pushed_into_a_dead_end_is_let_out(tmp_path, order):
    path = draw(tmp_path / "m.yaml", [(-2, 0, 0, 2), (0, 0.8, 2.5, 1.15)])
    starts, targets = [[0.2, 0.97], [2.25, 0.97]], [[2.3, 0.97], [-1.5, 0.5]]
    finish(targets[::order], starts[::order], map=path, strategy=ByNumber)


@pytest.mark.parametrize("x", [1.7, 1.75, 1.8, 1.85, 1.9])
def test_a_parked_robot_that_is_pushed_against_a_wall_is_passed(tmp_path, x):
    path = draw(tmp_path / "m.yaml", [(0, 0, 4, 3)], [(1.8, 0, 2.2, 1.2)])
    targets, starts = [[x, 1.4], [3.4, 1]], [[x, 1.4], [0.6, 1]]
    finish(targets, starts, map=path, strategy=ByNumber, timeout=40, **ROUGH_POSE)


@pytest.mark.parametrize(("error", "narrow"), [(0, False), (0.03, True)])
def test_pose_errors_count_toward_the_room_that_two_robots_need(tmp_path, error, narrow):
    space = MapSpace(read_map(lane_with_bypass(tmp_path, 0.6)), 0.105)
    route = MapRoute(space, 0.105, horizon=0.63)
    route.wall_error = error
    route.update(1.2 + 1.1j, 3.5 + 1.1j, [], 0.0)
    assert route.narrow == narrow


@pytest.mark.parametrize("parked", [[0.3, 1], [1, 1]])
def test_a_lane_that_pose_errors_make_too_narrow_for_two_is_cleared(tmp_path, parked):
    trip = {"targets": [parked, [3.5, 1.1]], "starts": [parked, [-0.8, 1.1]]}
    finish(**trip, map=lane_with_bypass(tmp_path, 0.6), strategy=ByNumber, timeout=60, **ROUGH_POSE)


@pytest.mark.parametrize("errors", [{}, LOSSY, {"pose": "scan", "drift": 0.02}])
def test_a_robot_that_is_pushed_past_another_target_in_its_lane_comes_back_by_the_hall(
    tmp_path, errors
):
    trip = {"targets": [[1.8, 0.97], [0.7, 0.97]], "starts": [[1.8, 0.97], [3.5, 1]]}
    path = lane_with_bypass(tmp_path, 0.35)
    result = finish(**trip, map=path, strategy="etsp", timeout=90, **errors)
    assert result.trajectory[:, 0, 1].max() > 3


def test_a_surplus_robot_rests_neither_in_a_lane_nor_near_a_target(tmp_path):
    path = draw(tmp_path / "m.yaml", [(-2, 0, 0, 2), (0, 0.8, 1.5, 1.15), (1.5, 0.5, 2.5, 1.5)])
    result = finish([[2, 1]], [[2, 1], [1, 0.97]], map=path)
    assert result.positions[1, 0] < 0.05


def test_a_robot_drives_out_from_close_beside_a_wall():
    finish([[2, 2]], [[0.115, 2]], map="lab.yaml")


def test_a_pose_error_sends_a_robot_through_the_wider_door(tmp_path):
    path = draw(tmp_path / "m.yaml", [*TWO_DOORS[:2], (2, 0.4, 2.1, 0.75), TWO_DOORS[3]])
    trip = {"targets": [[3, 0.6]], "starts": [[1, 0.6]], "map": path}
    assert door_taken(finish(**trip)) < 1
    assert door_taken(finish(**trip, pose_error=0.1, tolerance=0.15)) > 2


@pytest.mark.parametrize("pose", ["odom", "scan"])
@pytest.mark.parametrize(
    ("box", "door"), [((1, 0.4, 1.3, 0.8), 0.6), ((1.9, 0.35, 2.2, 0.85), 2.4)]
)
def test_a_box_that_is_not_on_the_map_is_passed_by_another_door_if_need_be(
    tmp_path, box, door, pose
):
    maps = {"map": draw(tmp_path / "m.yaml", TWO_DOORS), "scan": True, "pose": pose}
    actual = draw(tmp_path / "actual.yaml", TWO_DOORS, [box])
    result = finish([[3.4, 0.6]], [[0.4, 0.6]], **maps, actual_map=actual)
    assert door_taken(result) == pytest.approx(door, abs=0.3)


@pytest.mark.parametrize("error", [0.02, 0.03, 0.04, 0.06])
def test_a_wall_that_stands_a_little_nearer_than_on_the_map_is_not_grazed(tmp_path, error):
    grid = read_map(path := draw(tmp_path / "m.yaml", TWO_DOORS))
    moved = dataclasses.replace(grid, origin=(grid.origin[0], grid.origin[1] - error))
    write_map(actual := str(tmp_path / "actual.yaml"), moved)
    finish([[2.5, 1.4]], [[1.6, 1.4]], map=path, actual_map=actual, scan=True, pose="odom")


def test_a_long_bare_lane_is_passed_though_the_error_bound_grows(tmp_path):
    path = draw(tmp_path / "m.yaml", [(-1.5, 0, 0, 2), (0, 0.8, 9, 1.2), (9, 0, 10.5, 2)])
    finish([[10, 0.6]], [[-0.8, 0.6]], map=path, pose="scan", drift=0.01)


def test_without_a_lidar_the_box_is_hit_and_that_counts(tmp_path):
    path = draw(tmp_path / "m.yaml", TWO_DOORS)
    actual = draw(tmp_path / "actual.yaml", TWO_DOORS, [(1, 0.4, 1.3, 0.8)])
    assert simulate(
        [[3.4, 0.6]], [[0.4, 0.6]], robot="burger", map=path, actual_map=actual
    ).contacts


def test_with_its_only_door_shut_a_robot_waits_and_says_where(tmp_path):
    maps = {"map": draw(tmp_path / "m.yaml", TWO_DOORS[:3]), "scan": True, "pose": "odom"}
    actual = draw(tmp_path / "actual.yaml", TWO_DOORS[:3], [(1.9, 0.35, 2.2, 0.85)])
    result = simulate([[3.4, 0.6]], [[0.4, 0.6]], robot="burger", **maps, actual_map=actual)
    assert (result.complete, result.contacts) == (False, 0)
    assert re.match(r"blocked: an obstacle at \(1\.[89].*is in its way", result.problems[0])
    assert result.makespan < 120


def test_a_robot_that_broke_down_in_a_door_is_passed_by_the_other(tmp_path):
    path = draw(tmp_path / "m.yaml", [*TWO_DOORS[:2], (2, 0.4, 2.1, 0.8), TWO_DOORS[3]])
    starts, targets = [[0.4, 0.6], [2.05, 0.6]], [[3.4, 0.6], [3.4, 1.5]]
    values = {"robot": "burger", "strategy": ByNumber, "timeout": 70, "record": True}
    result = simulate(targets, starts, map=path, faults=["stall:2@0"], **values)
    assert (result.assignment[0], result.contacts) == (0, 0)
    assert door_taken(result) > 2


def test_swift_assigns_by_path_length_and_not_through_the_wall(tmp_path):
    path = draw(tmp_path / "m.yaml", [*TWO_DOORS[:2], TWO_DOORS[3]])
    targets, starts = [[2.4, 0.3], [0.4, 0.3]], [[1.7, 0.3], [3.7, 0.3]]
    result = finish(targets, starts, map=path, strategy="swift", r=3)
    assert result.assignment == [1, 0]
    straight = sum(itertools.starmap(math.dist, zip(starts, targets[::-1], strict=True)))
    assert result.distance < 1.1 * straight
