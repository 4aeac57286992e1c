"""The action servers. One action is in force at a time, and a new one pre-empts it."""

from __future__ import annotations

import importlib
import importlib.util
import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from sg_brockett.control.status import ACTIVE, ARRIVED, BLOCKED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import unknown_name
from sg_brockett.ros.actions import error_codes
from sg_brockett.ros.actions.docks import read_docks
from sg_brockett.ros.actions.errands import Errand, Failure, Steps, Tick
from sg_brockett.ros.controller.goal_desk import GoalDesk
from sg_brockett.ros.controller.goal_input import Request
from sg_brockett.ros.controller.sighting_inputs import DockInput
from sg_brockett.ros.messages import missing, set_pose, set_stamp, set_time
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import Transform

_FEEDBACK_PERIOD = 0.1  # seconds
_LAST_TURNS = 20  # of the executor, to send a result on the way out
_NAMES = {
    'NavigateToPose': 'navigate_to_pose',
    'DockRobot': 'dock_robot',
    'UndockRobot': 'undock_robot',
}
_CODES = {
    'NavigateToPose': error_codes.of_navigation,
    'DockRobot': error_codes.of_docking,
    'UndockRobot': error_codes.of_undocking,
}


def serve_actions(node: PlantNode, desk: GoalDesk, detections: DockInput) -> Actions | None:
    choice, database = node.settings['nav2_actions'], node.settings['dock_database']
    if choice == 'none':
        return None
    if importlib.util.find_spec('nav2_msgs'):
        return Actions(node, desk, detections)
    if choice == 'public' or database:
        raise ParameterError(missing('nav2_msgs', 'serving actions'))
    node.get_logger().info(missing('nav2_msgs', 'serving actions'))
    return None


def _fill(message: Any, **values: Any) -> Any:
    """Each distribution has other fields."""
    for name, value in values.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message


def _request(pose: Any) -> Request:
    p, q, stamp = pose.pose.position, pose.pose.orientation, pose.header.stamp
    transform = Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
    return Request.of(transform, pose.header.frame_id, stamp.sec * 10**9 + stamp.nanosec)


class _Running:
    def __init__(self, kind: Any, handle: Any, errand: Errand, ended: Any) -> None:
        self.kind, self.handle, self.errand = kind, handle, errand
        self.steps: Steps | None = None
        self.ended = ended
        self.seconds = self.feedback_due = 0.0


