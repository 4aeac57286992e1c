"""Sends the robot to a dock's staging pose, as a client of Nav2's ``navigate_to_pose``."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from sg_brockett.control.clock import Deadline
from sg_brockett.control.status import Report
from sg_brockett.ros.actions import interfaces
from sg_brockett.ros.plant_node import PlantNode

_TRIES = 2  # Nav2 also tries twice.
_ANSWER = 3.0  # The navigator gets this many seconds to be found, and again to accept a goal.


def until(condition: Callable[[], Any], is_late: Deadline) -> Generator[None, Report, Any]:
    """Returns what the condition last gave."""
    while not (result := condition()) and not is_late():
        yield
    return result


class Navigator:
    def __init__(self, node: PlantNode) -> None:
        self._kind = interfaces.find('action', interfaces.NAVIGATE)
        name = 'navigate_to_pose'
        self._client = self._kind and ActionClient(node, self._kind, name)
        self._clock = node.clock
        self._name = node.resolve_topic_name(name)

    def go(self, pose: Any, tree: str, is_late: Deadline) -> Generator[None, Report, str]:
        """Returns why the robot is not there, if it is not. However this ends, navigation ends."""
        is_absent = self._clock.wall_deadline(_ANSWER)
        if not (self._client and (yield from until(self._client.server_is_ready, is_absent))):
            return f'nothing serves {self._name}; start Nav2, or set navigate_to_staging_pose false'
        goal = self._kind.Goal(pose=pose, behavior_tree=tree)
        for _ in range(_TRIES):
            if not (failure := (yield from self._try(goal, is_late))) or is_late():
                break
        return failure

    def _try(self, goal: Any, is_late: Deadline) -> Generator[None, Report, str]:
        sent, ended = self._client.send_goal_async(goal), None
        try:
            is_silent = self._clock.wall_deadline(_ANSWER)
            if not ((yield from until(sent.done, is_silent)) and sent.result().accepted):
                return f'{self._name} has not accepted the goal'
            ended = sent.result().get_result_async()
            server = self._client.server_is_ready
            yield from until(lambda: ended.done() or not server(), is_late)
        finally:
            if not (ended and ended.done()):
                sent.add_done_callback(_cancel)
        if not ended.done():
            return 'max_staging_time has passed' if is_late() else f'{self._name} has gone'
        status, result = ended.result().status, ended.result().result
        code, words = getattr(result, 'error_code', 0), getattr(result, 'error_msg', '')
        if status == GoalStatus.STATUS_SUCCEEDED and not code:
            return ''
        if status == GoalStatus.STATUS_CANCELED:
            return f'{self._name} was cancelled'
        return f'{self._name} has failed, with the code {code} {words}'.strip()


def _cancel(sent: Any) -> None:
    if (handle := sent.result()) and handle.accepted:
        handle.cancel_goal_async()
