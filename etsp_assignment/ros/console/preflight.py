"""The pre-flight's verdicts, from a robot's status and from what was seen on the graph."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from etsp_assignment.core.problem import Cause
from etsp_assignment.core.spans import to_spans
from etsp_assignment.files import Member
from etsp_assignment.msg import Knowledge, RobotStatus
from etsp_assignment.ros.console.node import Sighting, topic_in
from etsp_assignment.ros.console.placement import Finding, compare, place
from etsp_assignment.ros.messages import to_pose
from etsp_assignment.ros.plan.cautions import pose_warning

NO_DRIVER = "start the base's driver, or correct the namespace in the fleet file"
SAME_JOB = (
    "give every robot, and this check, the same targets, map, fleet, ordered, team "
    "and kind of strategy"
)
POSE_MENDS = {
    "odom": "restart the base",
    "mocap": "check mocap_topic and the markers",
    "amcl": "start AMCL and set its initial pose",
    "scan": "if its base runs, put it on its start or publish its pose on {initialpose}, as "
    "RViz's 2D Pose Estimate does; if that fails, check the map, scan_x and scan_yaw",
    "tf": "start the localiser and set its initial pose; `frame` must be the frame of its map",
}
GOOD_FIT = 0.6  # of a scan, in a room that is as it was mapped
WIDE_BOUND = 0.08  # m; a robot that sees a corner does much better
MENDS = {
    Cause.MOTION: "check the pose and the motors, then `etsp stop` and `etsp start`",
    Cause.STRATEGY: "see the traceback in the agent's log, mend the strategy, and launch again",
    Cause.SCAN: "start the lidar's driver, and check that the lidar turns",
    Cause.WATCHDOG: "start the agent from a launch file",
    Cause.RADIO: "check the interface or the port; for the relay, run swarm.launch.py sim:=none",
    Cause.DETECTOR: "start the detector, and have it publish on detections even if it sees nothing",
    Cause.CLOCK: "leave use_sim_time false, or start the simulator",
}


@dataclass(frozen=True)
class Wires:
    """Who is at the other end of one robot's topics."""

    namespace: str
    odometry: bool  # something publishes odom
    commands: frozenset[str]  # the types that cmd_vel is subscribed to as
    rivals: tuple[str, ...]  # the nodes that publish cmd_vel, beside one agent and one watchdog
    mismatches: tuple[str, ...]  # QoS that cannot match the agent's


def findings(
    uid: int,
    sightings: Sequence[Sighting],
    wires: Wires | None,
    ring: int | None,
    fleet: Mapping[int, Member],
    knowledge: Knowledge | None = None,
) -> Iterator[Finding]:
    """Judge one uid. `ring` is the fingerprint that it should have, unless it has `knowledge`."""
    home = wires and wires.namespace
    latest = max(sightings, key=lambda s: (s.namespace == home, s.last), default=None)
    if latest is None:
        yield Finding("agent", "not heard", "launch it, and check ROS_DOMAIN_ID and the radio")
        yield from _base(None, wires) if wires else ()
        return
    if latest.status and wires:
        if latest.namespace != home:
            found = f"runs in {latest.namespace}, not {home}"
            yield Finding("agent", found, "give it the same fleet file")
        yield from _pose(latest.status, fleet)
        yield from _fit(latest.status)
        yield from _base(latest.status, wires)
        yield from _problems(latest.status)
    else:
        yield Finding("agent", "heard by radio alone; run `etsp check` on the robot for the rest")
        yield Finding("pose", place(latest.position[:2]))
        if uid in fleet:
            yield compare(uid, latest.position, None, fleet, mocap=False)
    if knowledge and knowledge.ring == latest.ring:
        sent = "it was sent this mission since its first launch" * (knowledge.revision > 1)
        text = f"revision {knowledge.revision}, of which it knows {len(knowledge.targets)} targets"
        yield Finding("mission", text, "", sent)
    else:
        wrong = latest.ring != ring
        yield Finding("ring", f"{latest.ring:08x}" + f", not {ring:08x}" * wrong, SAME_JOB * wrong)
    yield _uid(sightings, latest)


