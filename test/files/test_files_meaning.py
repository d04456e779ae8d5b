"""What a file means: all of it is used, or the user is told. Nothing is guessed in silence."""

import json
import math
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from etsp_assignment import EtspError, simulate
from etsp_assignment.cli import main
from etsp_assignment.files import read_points
from etsp_assignment.files.source import remarks

QUARTER = math.pi / 2
MISSION = "targets: [{name: a, x: 2, y: 0, yaw: 1}, [2, 1]]\nstarts: [[0, 0], [0, 1]]\n"
FLEET = "robots:\n- {uid: 7, model: waffle, start: [0, 0]}\n- {uid: 9, start: [0, 1]}\n"
SCENARIO = "version 1\n0\twall.map\t5\t3\t0\t1\t4\t1\t4.83\n0\twall.map\t5\t3\t0\t0\t4\t0\t4\n"
WALL = "type octile\nheight 3\nwidth 5\nmap\n..@..\n..@..\n.....\n"
POSE = "{position: {x: %s, y: 2.0, z: 0.0}, orientation: {x: 0.0, y: 0.0, z: %s, w: %s}}"
PANEL = """waypoints:
  waypoint0: {pose: [1, 2, 0], orientation: [1, 0, 0, 0]}
  waypoint1: {pose: [3, 2, 0], orientation: [0.707, 0, 0, 0.707]}
"""
POSES = [POSE % (1, 0, 1), POSE % (3, 0.707, 0.707)]
STAMPED = [f"header: {{stamp: {{sec: 1, nanosec: 0}}, frame_id: map}}\npose: {p}\n" for p in POSES]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text)
    return name


def read(name, role="targets", columns=None, **more):
    with remarks() as found:
        return read_points(name, role, columns, **more), " ".join(found)


def run(**job):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return simulate(**job), " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("role", ["targets", "starts"])
def test_a_mission_brings_both_its_lists(role):
    result, said = run(**{role: write("m.yaml", MISSION)}, robot="burger")
    assert (result.starts.tolist(), result.targets.tolist()) == ([[0, 0], [0, 1]], [[2, 0], [2, 1]])
    assert not said
    assert [line.split()[-1] for line in result.text().splitlines()[:3]] == ["name", "a", "2"]


@pytest.mark.parametrize("other", [{"starts": [[5, 5]]}, {"starts": "line"}, {"n": 3}])
def test_starts_that_are_overruled_are_named(other):
    result, said = run(targets=write("m.yaml", MISSION), **other)
    assert "starts are not used" in said
    assert result.starts.tolist() != [[0, 0], [0, 1]]


@pytest.mark.parametrize("out", ["out.yaml", "out.json"])
def test_a_tour_keeps_starts_names_and_headings(out):
    assert main(["tour", write("m.yaml", MISSION), "--out", out]) == 0
    assert read(out, "starts")[0].points.tolist() == [[0, 0], [0, 1]]
    assert (read(out)[0].names, read(out)[0].yaws) == (("a", "2"), (1, None))


def test_a_scenario_brings_its_starts_and_a_map_that_lies_beside_it():
    open_floor, said = run(targets=write("wall.scen", SCENARIO))
    assert "its map 'wall.map' is not beside it" in said
    write("wall.map", WALL)
    walled, said = run(targets="wall.scen")
    assert (walled.starts.tolist(), said) == ([[0, 1], [0, 0]], "")
    assert walled.distance > open_floor.distance + 0.5
    assert (
        len(run(targets="wall.scen", n=1)[0].starts)
        == len(run(targets="wall.scen", m=1)[0].starts)
        == 1
    )
    assert main(["sweep", "--targets", "wall.scen", "--seeds", "1", "--workers", "1"]) == 0
    assert f"{walled.distance:.9g}" in Path("sweep.csv").read_text()


def test_a_fleet_as_starts_brings_its_uids_and_models():
    result, _ = run(starts=write("fleet.yaml", FLEET), r=2.5)
    assert result.uids == [7, 9]
    assert [model and model.name for model in result.scenario.models] == ["waffle", None]
    result, said = run(starts="fleet.yaml", robot="burger")
    assert ({model.name for model in result.scenario.models}, result.uids) == ({"burger"}, [7, 9])
    assert "its models are not used" in said


