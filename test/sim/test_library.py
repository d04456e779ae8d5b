"""`simulate` beside `etsp simulate`, and what a `Result` can do."""

import dataclasses
import gc
import json
import pickle
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import etsp_assignment
from etsp_assignment import EtspError, simulate
from etsp_assignment.cli import main
from etsp_assignment.files.recording import read_recording

FLEET = [
    {"uid": 40, "start": [0, -2, 1.0], "model": "waffle"},
    {"uid": np.int64(7), "start": np.array([1.0, -2.0])},
    {"uid": 12, "start": {"x": 2, "y": -2}, "model": "point"},
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("targets.csv").write_text("x,y\n0,0\n2,2\n2,0\n")
    Path("fleet.yaml").write_text(
        "robots:\n- {uid: 40, start: [0, -2, 1.0], model: waffle}\n"
        "- {uid: 7, start: [1, -2]}\n- {uid: 12, start: [2, -2], model: point}\n"
    )


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        ("", {}),
        ("--n 4 --m 3 --dim 3 --side 2 --seed 5", {"n": 4, "m": 3, "dim": 3, "side": 2, "seed": 5}),
        ("--targets text:I --spacing 0.3", {"targets": "text:I", "spacing": 0.3}),
        ("--targets targets.csv --team 2", {"targets": Path("targets.csv"), "team": 2}),
        ("--targets targets.csv --n 2", {"targets": [[0, 0], [2, 2], [2, 0]], "n": 2}),
        ("--starts [[0,0],[0,1]] --robot burger", {"starts": [[0, 0], [0, 1]], "robot": "burger"}),
        ("--starts line --targets circle --n 4", {"starts": "line", "targets": "circle", "n": 4}),
        ("--fleet fleet.yaml --targets line", {"fleet": Path("fleet.yaml"), "targets": "line"}),
        ("--fleet fleet.yaml --fault remove:40@1", {"fleet": FLEET, "faults": ["remove:40@1"]}),
    ],
)
def test_equal_arguments_give_the_commands_report_and_recording(capsys, flags, values):
    assert main(["simulate", "--json", "--record", "command.jsonl", *shlex.split(flags)]) == 0
    result = simulate(**values, record=Path("library.jsonl"))
    result.save("report.json")
    result.save("again.jsonl")
    assert Path("report.json").read_text() == capsys.readouterr().out
    assert len({Path(f"{name}.jsonl").read_text() for name in ("command", "library", "again")}) == 1
    assert read_recording("library.jsonl").outcome.complete


def test_the_library_takes_every_flag_of_the_command(capsys):
    with pytest.raises(SystemExit):
        main(["simulate", "--help"])
    flags = set(re.findall(r"^  --([\w-]+)", capsys.readouterr().out, re.MULTILINE))
    names = {flag.replace("-", "_") for flag in flags - {"json", "fault"}}
    assert names | {"faults"} == simulate.__annotations__.keys() - {"return"}


def test_a_formation_of_starts_has_a_robot_for_each_target():
    assert simulate("targets.csv", "line").starts.shape == (3, 2)


def test_a_path_is_a_file_even_if_it_is_named_like_a_formation():
    Path("grid").write_text("5,5\n")
    assert simulate(Path("grid")).targets.tolist() == [[5, 5]]


