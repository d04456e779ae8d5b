"""Starts and stops robots, and says who obeyed."""

import time

from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from etsp_assignment.core.spans import to_spans
from etsp_assignment.ros.console.node import Console, console
from etsp_assignment.ros.console.preflight import Sighting
from etsp_assignment.ros.node import FLEET_SWITCH

DISCOVERY = 3.0  # s that the command is repeated at least, for robots that are found late
REPEAT = 0.1  # s


def switch_fleet(on: bool, wait: float) -> bool:
    """Repeat the fleet's command for up to `wait` s, and return whether all who were heard obey."""
    with console() as node:
        publisher = node.create_publisher(Bool, FLEET_SWITCH, 1)
        said: set[bool] = set()
        node.create_subscription(Bool, FLEET_SWITCH, lambda message: said.add(message.data), 5)
        began = time.monotonic()
        while (spent := time.monotonic() - began) < wait:
            if on and False in said:
                print("given up: a stop command came meanwhile")
                return False
            publisher.publish(Bool(data=on))
            node.wait(REPEAT)
            robots = _latest(node)
            if (
                spent > DISCOVERY
                and robots
                and all(s.enabled == on or s.locked for s in robots.values())
            ):
                break
        robots = _latest(node)
    obeyed = {uid for uid, sighting in robots.items() if sighting.enabled == on}
    locked = {uid for uid, sighting in robots.items() if sighting.locked} - obeyed
    for label, uids in (
        ("started" if on else "stopped", obeyed),
        ("still stopped by their own switch (`etsp start --uid UID`)", locked),
        ("NOT confirmed", robots.keys() - obeyed - locked),
    ):
        if uids:
            print(f"{label}: robots {to_spans(uids)}")
    if not robots:
        print("no robot was heard: check ROS_DOMAIN_ID, and that the launch is running")
    return bool(robots) and robots.keys() == obeyed | locked


def switch_robot(uid: int, on: bool, wait: float) -> bool:
    """Throw one robot's own switch, and return whether it answered within `wait` s."""
    with console() as node:

        def namespaces() -> list[str]:
            return [s.status["namespace"] for s in node.robots[uid].values() if s.status]

        node.wait(wait, until=namespaces)
        if not namespaces():
            print(f"robot {uid} is not on this ROS graph: with a real radio, run this on the robot")
            return False
        client = node.create_client(SetBool, namespaces()[-1].rstrip("/") + "/enable")
        deadline = time.monotonic() + wait
        while time.monotonic() < deadline:  # a request can be lost while the two find each other
            answer = client.call_async(SetBool.Request(data=on))
            node.wait(0.5, until=answer.done)
            if answer.done():
                print(f"{'started' if on else 'stopped'}: robot {uid}")
                return True
    print(f"NOT confirmed: robot {uid} did not answer")
    return False


def _latest(node: Console) -> dict[int, Sighting]:
    return {uid: max(boots.values(), key=lambda s: s.last) for uid, boots in node.robots.items()}
