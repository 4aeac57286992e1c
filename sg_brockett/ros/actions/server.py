"""The action servers, which translate between Nav2's messages and the regulator's tasks.

One action is in force at a time, and a new one pre-empts it.
"""

from __future__ import annotations

import importlib
import importlib.util
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future

from sg_brockett.control.status import ARRIVED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.docks import UnknownDock
from sg_brockett.parking.docking.state_machine import DockingTask, State
from sg_brockett.parking.regulator import Regulator
from sg_brockett.ros.actions import error_codes
from sg_brockett.ros.actions.deadlines import Deadlines
from sg_brockett.ros.controller.goal_input import StampedPose
from sg_brockett.ros.controller.goal_manager import PRE_EMPTED, SHUT_DOWN, GoalManager
from sg_brockett.ros.controller.sighting_inputs import DockInput
from sg_brockett.ros.messages import missing, set_pose, set_stamp, set_time
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import Transform

_FEEDBACK_PERIOD = 0.1  # seconds
_LONGEST_DURATION = 2**31 - 1  # seconds that a message can hold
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
_INITIAL_PERCEPTION, _CONTROLLING, _WAIT_FOR_CHARGE, _RETRY = 2, 3, 4, 5  # DockRobot's states
_STATES = {
    State.STAGING: _INITIAL_PERCEPTION,
    State.PERCEIVING: _INITIAL_PERCEPTION,
    State.VIEWING: _INITIAL_PERCEPTION,
    State.TURNING: _INITIAL_PERCEPTION,
    State.APPROACHING: _CONTROLLING,
    State.ENTERING: _CONTROLLING,
    State.RESTING: _WAIT_FOR_CHARGE,
    State.BACKING_OUT: _RETRY,
    State.REPOSITIONING: _RETRY,
}


def serve_actions(
    node: PlantNode,
    regulator: Regulator,
    goals: GoalManager,
    detections: DockInput,
) -> Actions | None:
    choice = node.settings['nav2_actions']
    if choice == 'none':
        return None
    if importlib.util.find_spec('nav2_msgs'):
        return Actions(node, regulator, goals, detections)
    if choice == 'public':
        raise ParameterError(missing('nav2_msgs', 'serving actions'))
    node.get_logger().info(missing('nav2_msgs', 'serving actions'))
    return None


def _fill(message: Any, **values: Any) -> Any:
    """Each distribution has other fields."""
    for name, value in values.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message


def _stamped(pose: Any) -> StampedPose:
    p, q, stamp = pose.pose.position, pose.pose.orientation, pose.header.stamp
    transform = Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
    return StampedPose.of(transform, pose.header.frame_id, stamp.sec * 10**9 + stamp.nanosec)


class _Call:
    """One goal of a client."""

    def __init__(self, kind: Any, handle: Any, node: PlantNode) -> None:
        self.kind, self.handle, self.ended = kind, handle, Future(executor=node.executor)
        self.deadlines = Deadlines(node.settings, getattr(handle.request, 'max_undocking_time', 0))
        self.number, self.retries, self.feedback_due = 0, 0, 0.0

    def answer(self, outcome: Report) -> None:
        handle, succeeded = self.handle, outcome.status == ARRIVED
        result = _fill(self.kind.Result(), success=succeeded, num_retries=self.retries)
        if succeeded:
            handle.succeed()
        else:
            code = 0 if handle.is_cancel_requested else _CODES[self.kind.__name__](outcome.cause)
            _fill(result, error_code=code, error_msg=f'{outcome.cause}: {outcome.reason}')
            (handle.canceled if handle.is_cancel_requested else handle.abort)()
        self.ended.set_result(result)


class Actions:
    def __init__(
        self,
        node: PlantNode,
        regulator: Regulator,
        goals: GoalManager,
        detections: DockInput,
    ) -> None:
        self._node, self._regulator, self._goals = node, regulator, goals
        self._detections, self._docks = detections, goals.docks.load()
        self._call: _Call | None = None
        kinds = importlib.import_module('nav2_msgs.action')
        prefix = '~/' if node.settings['nav2_actions'] == 'private' else ''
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
            call = _Call(kind, handle, self._node)
            self._begin(call)
            return await call.ended

        return execute

    def _begin(self, call: _Call) -> None:
        """A request that makes no sense leaves the action in force as it is."""
        try:
            self._submit(call.kind.__name__, call.handle.request)
        except ParameterError as error:
            cause = Cause.UNKNOWN_DOCK if isinstance(error, UnknownDock) else Cause.INVALID_GOAL
            call.answer(cause.because(f'goal refused: {error}'))
            return
        if self._call:
            self._call.answer(PRE_EMPTED)
        self._call, call.number = call, self._goals.actions

    def _submit(self, kind: str, goal: Any) -> None:
        if kind == 'NavigateToPose':
            self._goals.navigate(_stamped(goal.pose))
        elif kind == 'UndockRobot':
            if not goal.max_undocking_time >= 0:
                raise ParameterError('max_undocking_time must be seconds, or 0 for no limit')
            self._goals.undock(self._node.settings['dock_name'])
        else:
            dock = self._docks.find(goal.dock_id) if goal.use_dock_id else _stamped(goal.dock_pose)
            self._goals.dock(dock, self._detections.has_detector())

    def follow(self, report: Report) -> None:
        """After each pose, and while none come. ``report`` is the node's."""
        call, task = self._call, self._goals.task
        if call is None:
            return
        if call.number == self._goals.actions:
            call.retries = task.retries if isinstance(task, DockingTask) else 0
        if outcome := self._goals.outcome(call.number, call.deadlines, report):
            self._end(call, outcome)
        elif call.handle.is_cancel_requested:
            self._end(call, Cause.CANCELLED.because('the action was cancelled'))
        elif time.monotonic() >= call.feedback_due and (feedback := self._feedback(call)):
            call.feedback_due = time.monotonic() + _FEEDBACK_PERIOD
            call.handle.publish_feedback(feedback)

    def _end(self, call: _Call, outcome: Report) -> None:
        self._goals.end(call.number, outcome)
        self._call = None
        call.answer(outcome)

    def _feedback(self, call: _Call) -> Any:
        """None while a time that is left would be made up, as the goal has not been placed."""
        task, moment, time_left = self._goals.task, self._goals.moment, self._regulator.time_left()
        feedback = _fill(
            call.kind.Feedback(),
            state=_STATES.get(task.state, 0) if isinstance(task, DockingTask) else 0,
            num_retries=call.retries,
            distance_remaining=float(self._regulator.figures().get('position_error', 0.0)),
        )
        seconds = call.deadlines.seconds
        times = {'navigation_time': seconds, 'docking_time': seconds}
        if hasattr(feedback, 'estimated_time_remaining'):
            if time_left is None:
                return None
            times['estimated_time_remaining'] = min(time_left, _LONGEST_DURATION)
        for name, seconds in times.items():
            if hasattr(feedback, name):
                set_time(getattr(feedback, name), round(seconds * 1e9))
        if moment and hasattr(feedback, 'current_pose'):
            pose, feedback.current_pose.header.frame_id = self._goals.robot_pose(moment)
            set_pose(feedback.current_pose.pose, pose.state)
            set_stamp(feedback.current_pose.header, moment.stamp)
        return feedback

    def close(self) -> bool:
        """A client that waits for a result gets one. Returns whether there was one."""
        if call := self._call:
            self._end(call, SHUT_DOWN)
        return call is not None
