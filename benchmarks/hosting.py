"""A large fleet in the host process at real time: `python -m benchmarks.hosting [name:=value ...]`.

It needs ROS and an otherwise idle machine.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from etsp_assignment.msg import Beacon
from etsp_assignment.ros.simulator import LONGEST_STEP

HOST = "import sys; from etsp_assignment.ros.process import main; sys.exit(main('host'))"


def watch(host: subprocess.Popen[bytes]) -> tuple[list[float], list[float]]:
    """Return when the first robot's odometry and its beacons arrived, until the host ended."""
    rclpy.init()
    node, executor = rclpy.create_node("witness"), SingleThreadedExecutor()
    executor.add_node(node)

    def arrivals(kind: type, topic: str) -> list[float]:
        times: list[float] = []
        node.create_subscription(
            kind, topic, lambda _: times.append(time.monotonic()), qos_profile_sensor_data, raw=True
        )
        return times

    seen = arrivals(Odometry, "robot_1/odom"), arrivals(Beacon, "robot_1/radio/tx")
    while host.poll() is None:
        executor.spin_once(0.1)
    rclpy.shutdown()
    return seen


def main() -> int:
    """Print a Markdown table, and return 0 if the job was done."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.json")
        command = [sys.executable, "-c", HOST, "n:=100", *sys.argv[1:], f"report:={path}"]
        began = time.monotonic()
        with subprocess.Popen(command, stdout=sys.stderr) as host:
            steps, beacons = watch(host)
        if not (path.exists() and beacons):
            return host.returncode or 1
        wall, report = time.monotonic() - began, json.loads(path.read_text())
    usage, gaps = resource.getrusage(resource.RUSAGE_CHILDREN), np.diff(steps)
    print(
        "| Robots | Complete | Contacts | Ready after | Makespan | Real-time factor "
        "| Rounds a second | Cores used | Peak memory |\n| ---: | --- " + "| ---: " * 7 + "|"
    )
    print(
        f"| {len(report['starts'])} | {'yes' if report['complete'] else 'no'} "
        f"| {report['contacts']} | {beacons[0] - began:.0f} s | {report['makespan']:.0f} s "
        f"| {np.minimum(gaps, LONGEST_STEP).sum() / gaps.sum():.2f} "
        f"| {1 / np.diff(beacons).mean():.1f} | {(usage.ru_utime + usage.ru_stime) / wall:.2f} "
        f"| {usage.ru_maxrss / 1024:.0f} MB |"
    )
    return host.returncode


if __name__ == "__main__":
    sys.exit(main())
