"""The action servers. One action is in force at a time, and a new one pre-empts it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.docks import UnknownDock
from sg_brockett.parking.regulator import Regulator
from sg_brockett.ros.actions.call import Call, Procedure
from sg_brockett.ros.actions.interfaces import fill
from sg_brockett.ros.actions.reception import Reception
from sg_brockett.ros.controller.goal_manager import PRE_EMPTED, GoalManager
from sg_brockett.ros.messages import set_pose, set_stamp, set_time
from sg_brockett.ros.plant_node import PlantNode

_FEEDBACK_SECONDS = 0.1
_LONGEST_DURATION = 2**31 - 1  # A message can hold this many seconds.


class Actions:
    """``kinds`` are by the names that they are served under.

    ``plan`` raises ParameterError for a request that makes no sense, and then changes nothing.
    """

    def __init__(
        self,
        node: PlantNode,
        regulator: Regulator,
        goals: GoalManager,
        kinds: Mapping[str, Any],
        plan: Callable[[Call], Procedure],
    ) -> None:
        self._node, self._regulator, self._goals, self._plan = node, regulator, goals, plan
        self._running: tuple[Call, Procedure] | None = None
        self._feedback_due = 0.0
        self._state = 0
        self._reception = Reception(node, kinds, self._begin)
        node.resources.callback(self._reception.close)

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    def _begin(self, call: Call) -> None:
        try:
            if not self._node.is_active:
                raise ParameterError('the server has been deactivated')
            procedure = self._plan(call)
        except ParameterError as error:
            cause = Cause.UNKNOWN_DOCK if isinstance(error, UnknownDock) else Cause.INVALID_GOAL
            call.outcome = cause.because(f'goal refused: {error}')
            self._node.get_logger().warning(call.outcome.reason)
            self._reception.answer(call)
            return
        self.end(PRE_EMPTED)
        self._running = (call, procedure)
        self._feedback_due = 0.0
        self._advance(procedure.__next__)

    def _advance(self, step: Callable[[], None]) -> None:
        try:
            step()
        except StopIteration as ending:
            self.end(ending.value)
        except ParameterError as error:
            self.end(Cause.INVALID_GOAL.because(f'goal refused: {error}'))

    def follow(self, report: Report) -> None:
        """Call this with the node's report after each pose, and while none come."""
        if self._running is None:
            return
        call, procedure = self._running
        self._advance(lambda: procedure.send(report))
        if self._running is None:
            return
        now = self._node.clock.now()
        is_due = now >= self._feedback_due or call.state != self._state
        if call.handle.is_cancel_requested:
            self.end(call.outcome)
        elif is_due and (feedback := self._feedback(call)):
            self._feedback_due = now + _FEEDBACK_SECONDS
            self._state = call.state
            call.handle.publish_feedback(feedback)

    def end(self, outcome: Report) -> None:
        """End the action in force, if there is one."""
        if self._running:
            (call, procedure) = self._running
            self._running = None
            call.outcome = outcome
            procedure.close()
            self._reception.answer(call)

    def _feedback(self, call: Call) -> Any:
        """Returns None until the goal is placed, as the time that is left would be made up."""
        feedback = fill(call.kind.Feedback(), state=call.state, num_retries=call.retries)
        times = {'navigation_time': call.seconds, 'docking_time': call.seconds}
        if hasattr(feedback, 'estimated_time_remaining'):
            if (time_left := self._regulator.time_left()) is None:
                return None
            times['estimated_time_remaining'] = min(time_left, _LONGEST_DURATION)
            feedback.distance_remaining = float(self._regulator.figures().get('position_error', 0))
        for name, seconds in times.items():
            if hasattr(feedback, name):
                set_time(getattr(feedback, name), round(seconds * 1e9))
        if (moment := self._goals.moment) and hasattr(feedback, 'current_pose'):
            pose, feedback.current_pose.header.frame_id = self._goals.robot_pose(moment)
            set_pose(feedback.current_pose.pose, pose.state)
            set_stamp(feedback.current_pose.header, moment.stamp)
        return feedback
