"""From launch arguments to nodes. None of this needs ROS."""

from collections import Counter
from pathlib import Path

import pytest
import yaml

from etsp_assignment import EtspError
from etsp_assignment.ros.children import write_files
from etsp_assignment.ros.plan import describe
from etsp_assignment.ros.plan.arguments import config_text, declared, definitions

CONFIG = Path(__file__).parents[2] / "config"
FILES = {"fleet": CONFIG / "fleet.yaml", "targets": CONFIG / "mission.yaml"}


@pytest.fixture
def swarm(tmp_path):
    return lambda **arguments: describe("swarm", arguments, tmp_path)


def nodes(plan, executable):
    return [node for node in plan.nodes if node.executable == executable]


def test_by_default_ten_burgers_get_a_process_each(swarm):
    plan = swarm()
    counts = {"agent": 10, "watchdog": 10, "simulator": 1, "relay": 1, "monitor": 1, "starter": 1}
    assert Counter(node.executable for node in plan.nodes) == counts
    for uid, agent in enumerate(nodes(plan, "agent"), start=1):
        assert (agent.namespace, agent.group) == (f"robot_{uid}", "")
        assert (agent.parameters["uid"], agent.parameters["robot"]) == (uid, "burger")
        assert not {"n", "members", "starts"} & agent.parameters.keys()


@pytest.mark.parametrize("n", [20, 21, 100])
def test_the_processes_stay_few_enough_to_find_each_other(swarm, tmp_path, n):
    plan = swarm(n=n)
    assert len(nodes(plan, "agent")) == n
    plan = plan.with_hosts((node.group for node in plan.nodes), tmp_path)
    assert len(nodes(plan, "agent")) == (n if n <= 20 else 0)
    assert len(plan.nodes) + len(plan.programs) <= 28


def test_describing_is_repeatable_and_writes_nothing(swarm, tmp_path):
    assert swarm(r="2", seed=3) == swarm(r="2.0", seed="3") != swarm(r="2", seed=4)
    assert not list(tmp_path.iterdir())


def test_a_simulated_fleet_cannot_reach_beyond_localhost(swarm):
    environment = swarm().environment
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert environment["ROS_STATIC_PEERS"] is environment["ROS_DISCOVERY_SERVER"] is None


def test_real_robots_get_no_simulator_and_wait_to_be_started(swarm):
    plan = swarm(sim="none", **FILES)
    assert not nodes(plan, "simulator") + nodes(plan, "starter")
    assert plan.environment.keys() == {"CYCLONEDDS_URI"}
    assert not any(agent.parameters["enabled"] for agent in nodes(plan, "agent"))


def test_a_robot_runs_its_own_agent_and_watchdog_alone(tmp_path):
    plan = describe("robot", FILES | {"uid": 2}, tmp_path)
    agent, watchdog = plan.nodes
    assert (agent.parameters["uid"], agent.parameters["enabled"], agent.respawn) == (2, False, True)
    assert (watchdog.executable, watchdog.namespace) == ("watchdog", agent.namespace)


@pytest.mark.parametrize("speedup", [1, 3])
def test_only_a_speedup_puts_nodes_on_simulated_time(swarm, speedup):
    plan = swarm(speedup=speedup)
    timed = nodes(plan, "agent") + nodes(plan, "relay") + nodes(plan, "monitor")
    assert {node.parameters["use_sim_time"] for node in timed} == {speedup != 1}


def test_a_period_of_r_over_v_is_warned_of(swarm):
    assert not swarm().warnings
    assert "r/v" in swarm(robot="point", r=1, v=1, period=1).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ({}, "pose:=odom is taken to be exact"),
        ({"pose": "amcl"}, "pose:=amcl is taken to be exact"),
        ({"pose": "mocap"}, None),
        ({"pose_error": 0.02}, None),
        ({"scan": True}, None),
        ({"output": "goal_pose"}, "targets are 0.50 m apart"),
        ({"output": "goal_pose", "tolerance": 0.1}, None),
        ({"output": "goal_pose", "targets": "[[2, 0], [2, 0.6]]"}, None),
        ({"output": "goal_pose", "targets": "[[2, 0]]"}, None),
    ],
    ids=str,
)
@pytest.mark.parametrize("launch", ["swarm", "robot"])
def test_real_robots_inexact_poses_and_stops_are_warned_of(tmp_path, launch, arguments, warning):
    job = FILES | {"targets": "[[2, 0], [2, 0.5]]"}
    job |= {"sim": "none"} if launch == "swarm" else {"uid": 1}
    warnings = describe(launch, job | arguments, tmp_path).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_a_missing_memory_folder_is_made_at_launch_and_named_once(tmp_path):
    folder = tmp_path / "new" / "memory"
    arguments = FILES | {"uid": 2, "memory": folder, "scan": True}
    plan = describe("robot", arguments, tmp_path)
    assert not folder.exists()
    assert plan.warnings == (f"the memory folder {folder} is new, so no earlier pose is known",)
    write_files(plan)
    assert folder.is_dir()
    again = describe("robot", arguments, tmp_path)
    assert again.nodes[0].parameters["memory"] == str(folder / "robot_2.json")
    assert not again.warnings