class Actions:
    def __init__(self, node: PlantNode, desk: GoalDesk, detections: DockInput) -> None:
        self._node, self._desk, self._detections = node, desk, detections
        database = node.settings['dock_database']
        self._docks = read_docks(database) if database else {}
        self._running: _Running | None = None
        self._then = time.monotonic(), 0.0
        kinds, prefix = (
            importlib.import_module('nav2_msgs.action'),
            '~/' * (node.settings['nav2_actions'] == 'private'),
        )
        self._servers = [
            ActionServer(
                node,
                getattr(kinds, kind),
                prefix + name,
                self._executor_of(getattr(kinds, kind)),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            for kind, name in _NAMES.items()
            if hasattr(kinds, kind)
        ]

    def _executor_of(self, kind: Any) -> Callable[[Any], Any]:
        async def execute(handle: Any) -> Any:
            errand, ended = (
                Errand(self._desk, self._node.settings),
                Future(executor=self._node.executor),
            )
            running = _Running(kind, handle, errand, ended)
            self._begin(running)
            return await running.ended

        return execute

    def _begin(self, running: _Running) -> None:
        """A request that makes no sense leaves the action in force as it is."""
        try:
            steps = self._steps(running)
        except ParameterError as error:
            docks = running.kind.__name__ == 'DockRobot'
            unknown = docks and running.handle.request.use_dock_id
            code = error_codes.NOT_IN_DATABASE if unknown else error_codes.NOT_VALID
            report = Cause.CANCELLED.because(f'goal refused: {error}')
            self._end(running, Failure(report, code if docks else error_codes.INVALID_PATH))
            return
        if self._running:
            self._end(
                self._running, Failure(Cause.CANCELLED.because('pre-empted by another action'))
            )
        self._running, running.steps = running, steps
        self._resume(running, None)

    def _steps(self, running: _Running) -> Steps:
        goal, errand, kind = running.handle.request, running.errand, running.kind.__name__
        if kind == 'NavigateToPose':
            return errand.drive(_request(goal.pose))
        if kind == 'UndockRobot':
            return errand.undock(goal.max_undocking_time or math.inf)
        if not goal.use_dock_id:
            told = _request(goal.dock_pose)
        elif goal.dock_id in self._docks:
            told = Request(*self._docks[goal.dock_id])
        elif self._docks:
            raise unknown_name('dock', goal.dock_id, self._docks)
        else:
            raise ParameterError('a dock_id needs the parameter dock_database')
        return errand.dock(told, lambda: self._detections.has_detector)

    def follow(self, report: Report) -> None:
        """After each pose, and while none come."""
        elapsed, running = self._elapsed(report), self._running
        if running is None:
            return
        running.seconds += elapsed
        if running.handle.is_cancel_requested:
            self._desk.cancel('the action was cancelled')
            self._end(running, Failure(self._desk.regulator.report, 0))
            return
        self._resume(running, Tick(running.seconds, report))
        if running is self._running and time.monotonic() >= running.feedback_due:
            running.feedback_due = time.monotonic() + _FEEDBACK_PERIOD
            running.handle.publish_feedback(self._feedback(running))

    def _elapsed(self, report: Report) -> float:
        """By the poses' clock while they steer, so that a simulation may run at any speed."""
        moment, (wall, posed) = self._desk.moment, self._then
        self._then = time.monotonic(), moment.time if moment else 0.0
        steered = report == self._desk.regulator.report and report.status in (
            ACTIVE,
            ARRIVED,
            BLOCKED,
        )
        return self._then[1] - posed if steered and moment else self._then[0] - wall

    def _resume(self, running: _Running, tick: Tick | None) -> None:
        assert running.steps
        try:
            running.steps.send(tick)  # type: ignore[arg-type]  # None starts it
        except StopIteration as end:
            self._end(running, end.value)

    def _feedback(self, running: _Running) -> Any:
        regulator, moment, errand = self._desk.regulator, self._desk.moment, running.errand
        feedback = _fill(
            running.kind.Feedback(),
            state=errand.state,
            num_retries=errand.retries,
            distance_remaining=float(regulator.figures().get('position_error', 0.0)),
        )
        times = {
            'navigation_time': running.seconds,
            'docking_time': running.seconds,
            'estimated_time_remaining': regulator.time_left or 0.0,
        }
        for name, seconds in times.items():
            if hasattr(feedback, name):
                set_time(getattr(feedback, name), round(seconds * 1e9))
        if moment and hasattr(feedback, 'current_pose'):
            pose, feedback.current_pose.header.frame_id = self._desk.robot_pose(moment)
            set_pose(feedback.current_pose.pose, pose.state)
            set_stamp(feedback.current_pose.header, moment.stamp)
        return feedback

    def _end(self, running: _Running, failure: Failure | None) -> None:
        result = _fill(
            running.kind.Result(), success=not failure, num_retries=running.errand.retries
        )
        if failure is None:
            running.handle.succeed()
        else:
            (_, cause, reason), code = failure
            code = _CODES[running.kind.__name__](cause) if code is None else code
            _fill(result, error_code=code, error_msg=f'{cause}: {reason}')
            handle = running.handle
            (handle.canceled if handle.is_cancel_requested else handle.abort)()
        if running is self._running:
            self._running = None
        running.ended.set_result(result)

    def close(self, executor: Any) -> None:
        """A client that waits for a result gets one."""
        if self._running:
            self._end(
                self._running, Failure(Cause.SHUT_DOWN.because('the controller has shut down'))
            )
            for _ in range(_LAST_TURNS):
                executor.spin_once(timeout_sec=0.01)
