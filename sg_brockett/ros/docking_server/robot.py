"""The robot as the docking server sees it: with a type of dock, an outline and a place."""

from __future__ import annotations

from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parameters.reading import OUTLINES
from sg_brockett.parking.geometry import Pose, relative
from sg_brockett.ros.controller.robot_loop import RobotLoop
from sg_brockett.ros.docking_server.configuration import Configuration
from sg_brockett.ros.docking_server.footprint_input import FootprintInput
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import TransformError


class DockingRobot:
    def __init__(self, node: PlantNode, loop: RobotLoop, configuration: Configuration) -> None:
        section = configuration.section
        self._node = node
        self._loop = loop
        self.configuration = configuration
        self._type = section.usual_type
        self._outline_problem = ''
        self._has_outline = not configuration.needs_footprint
        self._footprint = None
        if configuration.needs_footprint:
            self._footprint = FootprintInput(node, loop.frames, section.footprint_topic)
        loop.sensors.dock.axis = configuration.axis(self._type)
        if any(self.settings_of(name)['docked_when'] == 'charging' for name in section.types):
            loop.sensors.battery.listen()

    def settings_of(self, dock_type: str) -> Settings:
        return self.configuration.plant(dock_type).settings

    def use_type(self, dock_type: str) -> None:
        """The robot is about to drive, so take the settings of this type and the newest outline."""
        self._adopt(self.configuration, dock_type)
        self._take_outline()

    def await_outline(self) -> None:
        if not self._has_outline:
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
        wanted = configuration.plant(dock_type).settings
        settings = self._node.settings
        kept = {'charging_threshold', *(OUTLINES if configuration.needs_footprint else ())}
        self._loop.change({n: v for n, v in wanted.items() if v != settings[n] and n not in kept})
        settings['charging_threshold'] = wanted['charging_threshold']
        self.configuration = configuration
        self._type = dock_type
        self._loop.sensors.dock.axis = configuration.axis(dock_type)

    def _take_outline(self) -> None:
        moment = self._loop.goals.moment
        if not (self._footprint and moment and self.configuration.needs_footprint):
            return
        offset = Pose.of(self._loop.regulator.settings['pose_offset'])
        outline = self._footprint.outline(moment, offset)
        try:
            if outline and outline != self._node.settings['footprint']:
                self._loop.change({'footprint': outline, 'robot_radius': None})
            self._has_outline |= bool(outline)
        except ParameterError as error:
            self._outline_problem = f' ({error})'

    def pose_in(self, frame: str) -> Pose | None:
        try:
            return self._pose_in(frame)
        except TransformError:
            return None

    def _pose_in(self, frame: str) -> Pose | None:
        moment = self._loop.goals.moment
        if (transform := self._loop.frames.locate(frame or self._loop.frames.parent)) is None:
            raise TransformError(f'frame {frame!r} moves with the robot')
        return moment and relative(moment.pose, Pose.of(transform.planar))

    def lacks(self, frame: str) -> Report | None:
        """Returns what has yet to be known before the robot can go to a dock in this frame."""
        try:
            if not (self._loop.goals.moment and self._pose_in(frame)):
                return self._loop.control.report
        except TransformError as error:
            return Cause.NO_TRANSFORM.because(f'the dock is in frame {frame!r}: {error}')
        if self._has_outline or not (self._footprint and self.configuration.needs_footprint):
            return None
        return Cause.NO_OBSTACLE_DATA.because(
            f'no footprint has come on {self._footprint.topic} that can be used'
            f'{self._outline_problem}; start the costmap, or set footprint or robot_radius'
        )
