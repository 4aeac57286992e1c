"""The robot's loop as Nav2's docking server: no goals but its two actions, and types of docks."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parameters.reading import OUTLINES
from sg_brockett.parking.docking.site import DockedState
from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.parking.goals.goal import MAP
from sg_brockett.ros.actions import interfaces
from sg_brockett.ros.actions.server import Actions
from sg_brockett.ros.actions.services import DockServices, serve_teaching
from sg_brockett.ros.controller.robot_loop import RobotLoop
from sg_brockett.ros.docking_server import display
from sg_brockett.ros.docking_server.configuration import Configuration
from sg_brockett.ros.docking_server.footprint_input import FootprintInput
from sg_brockett.ros.docking_server.procedures import Procedures
from sg_brockett.ros.messages import missing
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import TransformError

_WAITING = Cause.NO_GOAL.because('waiting for dock_robot or undock_robot')
_DEACTIVATED = Cause.SHUT_DOWN.because('the server has been deactivated')


class DockingLoop(RobotLoop):
    def __init__(self, node: PlantNode, configuration: Configuration, dock_type: str) -> None:
        self.configuration, self._type = configuration, dock_type
        self._outline_problem = ''
        self._has_outline = not configuration.needs_footprint
        super().__init__(node)
        section = configuration.section
        self._tree.listen()
        self._footprint = (
            None if self._has_outline else FootprintInput(node, self._tree, section.footprint_topic)
        )
        self.display = display.Display(node)
        self._sensors.dock.axis = configuration.axis(dock_type)
        if any(self.settings_of(name)['docked_when'] == 'charging' for name in section.types):
            self._sensors.battery.listen()

    def _serve(self, node: PlantNode) -> list[DockServices | Actions]:
        names = (interfaces.DOCK, interfaces.UNDOCK)
        kinds = {interfaces.NAMES[name]: interfaces.find('action', name) for name in names}
        if not all(kinds.values()):
            raise ParameterError(missing(interfaces.docking_package(), 'the docking server'))
        if self.configuration.section.docks:
            self._manager.docks.take(self.configuration.section.docks)
        self._manager.docks.load()
        if kind := interfaces.find('srv', 'ReloadDockDatabase', 'ReloadDatabase'):
            node.create_service(kind, '~/reload_database', self._on_reload)
        serve_teaching(node, self._manager)
        plan = Procedures(node, self, self._manager).plan
        self._actions = Actions(node, self._regulator, self._manager, kinds, plan)
        return [self._actions]

    @property
    def _report(self) -> Report:
        report = super()._report
        return _WAITING if report.cause is Cause.NO_GOAL else report

    def _subscribe_to_goals(self) -> None:
        """``goal_pose`` is Nav2's."""

    def _show_parameters(self) -> None:
        """They stay as they were given."""

    def _on_reload(self, request: Any, response: Any) -> Any:
        try:
            if self._actions.is_busy:
                raise ParameterError('the dock database cannot be reloaded during an action')
            self._manager.docks.load(request.filepath)
            response.success = True
        except ParameterError as error:
            self._node.get_logger().error(str(error))
        return response

    def _on_cancel(self, request: Any, response: Any) -> Any:
        self._actions.end(Cause.CANCELLED.because('cancelled'))
        return super()._on_cancel(request, response)

    # Settings

    def settings_of(self, dock_type: str) -> Settings:
        return self.configuration.plant(dock_type).settings

    def use_type(self, dock_type: str) -> None:
        """And the newest outline, as the robot is about to drive."""
        self._adopt(self.configuration, dock_type)
        self._take_outline()

    def reconfigure(self, given: Settings) -> None:
        """Raises ParameterError for a change that needs the node to be configured again."""
        before, after = self.configuration, Configuration(given)
        for name in ('docks', 'costmap_topic', 'footprint_topic'):
            if getattr(before.section, name) != getattr(after.section, name):
                raise ParameterError(f'{name} cannot be changed until the server is cleaned up')
        if before.section.types.keys() != after.section.types.keys():
            raise ParameterError('dock_plugins cannot be changed until the server is cleaned up')
        self._adopt(after, self._type)

    def _adopt(self, configuration: Configuration, dock_type: str) -> None:
        wanted, settings = configuration.plant(dock_type).settings, self._node.settings
        kept = {'charging_threshold', *(OUTLINES if configuration.needs_footprint else ())}
        self.change({n: v for n, v in wanted.items() if v != settings[n] and n not in kept})
        settings['charging_threshold'] = wanted['charging_threshold']
        self.configuration, self._type = configuration, dock_type
        self._sensors.dock.axis = configuration.axis(dock_type)

    def _take_outline(self) -> None:
        offset, moment = Pose.of(self._regulator.settings['pose_offset']), self._manager.moment
        if not (self._footprint and moment and self.configuration.needs_footprint):
            return
        outline = self._footprint.outline(moment, offset)
        try:
            if outline and outline != self._node.settings['footprint']:
                self.change({'footprint': outline, 'robot_radius': None})
            self._has_outline |= bool(outline)
        except ParameterError as error:
            self._outline_problem = f' ({error})'

    # What the procedures ask

    @property
    def pose_frame(self) -> str:
        return self._tree.parent

    @property
    def has_the_base(self) -> bool:
        """Whether no other node commands it."""
        return not (self._commands.rivals.is_driving or self._commands.rivals.is_braking)

    def docked_state(self) -> DockedState:
        return self._regulator.docked_state()

    def robot_in(self, frame: str) -> Pose | None:
        try:
            return self._robot_in(frame)
        except TransformError:
            return None

    def _robot_in(self, frame: str) -> Pose | None:
        moment = self._manager.moment
        if (transform := self._tree.locate(frame or self._tree.parent)) is None:
            raise TransformError(f'frame {frame!r} moves with the robot')
        return moment and relative(moment.pose, Pose.of(transform.planar))

    def lacks(self, frame: str) -> Report | None:
        """What has yet to be known, before the robot can deal with a dock in this frame."""
        try:
            if not (self._manager.moment and self._robot_in(frame)):
                return self._report
        except TransformError as error:
            return Cause.NO_TRANSFORM.because(f'the dock is in frame {frame!r}: {error}')
        if self._has_outline or not (self._footprint and self.configuration.needs_footprint):
            return None
        return Cause.NO_OBSTACLE_DATA.because(
            f'no footprint has come on {self._footprint.topic} that can be used'
            f'{self._outline_problem}; start the costmap, or set footprint or robot_radius'
        )

    # Its life

    def _do_chores(self) -> None:
        super()._do_chores()
        if not self._has_outline:
            self._take_outline()
        if not self._manager.followed and self._tree.buffer.has(MAP):
            self._manager.followed = MAP  # so that a dock is taught with its place in the map
        if self._regulator.goal and (outline := self._regulator.dock_outline()):
            self.display.show(
                display.DOCK, self._manager.docks.docked(outline.docked), self.pose_frame
            )
            if outline.marker:
                self.display.show(display.MARKER, outline.marker, self.pose_frame)

    @property
    def _heeds_rivals(self) -> bool:
        return self._node.is_active

    def activate(self) -> None:
        self._reporter.repeat(self._node.settings)

    def deactivate(self) -> None:
        was_driving = self._regulator.goal is not None
        self._actions.end(_DEACTIVATED)
        self._report_requests()
        if was_driving:
            self._stop_for_good()
