"""Starts and stops robots, and says who obeyed."""

import time
from collections.abc import Callable, Mapping

from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from etsp_assignment.core.problem import LASTING
from etsp_assignment.core.spans import to_spans
from etsp_assignment.ros.console.brakes import Brakes
from etsp_assignment.ros.console.node import Console, Sighting, on_console, topic_in

DISCOVERY = 3.5  # s that the command is repeated at least; Fast DDS announces itself every 3 s
REPEAT = 0.1  # s


def switch(on: bool, uid: int | None, expected: Mapping[int, str], wait: float) -> int:
    """Start or stop the fleet or robot `uid`, and return 0 if that was confirmed within `wait` s.

    `expected` are the namespaces of those that must confirm, beside all who are heard.
    """

    def job(node: Console) -> bool:
        unknown = not on and uid is None and not expected
        brakes = Brakes(node, None if unknown else [] if on else list(expected.values()))
        if uid is None:
            confirmed = switch_fleet(node, brakes, on, expected, wait, print)
        else:
            confirmed = _switch_robot(node, brakes, on, uid, wait)
        brakes.flush()
        heard = {s.namespace for boots in node.robots.values() for s in boots.values()}
        if bases := brakes.reached - heard:
            print(f"sent zero to the bases whose agent was not heard: {', '.join(sorted(bases))}")
        for base in sorted(brakes.skipped.keys() - brakes.reached):
            if base in heard:
                continue
            others = ", ".join(sorted(brakes.skipped[base]))
            print(f"NOT stopped: the base in {base}, which {others} also commands; give --fleet")
        if uid is not None and not (on or confirmed):
            print(f"robot {uid} may drive on: `etsp stop --fleet FILE` stops all, and is repeated")
        return confirmed

    return on_console(job)


def switch_fleet(
    node: Console,
    brakes: Brakes,
    on: bool,
    expected: Mapping[int, str],
    wait: float,
    say: Callable[[str], None],
) -> bool:
    """Repeat the command, `say` who obeyed, and return whether all did."""
    publisher, said = node.switch, node.switched
    node.wait(REPEAT if on else 0)  # for what is left of an earlier command
    said.clear()
    began = time.monotonic()
    while True:
        if on and False in said:
            say("given up: a stop command came meanwhile")
            return False
        publisher.publish(Bool(data=on))
        node.wait(REPEAT)
        brakes.apply()
        robots, spent = _latest(node), time.monotonic() - began
        obeyed = {uid for uid, sighting in robots.items() if sighting.enabled == on}
        locked = {uid for uid, sighting in robots.items() if sighting.locked} - obeyed
        missing = (robots.keys() | expected.keys()) - obeyed - locked
        if spent >= wait or (spent > DISCOVERY and robots and not (missing or node.discovering())):
            break
    for label, uids in (
        ("started" if on else "stopped", obeyed),
        ("still stopped by their own switch (`etsp start --uid UID`)", locked),
        ("NOT confirmed", missing),
    ):
        if uids:
            say(f"{label}: robots {to_spans(uids)}")
    for uid, sighting in sorted(robots.items()):
        for fault in sighting.status.faults if on and sighting.status else ():
            if fault.cause in LASTING:
                say(f"robot {uid} will not move: {fault.text}")
    if not robots:
        say("no robot was heard: check ROS_DOMAIN_ID, and that the launch is running")
    return bool(robots) and not missing


def _switch_robot(node: Console, brakes: Brakes, on: bool, uid: int, wait: float) -> bool:
    def namespaces() -> list[str]:
        return [s.namespace for s in node.robots.get(uid, {}).values() if s.namespace]

    deadline = time.monotonic() + wait
    while not namespaces() and time.monotonic() < deadline:
        node.wait(REPEAT, until=namespaces)
        brakes.apply()
    if not namespaces():
        print(f"robot {uid} is not on this ROS graph: with a real radio, run this on the robot")
        return False
    client = node.create_client(SetBool, topic_in(namespaces()[-1], "enable"))
    deadline = time.monotonic() + wait
    while time.monotonic() < deadline:  # a request can be lost while the two find each other
        answer = client.call_async(SetBool.Request(data=on))
        node.wait(0.5, until=answer.done)
        brakes.apply()
        if answer.done():
            print(f"{'started' if on else 'stopped'}: robot {uid}")
            return True
    print(f"NOT confirmed: robot {uid} did not answer")
    return False


def _latest(node: Console) -> dict[int, Sighting]:
    return {uid: max(boots.values(), key=lambda s: s.last) for uid, boots in node.robots.items()}
