"""Teaching, docking and undocking as Trigger services, which need no nav2_msgs.

The answer comes when all of it is over, so ``success`` means that the robot is there.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from sg_brockett.control.status import ARRIVED, Report
from sg_brockett.errors import ParameterError, SgError
from sg_brockett.parking.docking.docks import ANY_MARKER
from sg_brockett.ros.controller.deadlines import Deadlines
from sg_brockett.ros.controller.goal_manager import PRE_EMPTED, GoalManager
from sg_brockett.ros.controller.loop import SHUT_DOWN
from sg_brockett.ros.controller.sighting_inputs import DockInput
from sg_brockett.ros.plant_node import PlantNode


class _Call(NamedTuple):
    number: int
    deadlines: Deadlines
    ended: Any


def serve_teaching(node: PlantNode, goals: GoalManager) -> None:
    def teach(request: Any, response: Any) -> Any:
        try:
            if (name := node.settings['dock_name']) is None:
                raise ParameterError('cannot teach: set the parameter dock_name first')
            response.message = goals.teach(name)
            response.success = True
        except SgError as error:
            response.message = str(error)
        node.get_logger().info(response.message)
        return response

    node.create_service(Trigger, '~/teach', teach)


class DockServices:
    def __init__(self, node: PlantNode, goals: GoalManager, detections: DockInput) -> None:
        self._node, self._goals, self._detections = node, goals, detections
        self._call: _Call | None = None
        serve_teaching(node, goals)
        # In the node's own group, a call that waits would keep the poses waiting too.
        group = ReentrantCallbackGroup()
        for name, begin in (('~/dock', self._dock), ('~/undock', self._undock)):
            node.create_service(Trigger, name, self._server_of(begin), callback_group=group)

    def _dock(self) -> None:
        name = self._node.settings['dock_name']
        dock = ANY_MARKER if name is None else self._goals.docks.find(name)
        self._goals.dock(dock, self._detections.look_for(dock.marker_id))

    def _undock(self) -> None:
        self._goals.undock(self._node.settings['dock_name'])

    def _server_of(self, begin: Callable[[], None]) -> Callable[[Any, Any], Any]:
        async def serve(request: Any, response: Any) -> Any:
            try:
                begin()
            except ParameterError as error:
                response.message = f'refused: {error}'
                return response
            self._answer(PRE_EMPTED)
            deadlines = Deadlines(self._node.clock, self._node.settings, 0)
            ended = Future(executor=self._node.executor)
            self._call = _Call(self._goals.actions, deadlines, ended)
            outcome = await ended
            response.success = outcome.status == ARRIVED
            response.message = f'{outcome.cause}: {outcome.reason}'
            return response

        return serve

    def follow(self, report: Report) -> None:
        """Call this with the node's report after each pose, and while none come."""
        if self._call:
            self._answer(self._goals.outcome(self._call.number, self._call.deadlines, report))

    def _answer(self, outcome: Report | None) -> None:
        if self._call and outcome:
            call = self._call
            self._call = None
            self._goals.end(call.number, outcome)
            call.ended.set_result(outcome)

    def close(self) -> bool:
        """A client that waits for an answer gets one. Returns whether that needs the executor."""
        is_waiting = self._call is not None
        self._answer(SHUT_DOWN)
        return is_waiting
