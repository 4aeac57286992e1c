"""``sg_controller``, which is put together for a plain law or for a robot."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.clock import StateClock
from sg_brockett.plants.law_model import LawModel
from sg_brockett.ros import qos
from sg_brockett.ros.actions.direct import serve_actions
from sg_brockett.ros.actions.services import DockServices
from sg_brockett.ros.controller.joint_state import JointStateInput, JointStateOutput
from sg_brockett.ros.controller.loop import SHUT_DOWN, ControlLoop
from sg_brockett.ros.controller.robot_loop import RobotLoop
from sg_brockett.ros.messages import message_class
from sg_brockett.ros.plant_node import DeclaringNode

_LAST_TURNS = 20  # The executor gets this many turns to send an answer on the way out.


class LawController:
    """It answers each state with a control, and sends zero when the states stop."""

    def __init__(self, node: DeclaringNode, plant: LawModel) -> None:
        lockstep = node.settings['lockstep']
        source = JointStateInput(node, plant)
        output = JointStateOutput(node, plant)
        self._clock = node.clock
        self._law = plant.controller()
        self._loop = ControlLoop(node, self._law, source, output, StateClock(trust_stamps=lockstep))
        self._loop.start(self._on_tick, self._loop.cancel)
        kind = message_class(source.kind)
        node.listen(kind, source.name, self._on_state, qos.state_input(lockstep))

    def _on_state(self, data: bytes) -> None:
        loop = self._loop
        if not (sample := loop.read(data)):
            return
        now = self._clock.now()
        if silent := loop.watch(now):
            loop.follow(silent=silent)
            loop.record('status', silent=silent)  # A replay needs the whole length of a silence.
        t, _ = loop.admit(sample, now)
        loop.answer(t, sample)
        loop.follow(**sample.details)

    def _on_tick(self) -> None:
        loop = self._loop
        if silent := loop.watch(self._clock.now(), is_tick=True):
            loop.follow(silent=silent)
        loop.watch_the_clock()
        loop.follow()
        loop.reporter.diagnose(self._law.figures)

    def change(self, changes: dict[str, Any]) -> None:
        self._loop.adopt(self._loop.configure(changes))

    def close(self, executor: Any) -> None:
        self._loop.close()


class RobotController:
    """It takes goals from ``goal_pose``, the parameter ``goal``, services and actions."""

    def __init__(self, node: DeclaringNode) -> None:
        self._node = node
        self._shown = node.settings['goal']
        self._shown_is_stale = False
        self._robot = robot = RobotLoop(node)
        self._services = DockServices(node, robot.goals, robot.sensors.dock)
        self._actions = serve_actions(node, robot.regulator, robot.goals, robot.sensors.dock)
        robot.followers += [each.follow for each in (self._services, self._actions) if each]
        robot.chores.append(self._show_goal)
        robot.start(self._cancel)
        robot.listen_for_goals()

    def _cancel(self) -> None:
        self._robot.control.cancel()
        self._show_goal()

    def _show_goal(self) -> None:
        """A goal in another frame than ``goal_frame`` is not shown, lest a dump mislead."""
        node = self._node
        goal = self._robot.regulator.goal
        shown = goal.target.state if goal and goal.anchor == node.settings['goal_frame'] else None
        if shown != self._shown or self._shown_is_stale:
            node.show('goal', shown)
        if shown != node.settings['goal']:
            node.settings['goal'] = shown
            self._robot.control.reporter.publish_parameters(node.settings)
        self._shown = shown
        self._shown_is_stale = False

    def change(self, changes: dict[str, Any]) -> None:
        self._robot.change(changes)
        self._shown_is_stale |= 'goal' in changes  # ROS stores it once this call has returned.

    def close(self, executor: Any) -> None:
        self._robot.control.close()
        is_awaited = self._services.close()
        if self._actions:
            self._actions.end(SHUT_DOWN)
        for _ in range(_LAST_TURNS if is_awaited else 0):
            executor.spin_once(timeout_sec=0.01)


class ControllerNode(DeclaringNode):
    def __init__(self) -> None:
        super().__init__('controller')
        plant = self.plant
        self._controller = (
            LawController(self, plant) if isinstance(plant, LawModel) else RobotController(self)
        )

    def change(self, changes: dict[str, Any]) -> None:
        self._controller.change(changes)

    def close(self, executor: Any) -> None:
        self._controller.close(executor)


create = ControllerNode
