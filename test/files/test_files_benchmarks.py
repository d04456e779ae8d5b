import pytest

from etsp_assignment.files import read_points
from support.public import DATA, public

TSP = (
    "NAME: a\nDIMENSION : 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n 1 15e0 2\n2 3 4\nEOF\n"
)
SCEN = "version 1\n0\tmy lab.map\t8\t8\t1\t2\t3\t4\t2.8\n0\tmy lab.map\t8\t8\t5\t6\t7\t0\t6.3\n"


@pytest.mark.parametrize("name", ["a.tsp", "A.TSP", "a.txt"])
def test_tsplib_nodes_are_named_by_number(save, name):
    found = read_points(save(TSP, name), "targets")
    assert (found.points.tolist(), found.names) == ([[15, 2], [3, 4]], ("1", "2"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 3 4\n", "", "line 2: DIMENSION is '2', but there are 1 nodes"),
        ("2 3 4", "2 3", "line 6: a node is its number and 2 coordinates"),
        ("EUC_2D", "EUC_3D", "line 5: a node is its number and 3 coordinates"),
        ("EUC_2D", "GEO", "line 3: EDGE_WEIGHT_TYPE is GEO, and latitude and longitude"),
        ("NODE_COORD", "EDGE_WEIGHT", "distance matrix with no coordinates"),
        ("DIMENSION", "DIMENSOIN", "did you mean 'dimension'?"),
        ("EOF\n", "EOF\n3 5 6\n", "line 8: there is more after EOF"),
    ],
)
def test_a_faulty_tsplib_file_is_refused(save, refusal, old, new, cause):
    assert cause in refusal(read_points, save(TSP.replace(old, new), "a.tsp"), "targets")


@pytest.mark.parametrize("name", ["a.scen", "a.txt"])
def test_a_scenario_gives_starts_and_goals(save, name):
    starts, goals = (read_points(save(SCEN, name), role) for role in ("starts", "targets"))
    assert (starts.points.tolist(), goals.points.tolist()) == ([[1, 2], [5, 6]], [[3, 4], [7, 0]])
    assert starts.prefix_ok
    assert goals.prefix_ok


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("\t6.3", "", "line 3: a row"), ("6.3", "6\t3", "line 3: a row"), ("n 1", "n 2", "version 1")],
)
def test_a_faulty_scenario_is_refused(save, refusal, old, new, cause):
    assert cause in refusal(read_points, save(SCEN.replace(old, new), "a.scen"), "targets")


@public
@pytest.mark.parametrize(
    ("name", "role", "shape", "first"),
    [
        ("tsplib/berlin52.tsp", "targets", (52, 2), [565, 575]),
        ("tsplib/kroA100.tsp", "targets", (100, 2), [1380, 939]),
        ("tsplib/a280.tsp", "points", (280, 2), [288, 149]),
        ("tsplib/pcb442.tsp", "targets", (442, 2), [200, 400]),
        ("tsplib/pr1002.tsp", "targets", (1002, 2), [1150, 4000]),
        ("formations/crazyswarm_usc49.yaml", "targets", (49, 3), [1.5, 1.5, 0]),
        ("formations/crazyswarm2.yaml", "starts", (1, 3), [0, 0, 0]),
        ("formations/random-32-32-10-random-1.scen", "starts", (461, 2), [11, 6]),
        ("formations/random-32-32-10-random-1.scen", "targets", (461, 2), [7, 18]),
    ],
)
def test_public_files_are_read_whole(name, role, shape, first):
    points = read_points(DATA / name, role).points
    assert (points.shape, points[0].tolist()) == (shape, first)


@public
def test_public_files_that_cannot_be_targets_say_why(refusal):
    twins = refusal(read_points, DATA / "tsplib/a280.tsp", "targets")
    assert "'171' (line 177) and '172' (line 178) coincide" in twins
    assert "no coordinates" in refusal(read_points, DATA / "tsplib/gr17.tsp", "points")