def test_uids_come_from_a_table_and_from_a_report():
    result, _ = run(starts=write("s.csv", "uid,x,y\n7,0,0\n9,0,1\n"))
    result.save("report.json")
    assert result.uids == run(targets="report.json")[0].uids == [7, 9]
    assert (
        "its uids are not all different" in run(starts=write("s.csv", "uid,x,y\n7,0,0\n7,0,1\n"))[1]
    )


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        (
            "show\n1,0.0,0.0,1.0,0.0,204\n2,0.1,0.0,1.0,0.0,204\n3,0.2,0.0,1.0,0.0,204\n",
            "a counter",
        ),
        ("1,0.5,0.25\n2,1.5,0.75\n3,0.5,2.5\n", "set columns to _,x,y."),
        ("1,2,0,0,0,0,1\n3,2,0,0,0,0.707,0.707\n", "a quaternion"),
        ("0.5,0.0,1.0,255,0,0\n0.0,1.5,1.0,0,255,0\n", "a colour"),
        ("47.397742,8.545594\n47.3981,8.5461\n", "latitude and longitude"),
        ("-122.4194,37.7749,10\n-122.4188,37.7751,12\n", "latitude and longitude"),
        ("0,0,1.57\n2,0,-3.14\n2,1,0\n", "set columns to x,y,yaw"),
        ("0,1\n0.5,1.5\n2.5,0.5\n", "pandas' header"),
    ],
)
def test_a_table_with_no_header_that_looks_like_something_else_gets_a_warning(text, seems):
    found, said = read(write("t.csv", text))
    assert seems in said
    sure, said = read("t.csv", columns="coordinates")
    assert (sure.points.tolist(), said) == (found.points.tolist(), "")


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n1,1\n2,1\n",
        "0,0,1\n1,0,1\n2,0,1\n",
        "0.1,2.2,1.5\n1.7,0.3,0.5\n",
        "3,1,4,1\n5,9,2,6\n",
    ],
)
def test_plain_points_get_none(text):
    assert read(write("t.csv", text))[1] == ""


def test_columns_settles_it():
    found, said = read(
        write("t.csv", "east,north,a\n9,100,0\n8,200,90\n"), columns="name,x (cm),yaw_deg"
    )
    assert (found.points.tolist(), found.names, said) == ([[1], [2]], ("9", "8"), "")
    assert found.yaws == pytest.approx((0, QUARTER))
    found, _ = read(write("t.csv", "1,2,0,0,0,0.707,0.707\n"), columns="x,y,_,qx,qy,qz,qw")
    assert (found.points.tolist(), found.yaws) == ([[1, 2]], pytest.approx((QUARTER,)))
    with pytest.raises(EtspError, match="this row has 7 cells, and columns names 2"):
        read("t.csv", columns="x,y")
    with pytest.raises(EtspError, match="'why' is neither"):
        read("t.csv", columns="x,why")
    assert "no file is a table without a header" in run(n=2, columns=["x", "y"])[1]


def test_a_wheeled_robot_takes_a_third_number_for_a_heading():
    result, said = run(targets=write("t.csv", "0,0,1.2\n2,0,-3\n"), robot="burger")
    assert (result.complete, result.scenario.headings) == (True, (1.2, -3))
    assert "read as a heading in radians" in said
    with pytest.raises(EtspError, match="the targets are 3-D"):
        run(targets=write("t.csv", "0,0,1\n2,0,1\n"), robot="burger")


def test_a_time_series_is_refused_and_goals_with_a_time_are_not():
    with pytest.raises(EtspError, match="this is a time series, since 'Time \\[msec\\]' rises"):
        read(write("t.csv", "Time [msec],x [m],y [m]\n0,0,0\n250,0,1\n500,0,2\n"))
    assert "'time' is not used" in read(write("t.csv", "time,x,y\n5,0,0\n5,0,1\n2,0,2\n"))[1]


def test_display_coordinates_serve_with_a_warning():
    text = (
        "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n3\nDISPLAY_DATA_SECTION\n1 0 0\n2 3 0\n"
    )
    found, said = read(write("d.tsp", text))
    assert (found.points.tolist(), "coordinates for display" in said) == ([[0, 0], [3, 0]], True)


@pytest.mark.parametrize(
    "text",
    [
        "---\n".join(STAMPED) + "---\n",
        "---\n".join(pose + "\n" for pose in POSES),
        f"[{', '.join(POSES)}]",
        f"targets: [{', '.join(POSES)}]",
        f"header: {{frame_id: map}}\nposes: [{', '.join(POSES)}]\n---\n",
        "poses:\n" + "".join("- " + text.replace("\npose", "\n  pose") for text in STAMPED),
        "---\n".join(f"pose:\n  pose: {pose}\n  covariance: [0.0, 0.0]\n" for pose in POSES),
        PANEL,
    ],
    ids=["echo", "Pose", "list", "mission", "PoseArray", "Path", "covariance", "Nav2"],
)
def test_the_shapes_in_which_ros_users_keep_goals(text):
    found, said = read(write("goals.yaml", text))
    assert (found.points.tolist(), said) == ([[1, 2], [3, 2]], "")
    assert found.yaws == pytest.approx((0, QUARTER))


