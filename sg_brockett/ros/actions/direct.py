"""The controller's actions, each of which is one task of the regulator."""

from __future__ import annotations

from sg_brockett.errors import ParameterError
from sg_brockett.parking.regulator import Regulator
from sg_brockett.ros.actions import interfaces
from sg_brockett.ros.actions.call import Call, Procedure
from sg_brockett.ros.actions.readiness import Readiness
from sg_brockett.ros.actions.server import Actions
from sg_brockett.ros.controller.goal_manager import GoalManager
from sg_brockett.ros.controller.sighting_inputs import DockInput
from sg_brockett.ros.messages import missing
from sg_brockett.ros.plant_node import PlantNode


def serve_actions(
    node: PlantNode, regulator: Regulator, goals: GoalManager, detections: DockInput
) -> Actions | None:
    choice = node.settings['nav2_actions']
    if choice == 'none':
        return None
    prefix = '~/' if choice == 'private' else ''
    kinds = {
        prefix + name: interfaces.find('action', kind) for kind, name in interfaces.NAMES.items()
    }
    if not (kinds := {name: kind for name, kind in kinds.items() if kind}):
        if choice == 'public':
            raise ParameterError(missing('nav2_msgs', 'serving actions'))
        node.get_logger().info(missing('nav2_msgs', 'serving actions'))
        return None
    docks = goals.docks.load()
    if choice == 'public':
        Readiness(node, goals)

    def plan(call: Call) -> Procedure:
        request, longest = call.request, 0.0
        if call.name == interfaces.NAVIGATE:
            goals.navigate(interfaces.stamped(request.pose).as_goal())
        elif call.name == interfaces.UNDOCK:
            longest = call.undocking_time
            goals.undock(node.settings['dock_name'])
        elif request.use_dock_id:
            dock = docks.find(request.dock_id)
            goals.dock(dock, detections.look_for(dock.marker_id))
        else:
            goals.dock(interfaces.stamped(request.dock_pose).as_goal(), detections.look_for(''))
        return call.await_task(goals, node, longest)

    return Actions(node, regulator, goals, kinds, plan)