def _pose(status: RobotStatus, fleet: Mapping[int, Member]) -> Iterator[Finding]:
    source, mocap = status.pose_source, status.pose_source == "mocap"
    if fault := _fault(status, Cause.LOST) or _fault(status, Cause.POSE):
        mend = POSE_MENDS.get(source, "check its source")
        mend = mend.format(initialpose=topic_in(status.robot_namespace, "initialpose"))
        yield Finding("pose", f"{source}: {fault}", mend)
        return
    position, yaw = to_pose(status.reading if mocap else status.pose, 3)
    shown = place(position if position[2] else position[:2])
    found = f"{shown}, heading {round(math.degrees(yaw))} degrees, from {source}"
    zeros = "all zeros can mean that the cameras do not see it" * (mocap and not any(position))
    yield Finding("pose", found, hint=zeros)
    if status.uid in fleet and not status.moved:
        yield compare(status.uid, position, yaw, fleet, mocap=mocap, rough=source == "scan")


def _fit(status: RobotStatus) -> Iterator[Finding]:
    if status.scan_fit < 0:
        return
    found = f"{status.scan_fit:.0%} of the scan lies on the map's walls"
    if _fault(status, Cause.LOST) or _fault(status, Cause.POSE):
        yield Finding("fit", found, hint="see the pose")
        return
    hint = ""
    if status.scan_fit < GOOD_FIT:
        hint = "clear away what is not on the map, or map the room again if furniture has moved"
    elif status.error_bound > max(WIDE_BOUND, status.pose_error):
        hint = "it sees few walls: start it nearer to a corner"
    yield Finding("fit", f"{found}; the pose is within {status.error_bound:.2f} m", hint=hint)


def _base(status: RobotStatus | None, wires: Wires) -> Iterator[Finding]:
    if not (wires.odometry or (status and status.pose_source == "mocap")):
        found = f"nothing publishes {topic_in(wires.namespace, 'odom')} as Odometry"
        yield Finding("odom", found, NO_DRIVER)
    if status and status.command == "goal_pose":
        fault = _fault(status, Cause.BASE)
        yield Finding("command", fault or "goal_pose", "start Nav2 in this namespace" * bool(fault))
    else:
        yield _command(status.command if status else "", wires)
        if wires.rivals:
            found = f"cmd_vel is also published by {', '.join(wires.rivals)}"
            yield Finding("command", found, hint="end it, or be sure that it stays silent")
    mend = "give that node the usual QoS: the defaults for cmd_vel, latched for amcl_pose"
    yield Finding("qos", "; ".join(wires.mismatches) or "matches", mend * bool(wires.mismatches))


def _command(sent: str, wires: Wires) -> Finding:
    taken = " or ".join(sorted(wires.commands))
    if not wires.commands:
        found = f"nothing subscribes to {topic_in(wires.namespace, 'cmd_vel')}"
        return Finding("command", found, NO_DRIVER)
    if sent and sent not in wires.commands:
        return Finding("command", f"sends {sent}, but the base takes {taken}", "use command:=auto")
    if len(wires.commands) > 1:
        mend = "end the subscriber that is not the base, or set command:= to the base's type"
        return Finding("command", f"cmd_vel has subscribers of both types; sends {sent}", mend)
    return Finding("command", taken)


def _problems(status: RobotStatus) -> Iterator[Finding]:
    for cause, mend in MENDS.items():
        if fault := _fault(status, cause):
            yield Finding(cause.name.lower(), fault, mend)
    if not _fault(status, Cause.RADIO):
        heard = to_spans(status.heard)
        yield Finding("radio", f"hears robots {heard}" if heard else "up; no robot is in range")
    if status.command != "goal_pose" and not status.guarded and not _fault(status, Cause.WATCHDOG):
        yield Finding("watchdog", "not running", MENDS[Cause.WATCHDOG])
    exact = status.simulated or status.command == "goal_pose"
    scan = status.scanning or status.pose_source == "scan"
    text = pose_warning(status.pose_source, status.pose_error, scan=scan, walls=status.has_map)
    if text and not exact:
        found, _, hint = text.partition(": ")
        yield Finding("pose", found, hint=hint)
    for warning in status.warnings:
        yield Finding("warning", warning.text, hint="it does not keep the robot from starting")


def _fault(status: RobotStatus, cause: Cause) -> str:
    return "; ".join(fault.text for fault in status.faults if fault.cause == cause)


def _uid(sightings: Sequence[Sighting], latest: Sighting) -> Finding:
    # An earlier life ended before the latest began. A twin is heard alongside it.
    ours = [s for s in sightings if s.ring == latest.ring]
    twins = [s for s in ours if s.last >= latest.first and s.first <= latest.last]
    if len(twins) == 1:
        return Finding("uid", "unique")
    places = ", ".join(sorted(twin.namespace or "on the air" for twin in twins))
    return Finding("uid", f"used by {len(twins)} robots ({places})", "give each its own uid")