def test_clicked_points_a_repeated_array_and_another_frame():
    text = "header:\n  frame_id: odom\npoint: {x: 1, y: 2, z: 3}\n---\n"
    found, said = read(write("echo.txt", text))
    assert (found.points.tolist(), found.yaws) == ([[1, 2, 3]], None)
    assert "the frame 'odom' is taken to be" in said
    found, said = read(write("a.yaml", f"poses: [{POSES[0]}]\n---\nposes: [{POSES[1]}]\n"))
    assert (found.points.tolist(), "this last one is used" in said) == ([[3, 2]], True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kitchen:\n  place: here\n", r"expected a list such as `targets: \[\[0, 0\]"),
        (f"poses:\n- {POSES[0]}\n- '...'\n", "--full-length"),
        (STAMPED[0] + "---\n" + STAMPED[1].replace("map", "odom"), "transform them into one frame"),
        ("position: [1, 2]\norientation: [0, 0, 0, 1]\n", "orientation must name its parts"),
        ("header: {frame_id: map}\n", "a pose needs one position"),
    ],
)
def test_other_yaml_gets_a_message_with_a_shape(text, cause):
    with pytest.raises(EtspError, match=cause):
        read(write("goals.yaml", text))


def test_a_workbook_is_a_table_and_its_sheets_may_be_named():
    book = openpyxl.Workbook()
    for title, rows in {
        "Starts": [[0, 0]],
        "Targets": [["My goals"], [], ["Name", "X (mm)", "Y (mm)"], ["a, b", 1500, 0.1]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("goals.xlsx")
    found, said = read("goals.xlsx")
    assert (found.points.tolist(), found.names) == ([[1.5, 0.0001]], ("a, b",))
    assert "the sheet 'Starts' is not used for the targets" in said
    assert read("goals.xlsx", "starts")[0].points.tolist() == [[0, 0]]
    assert main(["sweep", "--targets", "goals.xlsx", "--seeds", "1", "--workers", "1"]) == 0


def test_an_array_reads_exactly_and_is_never_unpickled():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("unpickled"),)

    points = np.random.default_rng(0).normal(size=(5, 3))
    np.save("a.npy", points)
    assert np.array_equal(read("a.npy")[0].points, points)
    np.save("a.npy", np.array([("dock", 1.0, 2.0)], [("name", "U8"), ("x", "f4"), ("y", "f4")]))
    assert read("a.npy")[0].names == ("dock",)
    for array, cause in ((np.array([[Trap()]]), "never unpickled"), (np.zeros((2, 2, 2)), "shape")):
        np.save("a.npy", array)
        with pytest.raises(EtspError, match=cause):
            read("a.npy")
    assert not Path("unpickled").exists()


def test_damaged_and_swollen_binary_files_are_refused():
    np.save("a.npy", np.eye(3))
    openpyxl.Workbook().save("a.xlsx")
    for name in ("a.npy", "a.xlsx"):
        data = Path(name).read_bytes()
        for size in range(7, len(data), len(data) // 20):
            Path(name).write_bytes(data[:size])
            with pytest.raises(EtspError, match="damaged"):
                read(name)
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**27 + 1))
    with pytest.raises(EtspError, match="unpacked, it is over the limit"):
        read("a.xlsx")


def test_each_command_says_what_it_read(capsys):
    write("t.csv", "name,x,y\na,0,0\nb,1,1\n")
    for words, said in (
        ("simulate --targets t.csv --record run.jsonl", "2 targets, 2-D, with names, from t.csv"),
        ("simulate --n 1 --map lab.yaml", "m from lab.yaml"),
        ("tour t.csv", "2 points, 2-D, from t.csv"),
        ("view run.jsonl", "a run of 2 robots and 2 targets, 2-D, from run.jsonl"),
        ("sweep --starts t.csv --seeds 3 --workers 1", "2 starts, 2-D, with names, from t.csv"),
    ):
        assert main(words.split()) == 0
        assert capsys.readouterr().err.count(said) == 1
    assert main(["tour", "circle", "--m", "4", "--spacing", "1"]) == 0
    assert "4 points, ring length 4 m" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flag", "remedy"),
    [
        ("--period 1e-9", "raise v or period"),
        ("--v 1e-9", "raise v or period"),
        ("--side 1e29", "(side, spacing)"),
        ("--targets grid --spacing 1e29", "(side, spacing)"),
        ("--delay 1e9", "lower delay"),
        ("--fault restart:1@1e12", "make that sooner"),
    ],
)
def test_a_run_that_cannot_end_in_reasonable_time_is_refused(flag, remedy, capsys):
    assert main(["simulate", *flag.split()]) == 2
    said = capsys.readouterr().err
    assert ("rounds of" in said, remedy in said) == (True, True)
    assert main(["simulate", *flag.split(), "--timeout", "1e-8"]) == 1


@pytest.mark.parametrize("flags", ["--period 1e308", "--v 1e-320 --timeout 1"])
def test_json_is_always_valid(flags, capsys):
    main(["simulate", *flags.split(), "--json", "--record", "run.jsonl"])
    for text in (capsys.readouterr().out, *Path("run.jsonl").read_text().splitlines()):
        assert json.loads(text, parse_constant=pytest.fail)
    assert main(["view", "run.jsonl"]) == 0
