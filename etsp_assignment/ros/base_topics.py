"""What a simulated robot publishes: the same as a real base and its lidar."""

import math

from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

from etsp_assignment.core.model import Model
from etsp_assignment.core.motion import Command, Pose
from etsp_assignment.core.scan import Scan
from etsp_assignment.files import Member
from etsp_assignment.ros.cdr import OdometryWriter
from etsp_assignment.ros.messages import from_scan
from etsp_assignment.ros.node import EtspNode
from etsp_assignment.ros.plan.job import topic
from etsp_assignment.ros.transforms import Frames
from etsp_assignment.sim.sensors import SCAN_PERIOD


class BaseTopics:
    """Publishes a robot's `odom` and `scan`, and adds its frames to the fleet's tf."""

    def __init__(self, node: EtspNode, member: Member, frames: Frames, model: Model | None) -> None:
        """Give a `model` only if its lidar is on."""
        self._frames = frames
        self._names = odom, base = topic(member, "odom"), topic(member, "base_footprint")
        self._odometry = OdometryWriter(odom, base)
        self._odom = node.create_publisher(Odometry, odom, 5)
        self._waiting: Scan | None = None
        if model:
            self._scan_frame = topic(member, model.lidar_frame or "base_scan")
            name = topic(member, "scan")
            self._scan = node.create_publisher(LaserScan, name, qos_profile_sensor_data)
            frames.mount(base, self._scan_frame, model.lidar_mount(model.lidar_frame))

    def hold(self, scan: Scan) -> None:
        """Keep a scan until odometry has reached its stamp."""
        self._waiting = scan

    def publish(self, now: float, truth: Pose, odometry: Pose, velocity: Command) -> None:
        """Publish the readings of the simulated time `now`."""
        half = odometry.yaw / 2
        pose = (*(*odometry.position, 0, 0)[:3], 0, 0, math.sin(half), math.cos(half))
        twist = (*(*velocity.linear, 0, 0, 0)[:3], 0, 0, velocity.angular)
        self._odom.publish(self._odometry.pack(now, pose, twist))
        if self._frames.wanted:
            self._frames.add(*self._names, truth, odometry)
        if self._waiting and self._waiting.stamp <= now:
            self._scan.publish(from_scan(self._waiting, self._scan_frame, SCAN_PERIOD))
            self._waiting = None
