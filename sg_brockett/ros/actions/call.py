"""One goal of a client, and the procedure that carries it out."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

from rclpy.task import Future

from sg_brockett.control.status import ARRIVED, Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.docking.states import State
from sg_brockett.ros.actions import error_codes
from sg_brockett.ros.actions.interfaces import end_with, fill
from sg_brockett.ros.controller.deadlines import Deadlines
from sg_brockett.ros.controller.goal_manager import GoalManager
from sg_brockett.ros.plant_node import PlantNode

Procedure = Generator[None, Report, Report]
"""A procedure is sent the node's report after each pose and tick. It returns the outcome."""

# These are the states of DockRobot's feedback.
STAGING, INITIAL_PERCEPTION, _CONTROLLING, _WAIT_FOR_CHARGE, _RETRY = range(1, 6)
_STATES = {
    State.STARTING: INITIAL_PERCEPTION,
    State.STAGING: INITIAL_PERCEPTION,
    State.SEARCHING: INITIAL_PERCEPTION,
    State.EXPLORING: INITIAL_PERCEPTION,
    State.PERCEIVING: INITIAL_PERCEPTION,
    State.VIEWING: INITIAL_PERCEPTION,
    State.TURNING: INITIAL_PERCEPTION,
    State.APPROACHING: _CONTROLLING,
    State.ENTERING: _CONTROLLING,
    State.PRESSING: _WAIT_FOR_CHARGE,
    State.RESTING: _WAIT_FOR_CHARGE,
    State.BACKING_OUT: _RETRY,
    State.REPOSITIONING: _RETRY,
}


class Call:
    def __init__(self, kind: Any, handle: Any, executor: Any) -> None:
        self.kind = kind
        self.handle = handle
        self.ended = Future(executor=executor)
        self.name: str = kind.__name__
        self.request = handle.request
        self.state = 0
        self.retries = 0
        self.seconds = 0.0
        self.outcome = Cause.CANCELLED.because('the action was cancelled')

    @property
    def undocking_time(self) -> float:
        if not self.request.max_undocking_time >= 0:
            raise ParameterError('max_undocking_time must be seconds, or 0 for no limit')
        return float(self.request.max_undocking_time)

    def await_task(self, goals: GoalManager, node: PlantNode, longest: float = 0.0) -> Procedure:
        """Wait for the task that ``goals`` has just begun. However this ends, its motion ends."""
        number = goals.actions
        deadlines = Deadlines(node.clock, node.settings, longest)
        before = self.seconds
        outcome = None
        try:
            while not outcome:
                report = yield
                if number == goals.actions and isinstance(task := goals.task, DockingTask):
                    self.state = _STATES[task.state]
                    self.retries = task.retries
                outcome = goals.outcome(number, deadlines, report)
                self.seconds = before + deadlines.seconds
        finally:
            goals.end(number, outcome or self.outcome)
        return outcome

    def answer(self) -> None:
        handle, (status, cause, reason) = self.handle, self.outcome
        result = fill(self.kind.Result(), success=status == ARRIVED, num_retries=self.retries)
        end = handle.succeed
        if status != ARRIVED:
            is_cancelled = handle.is_cancel_requested
            code = 0 if is_cancelled else error_codes.code_of(self.kind, cause)
            fill(result, error_code=code, error_msg=f'{cause}: {reason}')
            end = handle.canceled if is_cancelled else handle.abort
        end_with(end, result)
        self.ended.set_result(result)