def test_a_report_shows_the_fleets_uids(capsys):
    main(["simulate", "--fleet", "fleet.yaml", "--targets", "targets.csv"])
    rows = capsys.readouterr().out.splitlines()[1:4]
    result = simulate("targets.csv", fleet=FLEET)
    assert [int(row.split()[0]) for row in rows] == result.uids == [40, 7, 12]
    assert json.loads(result.json())["uids"] == [40, 7, 12]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fleet": FLEET, "starts": [[0, 0]]}, "fleet or starts"),
        ({"fleet": FLEET, "robot": "point"}, "fleet or robot"),
        ({"fleet": FLEET, "n": 5}, "n is 5"),
        ({"fleet": []}, "robots is empty"),
        ({"fleet": FLEET[0]}, "a list of dicts"),
        ({"fleet": [{"uid": 1, "start": object()}]}, "a list of dicts"),
        ({"fleet": [FLEET[0], {"uid": 2, "strat": [0, 0]}]}, "entry 2: .* did you mean 'start'"),
        ({"fleet": [FLEET[0], FLEET[0]]}, "entry 2: uid 40 is already used in entry 1"),
        ({"fleet": "fleet.yaml", "record": "fleet.yaml"}, "it is an input"),
        ({"targets": "absent.csv"}, "absent.csv"),
        ({"targets": [[0, 0]], "m": 2}, "m is 2"),
        ({"record": "absent/run.jsonl"}, "its folder does not exist"),
        ({"faults": "stall:1@1"}, "faults must be a list"),
    ],
)
def test_bad_input_names_its_cause(values, message):
    with pytest.raises(EtspError, match=message):
        simulate(**values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"r": 1, "v": 1, "period": 1}, "r/v"),
        ({"targets": "extra.csv"}, "the column 'battery' is not used"),
        ({"n": 2, "spacing": 1}, "spacing is not used"),
        ({"targets": "line", "starts": "circle", "side": 1}, "side is not used"),
    ],
)
def test_the_commands_warnings_are_python_warnings(capsys, values, message):
    Path("extra.csv").write_text("x,y,battery\n0,0,90\n")
    main(["simulate", *(f"--{name}={value}" for name, value in values.items())])
    with pytest.warns(UserWarning, match=message) as caught:
        simulate(**values)
    assert [warning.filename for warning in caught] == [__file__]
    assert capsys.readouterr().err.startswith(f"etsp: warning: {caught[0].message}\n")


def test_the_optima_are_found_once_and_only_when_asked_for(monkeypatch):
    from etsp_assignment.sim import optimum

    calls, find = [], optimum.optimum
    monkeypatch.setattr(optimum, "optimum", lambda *job: calls.append(job) or find(*job))
    result = simulate([[3, 4]], [[0, 0]], v=0.5)
    assert repr(result) == (
        "<Result: complete, 1 robots, 1 targets, makespan 10.00 s, distance 5.00 m, 0 contacts>"
    )
    assert not calls
    assert (result.optimal_makespan, result.optimal_distance, result.optimal_exact) == (10, 5, True)
    assert len(calls) == 1


def test_a_pickled_result_stays_small_and_replays_without_its_files():
    result = simulate("targets.csv", fleet="fleet.yaml", loss=0.3, faults=iter(["restart:7@2"]))
    size, page = len(pickle.dumps(result)), result._repr_html_()
    Path("targets.csv").unlink()
    Path("fleet.yaml").unlink()
    assert len(pickle.dumps(result)) == size < 5000
    assert pickle.loads(pickle.dumps(result))._repr_html_() == page


def test_a_rerun_that_differs_is_warned_of():
    result = dataclasses.replace(simulate(n=2), rerun=simulate(n=2, seed=1).rerun)
    with pytest.warns(UserWarning, match="another run"):
        result.save("run.html")


def test_a_run_too_large_to_record_says_so_in_a_notebook(monkeypatch):
    monkeypatch.setattr("etsp_assignment.files.recording.recorder.MAX_NUMBERS", 5)
    assert "No replay: this run is too large" in simulate(n=2)._repr_html_()


def test_saving_needs_a_known_suffix():
    with pytest.raises(EtspError, match=r"must end in one of \.json"):
        simulate(n=1).save("run.txt")


def test_the_version_is_that_of_package_xml(capsys):
    text = (Path(__file__).parents[2] / "package.xml").read_text()
    assert f"<version>{etsp_assignment.__version__}</version>" in text
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"etsp {etsp_assignment.__version__}\n"


def test_the_package_lists_its_names_before_it_loads_them():
    script = """
import sys, etsp_assignment as package
assert set(package.__all__) <= set(dir(package)) and "numpy" not in sys.modules
assert all(getattr(package, name) for name in package.__all__) and not hasattr(package, "other")
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_file_of_starts_that_is_named_like_a_formation_is_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "grid").write_text("x,y\n3,4\n")
    assert simulate("line", "grid").starts.tolist() == [[3, 4]]


@pytest.mark.parametrize("threshold", [0, 700, 10**6])
def test_a_run_leaves_the_garbage_collector_as_it_was(threshold):
    usual = gc.get_threshold()
    gc.set_threshold(threshold)
    try:
        assert simulate(n=2).complete
        assert gc.get_threshold() == (threshold, *usual[1:])
    finally:
        gc.set_threshold(*usual)
