"""Answers for the nodes of Nav2 that its clients wait for, where those do not run."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState

from sg_brockett.errors import ParameterError
from sg_brockett.ros import qos
from sg_brockett.ros.actions.interfaces import stamped
from sg_brockett.ros.controller.goal_manager import GoalManager
from sg_brockett.ros.plant_node import PlantNode

_NODES = ('bt_navigator', 'amcl')
_DISCOVERY = 3.0  # A node that runs is found within this many seconds.
_PERIOD = 0.5  # This many seconds pass between two looks at the graph.


class Readiness:
    """With no AMCL, an initial pose is taken, and confirmed on ``amcl_pose`` for the client."""

    def __init__(self, node: PlantNode, goals: GoalManager) -> None:
        self._node, self._goals = node, goals
        self._has_discovered = node.clock.wall_deadline(_DISCOVERY)
        self._services: dict[str, Any] = {}
        self._confirmations: Any = None
        node.create_subscription(PoseWithCovarianceStamped, 'initialpose', self._on_pose, 10)
        node.every(_PERIOD, self._look)

    def _look(self) -> None:
        node = self._node
        if not self._has_discovered():
            return
        running = node.get_node_names_and_namespaces()
        for name in _NODES:
            is_absent = (name, node.get_namespace()) not in running
            if is_absent and name not in self._services:
                self._services[name] = node.create_service(GetState, f'{name}/get_state', _active)
            elif not is_absent and name in self._services:
                node.destroy_service(self._services.pop(name))

    def _on_pose(self, pose: Any) -> None:
        if 'amcl' in self._services and self._has_taken(pose):
            self._confirmations = self._confirmations or self._node.create_publisher(
                PoseWithCovarianceStamped, 'amcl_pose', qos.latched()
            )
            self._confirmations.publish(pose)

    def _has_taken(self, pose: Any) -> bool:
        try:
            given = stamped(SimpleNamespace(header=pose.header, pose=pose.pose.pose))
        except ParameterError as error:
            self._node.get_logger().warning(f'initial pose refused: {error}')
            return False
        return self._goals.start_from(given)


def _active(request: Any, response: Any) -> Any:
    response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label='active')
    return response
