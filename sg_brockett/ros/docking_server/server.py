"""Nav2's docking server, put together from the robot's loop and two actions."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.status import Cause
from sg_brockett.errors import ParameterError
from sg_brockett.parking.goals.goal import MAP
from sg_brockett.ros.actions import interfaces
from sg_brockett.ros.actions.server import Actions
from sg_brockett.ros.actions.services import serve_teaching
from sg_brockett.ros.controller.loop import SHUT_DOWN
from sg_brockett.ros.controller.robot_loop import RobotLoop
from sg_brockett.ros.docking_server import display
from sg_brockett.ros.docking_server.configuration import Configuration
from sg_brockett.ros.docking_server.procedures import Procedures
from sg_brockett.ros.docking_server.robot import DockingRobot
from sg_brockett.ros.messages import missing
from sg_brockett.ros.plant_node import PlantNode

_WAITING = Cause.NO_GOAL.because('waiting for dock_robot or undock_robot')
_DEACTIVATED = Cause.SHUT_DOWN.because('the server has been deactivated')


class DockingServer:
    def __init__(self, node: PlantNode, configuration: Configuration) -> None:
        names = (interfaces.DOCK, interfaces.UNDOCK)
        kinds = {interfaces.NAMES[name]: interfaces.find('action', name) for name in names}
        if not all(kinds.values()):
            raise ParameterError(missing(interfaces.docking_package(), 'the docking server'))
        self._node = node
        self._loop = loop = RobotLoop(node, _WAITING, awaits_rivals=True)
        if configuration.section.docks:
            loop.goals.docks.take(configuration.section.docks)
        loop.goals.docks.load()
        self.robot = DockingRobot(node, loop, configuration)
        self._display = display.Display(node)
        if kind := interfaces.find('srv', 'ReloadDockDatabase', 'ReloadDatabase'):
            node.create_service(kind, '~/reload_database', self._on_reload)
        serve_teaching(node, loop.goals)
        plan = Procedures(node, loop, self.robot, self._display).plan
        self._actions = Actions(node, loop.regulator, loop.goals, kinds, plan)
        loop.followers.append(self._actions.follow)
        loop.chores += [self.robot.await_outline, self._follow_the_map, self._show_dock]
        loop.start(self._cancel)
        loop.frames.listen()

    def _on_reload(self, request: Any, response: Any) -> Any:
        try:
            if self._actions.is_busy:
                raise ParameterError('the dock database cannot be reloaded during an action')
            self._loop.goals.docks.load(request.filepath)
            response.success = True
        except ParameterError as error:
            self._node.get_logger().error(str(error))
        return response

    def _cancel(self) -> None:
        self._actions.end(Cause.CANCELLED.because('cancelled'))
        self._loop.control.cancel()

    def _follow_the_map(self) -> None:
        """A dock is then taught with its place in the map."""
        if not self._loop.goals.followed and self._loop.frames.buffer.has(MAP):
            self._loop.goals.followed = MAP

    def _show_dock(self) -> None:
        loop = self._loop
        docking = loop.regulator.docking
        if loop.regulator.goal and docking and (outline := docking.observer.outline()):
            docked = loop.goals.docks.docked(outline.docked)
            self._display.show(display.DOCK, docked, loop.frames.parent)
            if outline.marker:
                self._display.show(display.MARKER, outline.marker, loop.frames.parent)

    def activate(self) -> None:
        self._loop.control.reporter.repeat(self._node.settings)

    def deactivate(self) -> None:
        was_driving = self._loop.regulator.goal is not None
        self._actions.end(_DEACTIVATED)
        self._loop.record_requests()
        if was_driving:
            self._loop.control.stop_for_good()

    def close(self) -> None:
        self._loop.control.close()
        self._actions.end(SHUT_DOWN)