def test_a_memory_folder_that_cannot_be_made_is_refused(tmp_path):
    arguments = FILES | {"uid": 2, "memory": tmp_path / ("x" * 300)}
    with pytest.raises(EtspError, match="too long"):
        write_files(describe("robot", arguments, tmp_path))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": "0"}, "n must be"),
        ({"r": "-1"}, "r must be"),
        ({"strategy": "foo"}, "paper, etsp"),
        ({"targets": "absent.csv"}, "absent.csv"),
        ({"stratgy": "etsp"}, "did you mean 'strategy'"),
        ({"r": "0.3"}, "need 0."),
        ({"targets": "grid", "spacing": "0.2"}, "0.200 m apart"),
        ({"robot": "point", "dim": "4"}, "4-D"),
        ({"report": "absent/report.json"}, "folder does not exist"),
        ({"report": "same.html", "replay": "same.html"}, "of its own"),
        ({"report": FILES["targets"], "targets": FILES["targets"]}, "is an input"),
        ({"sim": "none", "memory": __file__}, "memory must be a folder"),
        ({"sim": "none", "memory": f"{__file__}/below"}, "test_plan.py is not"),
        ({"scan": "true", "ignore_scan": "true"}, "give one"),
        ({"memory": "."}, "for real robots"),
        ({"sim": "none", "mocap_topic": "/tb-1/{name}"}, "no ROS topic"),
        ({"fleet": FILES["fleet"], "robot": "waffle"}, "fleet file names each model"),
        ({"sim": "none", "speedup": "2"}, "only with sim:=embedded"),
        ({"sim": "none", "avoid": "false"}, "simulation only"),
        ({"pose": "mocap"}, "needs sim:=none"),
        ({"pose": "amcl"}, "needs sim:=none"),
        ({"pose": "scan"}, "give map"),
        ({"map": "absent.yaml"}, "absent.yaml"),
        ({"map": "lab.yaml", "actual_map": "absent.yaml"}, "absent.yaml"),
        ({"map": "lab.yaml", "actual_map": "lab.yaml", "sim": "none"}, "not sim:=none"),
        ({"map": "lab.yaml", "pose": "scan", "robot": "point"}, "needs a lidar"),
        ({"map": "lab.yaml", "pose": "scan", "ignore_scan": True}, "pose:=scan requires"),
        ({"map": "lab.yaml", "pose": "scan", "pose_noise": 0.01}, "give one"),
        ({"map": "lab.yaml", "targets": "[[4.05, 1]]"}, "target 1"),
        ({"fleet": FILES["fleet"], "starts": "[[0, 0]]"}, "not both"),
    ],
)
def test_a_bad_argument_is_refused_in_one_line(swarm, arguments, cause):
    with pytest.raises(EtspError, match=cause) as refusal:
        swarm(**arguments)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("arguments", "cause"), [({"uid": 1}, "fleet is missing"), (FILES | {"uid": 99}, "not in")]
)
def test_a_robot_must_be_in_a_fleet(tmp_path, arguments, cause):
    with pytest.raises(EtspError, match=cause):
        describe("robot", arguments, tmp_path)


def test_robots_on_one_graph_need_their_own_namespaces(swarm, tmp_path):
    robots = [{"uid": uid, "namespace": "", "start": [uid, 0]} for uid in (1, 2)]
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump({"robots": robots}))
    with pytest.raises(EtspError, match="each needs its own"):
        swarm(sim="none", fleet=tmp_path / "fleet.yaml")


@pytest.mark.parametrize("launch", ["swarm", "robot"])
def test_config_holds_every_argument_with_its_description_and_default(launch):
    assert (CONFIG / f"{launch}.yaml").read_text() == config_text(launch), "run `make config`"
    assert declared(launch) == definitions(launch)


def test_an_edited_default_in_config_takes_effect(swarm, tmp_path, monkeypatch):
    share = tmp_path / "share"
    (share / "ament_index/resource_index/packages/etsp_assignment").mkdir(parents=True)
    (share / "etsp_assignment/config").mkdir(parents=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    (share / "etsp_assignment/config/swarm.yaml").write_text("n: 3\n")
    assert len(nodes(swarm(), "agent")) == 3
    (share / "etsp_assignment/config/swarm.yaml").write_text("n: -3\n")
    with pytest.raises(EtspError, match=r"swarm\.yaml: n must be"):
        swarm()


@pytest.mark.parametrize(
    ("n", "cores", "sizes"),
    [(101, 4, [101]), (200, 1, [200]), (200, 2, [100, 100]), (200, 64, [67, 67, 66])],
)
def test_a_large_fleet_gets_a_host_for_each_core(swarm, monkeypatch, n, cores, sizes):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(cores))
    assert list(Counter(node.group for node in nodes(swarm(n=n), "agent")).values()) == sizes


def test_the_relay_alone_knows_the_actual_radio_and_a_real_one_refuses_it(swarm):
    plan = swarm(actual_loss=0.3, actual_delay=0.2)
    (relay,) = nodes(plan, "relay")
    assert (relay.parameters["actual_loss"], relay.parameters["actual_delay"]) == (0.3, 0.2)
    assert not {"actual_loss", "actual_delay"} & nodes(plan, "agent")[0].parameters.keys()
    with pytest.raises(EtspError, match="actual_loss works only with radio:=relay"):
        swarm(radio="udp", interface="lo", actual_loss=0.3)
