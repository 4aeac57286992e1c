"""All the inputs besides the pose and the goal, and their record on ``sg_inputs``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from std_msgs.msg import String

from sg_brockett import wire
from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.geometry import ORIGIN, Pose
from sg_brockett.parking.perception.measurements import Measurement, PoseOffset, to_record
from sg_brockett.ros import qos
from sg_brockett.ros.controller.battery_input import BatteryInput
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.obstacle_inputs import GridInput, ScanInput
from sg_brockett.ros.controller.sensor_input import Item, SensorInput
from sg_brockett.ros.controller.sighting_inputs import DockInput, MapInput
from sg_brockett.ros.messages import json_message
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import TransformError


class SensorInputs:
    def __init__(self, node: PlantNode, frames: Frames) -> None:
        self._settings = node.settings
        self._frames = frames
        source = node.settings['obstacle_source']
        self.dock = DockInput(node, frames)
        self._map = MapInput(node, frames)
        self._scans = ScanInput(node, frames) if source == 'scan' else None
        self._grids = GridInput(node, frames) if source == 'grid' else None
        self._obstacles = self._scans or self._grids
        self._inputs: list[SensorInput] = [self.dock, self._map, *filter(None, [self._obstacles])]
        self.battery = BatteryInput(node, frames)
        self._inputs.append(self.battery)
        self._record = node.create_publisher(String, wire.INPUTS_TOPIC, qos.events())
        self._is_mounted = (
            Pose.of(node.settings['pose_offset']) != ORIGIN or not node.settings['base_frame']
        )

    def take(self, moment: Moment, goal_frame: str) -> list[Measurement]:
        """``goal_frame`` is one that has to be followed, if any."""
        items = [] if self._is_mounted else list(self._mount())
        for each in self._inputs:
            if each.has_measurements:
                items += each.take(moment)
        grid_frame = self._grids.frame if self._grids else ''
        if goal_frame or grid_frame:
            items += self._map.follow(sorted({goal_frame, grid_frame} - {''}), moment)
        for item in items:
            self.record(item, moment)
        return [item.measurement for item in items]

    def record(self, item: Item, moment: Moment, **details: Any) -> None:
        record = to_record(item.measurement, moment.time, self._settings['occupied_threshold'])
        stamps = {'stamp': moment.stamp, 'message_stamp': item.stamp}
        self._record.publish(json_message(record | stamps | details))

    def _mount(self) -> Iterator[Item]:
        """The pose may be that of a sensor, which TF places on the base."""
        try:
            base, on_robot = self._frames.relate(self._settings['base_frame'])
        except TransformError:
            return
        self._is_mounted = True
        offset = Pose.of(base.inverse().planar)
        if on_robot and offset != ORIGIN:
            if self._scans:
                self._scans.pose_offset = offset
            yield Item(PoseOffset(offset))

    def do_chores(self) -> dict[str, str]:
        """Returns each input's problem, by its topic."""
        for each in self._inputs:
            each.do_chores()
        return {each.topic: each.warning for each in self._inputs}

    def explain(self, report: Report) -> Report:
        """Add to a report what is known by the input that the robot waits for."""
        if report.cause is Cause.NOT_CHARGING:
            detail = f'{self.battery.problem or self.battery.last}; see charging_threshold'
            return report._replace(reason=f'{report.reason} ({detail})')
        sources: dict[str, SensorInput | None] = {
            Cause.NO_DOCK: self.dock,
            Cause.DOCK_NOT_FOUND: self.dock,
            Cause.NO_TRANSFORM: self._map,
            Cause.GOAL_FRAME: self._map,
            Cause.NO_OBSTACLE_DATA: self._obstacles,
            Cause.OBSTACLE_TIMEOUT: self._obstacles,
        }
        if (source := sources.get(report.cause)) is None:
            return report
        lead = 'if it has a marker, see' if source is self.dock else 'see'
        detail = source.problem or f'{lead} {source.topic}'
        if source is self._map:
            if self._frames.parent:
                detail = f'the pose is in {self._frames.parent!r}; {detail}'
            detail += '; a goal that cannot be placed within sighting_timeout is refused'
        return report._replace(reason=f'{report.reason} ({detail})')
