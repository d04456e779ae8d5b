"""The monitor: watches, reports, and ends the launch. No robot depends on it."""

import sys
import time
from collections import deque
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from visualization_msgs.msg import MarkerArray

from etsp_assignment.core.beacon import State
from etsp_assignment.core.problem import Cause
from etsp_assignment.core.settings import Settings
from etsp_assignment.core.spans import to_spans
from etsp_assignment.files import read_model, write_text
from etsp_assignment.files.recording import RobotInfo
from etsp_assignment.loader import make_task
from etsp_assignment.msg import Beacons, Poses, RobotStatus
from etsp_assignment.result import Result
from etsp_assignment.ros.cdr import read_beacons
from etsp_assignment.ros.messages import diagnostics, to_poses
from etsp_assignment.ros.monitor.maps import publish_maps
from etsp_assignment.ros.monitor.markers import markers
from etsp_assignment.ros.monitor.scoreboard import Scoreboard
from etsp_assignment.ros.monitor.viewer import Viewer, Watching
from etsp_assignment.ros.node import FLEET_STATUS, EtspNode
from etsp_assignment.ros.plan.job import members_of, scenario_of
from etsp_assignment.ros.plan.options import Briefing, Wiring
from etsp_assignment.sim.scenario import fitted
from etsp_assignment.sim.sensors import true_floor
from etsp_assignment.sim.trial import Trial, generous_time, speed_of
from etsp_assignment.view.routes import Routes, describe

TICK = 0.1  # s
PLANNING = 0.02  # s of real time in a tick, after which the other paths wait for the next
STARTUP = 120.0  # s of real time for a simulated fleet to come up
LINE_PERIOD = 2.0  # s of real time between progress lines that cannot overwrite each other


