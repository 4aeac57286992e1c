"""A client of Nav2's actions."""

import importlib

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

NAMES = {
    'NavigateToPose': 'navigate_to_pose',
    'DockRobot': 'dock_robot',
    'UndockRobot': 'undock_robot',
}
SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED


class Call:
    def __init__(self, ros, kind, prefix='sg_controller/', package='nav2_msgs', **fields):
        action = getattr(importlib.import_module(f'{package}.action'), kind, None)
        if action is None:
            pytest.skip(f'this {package} has no {kind}')
        self.ros, self.feedback, clients = ros, [], ros.__dict__.setdefault('clients', {})
        if kind not in clients:
            clients[kind] = ActionClient(ros.node, action, prefix + NAMES[kind])
            ros.callback(clients[kind].destroy)
        ros.wait(clients[kind].server_is_ready)
        sent = clients[kind].send_goal_async(
            action.Goal(**fields), lambda m: self.feedback.append(m.feedback)
        )
        ros.wait(sent.done)
        self.handle = sent.result()
        self._result = self.handle.accepted and self.handle.get_result_async()

    def ends(self, status, code=0):
        self.ros.wait(self._result.done, 90)
        answer = self._result.result()
        result = answer.result
        assert (answer.status, getattr(result, 'error_code', code)) == (status, code), result
        assert getattr(result, 'success', status == SUCCEEDED) == (status == SUCCEEDED)
        return result
