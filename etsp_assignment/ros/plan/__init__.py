"""From launch arguments to the list of what to start. Nothing here imports ROS or starts anything.

The launch files, the host process and the tests all use `describe`.
"""

from collections.abc import Mapping
from pathlib import Path

from etsp_assignment.ros.plan.specs import Plan


def describe(launch: str, arguments: Mapping[str, object], scratch: Path) -> Plan:
    """Return what the launch file `launch`, "swarm" or "robot", starts.

    `scratch` is an empty folder that lasts as long as the run. A bad argument raises `EtspError`.
    """
    # Not at the top: every node reads its options from this package, and plans nothing.
    from etsp_assignment.files.source import listening, remarks
    from etsp_assignment.ros.plan.arguments import parse_arguments
    from etsp_assignment.ros.plan.robot import describe_robot
    from etsp_assignment.ros.plan.swarm import describe_swarm

    describers = {"swarm": describe_swarm, "robot": describe_robot}
    read: list[str] = []
    with remarks() as notices, listening(read.append):
        plan = describers[launch](parse_arguments(launch, arguments), scratch)
    return Plan(warnings=tuple(dict.fromkeys(notices)), read=tuple(read)) + plan