class Monitor(EtspNode):
    """Follows `swarm/poses`, `swarm/beacons` and the robots' statuses."""

    succeeded = False

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._watching, self._wiring = self.read(Watching), self.read(Wiring)
        self._briefing = briefing = self.read(Briefing)
        self._scenario, members = scenario_of(briefing), members_of(briefing)
        models = {member.uid: read_model(member.robot) for member in members}
        self._settings = settings = fitted(self.read(Settings), list(models.values()))
        trial = self.read(Trial)
        began = time.monotonic()
        self._task = make_task(self._scenario.targets, settings, names=self._scenario.names)
        # Each agent has as much to do, and all may share one core.
        startup = STARTUP + (len(members) + 2) * (time.monotonic() - began)
        floor = true_floor(trial, self._task.space.grid)
        radii = {uid: model.radius if model else 0.0 for uid, model in models.items()}
        starts = {member.uid: member.start for member in members}
        tolerance = settings.tolerance or self._wiring.tolerance
        self._board = Scoreboard(self._task.numbering, starts, radii, tolerance, floor)
        names = self._scenario.robot_names or [""] * len(radii)
        self._header = describe(self._task, map(RobotInfo, radii, names, radii.values()), floor)
        self._routes, self._turns = Routes(), deque(radii)
        slowest = min(models.values(), key=lambda model: speed_of(model, settings))
        self._speed = max(speed_of(model, settings) for model in models.values())
        timeout = trial.timeout
        self._timeout = timeout or generous_time(self._task, self._scenario.starts, slowest, trial)
        self._patience = startup if briefing.truth and briefing.autostart else timeout
        self._born = self._printed = time.monotonic()
        self._reported = False
        self._markers = self.create_publisher(MarkerArray, "swarm/markers", 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 1)
        self.listen(Beacons, "swarm/beacons", self._on_beacons, depth=10, raw=True)
        self.listen(Poses, "swarm/poses", self._on_poses, depth=5)
        self.listen(RobotStatus, FLEET_STATUS, self._on_status, depth=200)
        publish_maps(self, self._header, self._wiring.frame)
        self._viewer = Viewer(self._board, self._routes, self._header, self._watching)
        if self._viewer.url:
            print(f"Watch it at {self._viewer.url}", flush=True)
        self.every(TICK, self._judge)
        self.every(0.25, self._show, real=True)

    def close(self) -> None:
        """Report on a run that was cut short, too."""
        if not self._reported:
            self._report("Interrupted.")
        self._viewer.close()

    def _on_poses(self, message: Poses) -> None:
        self._board.see(to_poses(message, self._scenario.targets.shape[1]), self.now())

    def _on_beacons(self, data: bytes) -> None:
        board, now = self._board, self.now()
        ours = [beacon for beacon in read_beacons(data) if board.hear(beacon, now)]
        if not self._briefing.truth:
            board.locate(ours, now)

    def _on_status(self, status: RobotStatus) -> None:
        problem = "; ".join(problem.text for problem in (*status.faults, *status.warnings))
        causes = {fault.cause for fault in status.faults}
        self._board.tell(status.uid, status.ring, status.taken, problem, causes)
        if Cause.STRATEGY in causes and self._briefing.truth and not self._reported:
            self._report("The strategy has failed.")  # as a lock-step run would end here
            EtspNode.finished = not self._watching.stay

    def _judge(self) -> None:
        board, now = self._board, self.now()
        if self._header.map and (self._viewer.wanted or self._markers.get_subscription_count()):
            self._plan()
        if self._viewer.wanted:
            self._viewer.show(now)
        if self._reported or board.began is None:
            return
        done = board.complete(now) and (self._settings.patrol or board.all_stopped(now))
        if done or board.elapsed(now) >= self._timeout:
            self._report("" if done else f"Timed out after {self._timeout:.0f} s.")
            EtspNode.finished = not self._watching.stay

    def _plan(self) -> None:
        """Bring the robots' paths up to date, in turn, for as long as there is time."""
        deadline = time.monotonic() + PLANNING
        for _ in range(len(self._turns)):
            self._turns.rotate(-1)
            track = self._board.tracks[uid := self._turns[-1]]
            target = track.target if track.beacon and track.beacon.state is State.SEEKING else None
            self._routes.update(self._task, uid, track.pose.position, target)
            if time.monotonic() > deadline:
                return

    def _show(self) -> None:
        board, now = self._board, self.now()
        held, line = board.held(now), self._progress(now)
        if self._markers.get_subscription_count():
            scene = markers(board, held, self._routes, self._header, self._wiring.frame)
            self._markers.publish(scene)
        values = {"held": len(held), "targets": len(board.ring), "complete": board.complete(now)}
        self._diagnostics.publish(
            diagnostics(self.get_clock().now().to_msg(), "fleet", values, line)
        )
        if self._reported:
            return
        if sys.stdout.isatty():
            print(f"\r\033[K{line}", end="", flush=True)
        elif time.monotonic() - self._printed >= LINE_PERIOD:
            self._printed = time.monotonic()
            print(line, flush=True)
        if board.began is None and time.monotonic() - self._born > (self._patience or float("inf")):
            self._report(f"The fleet never started: {line}.")
            EtspNode.finished = not self._watching.stay

    def _progress(self, now: float) -> str:
        board = self._board
        if board.began is None:
            heard = sum(track.beacon is not None for track in board.tracks.values())
            hint = "" if self._briefing.autostart else "; `etsp start` lets them move"
            return f"heard {heard} of {len(board.tracks)} robots{hint}"
        needed = min(len(board.tracks), len(board.ring))
        return f"{board.elapsed(now):6.1f} s: {len(board.held(now))} of {needed} targets held"

    def _report(self, why: str) -> None:
        self._reported = True
        scenario, result = self._scenario, self._board.result(self.now())
        self.succeeded = result.complete
        estimated = not self._briefing.truth
        report = Result(
            **vars(result),
            scenario=scenario,
            speed=self._speed,
            estimated=estimated,
            space=self._task.space,
        )
        if report.estimated and (silent := self._board.touched_silent):
            why += (
                f" Contacts with robots {to_spans(silent)} are at the place where they fell "
                "silent; they may have been carried off."
            )
        clear = "\r\033[K" if sys.stdout.isatty() else ""
        print(clear + f"{report.text()}\n{why.strip()}".rstrip(), flush=True)
        if self._watching.report:
            write_text(self._watching.report, report.json() + "\n")
        note = why + " By the robots' own estimates." * report.estimated
        for line in self._viewer.finish(result, note.strip()):
            print(line, flush=True)
