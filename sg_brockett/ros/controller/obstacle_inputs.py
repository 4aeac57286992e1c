"""Obstacles from ``scan``, or from ``costmap`` and its updates."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan

from sg_brockett import wire
from sg_brockett.control.clock import Deadline
from sg_brockett.parking.geometry import ORIGIN, Pose, compose
from sg_brockett.parking.goals.goal import ODOM
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.ros import qos
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.sensor_input import Item, NewestInput, SensorInput
from sg_brockett.ros.messages import message_class, missing
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import TransformError

_LOOK_AGAIN = 0.5  # This many seconds pass between two looks at the grid's publishers.


class ScanInput(SensorInput):
    def __init__(self, node: PlantNode, frames: Frames) -> None:
        super().__init__(node, frames, 'scan')
        self._subscribe(LaserScan, qos.state_input(node.settings['lockstep']))
        self._is_overdue: Deadline | None = None
        self.pose_offset = Pose.of(node.settings['pose_offset'])

    def _read(self, data: bytes, moment: Moment) -> Iterator[Item]:
        message = wire.read_scan(data)
        self.problem = ''
        scan = Scan.of(message, moment.time_of(message.stamp))
        yield Item(self._mounted(scan, message), message.stamp)

    def _mounted(self, scan: Scan, message: wire.ScanMessage) -> Scan:
        settings = self._node.settings
        self._is_overdue = self._is_overdue or self._node.clock.discovery_deadline()
        mount = Pose.of(settings['scan_offset'] or ORIGIN.state)
        told = scan._replace(mount=mount, upside_down=settings['scan_upside_down'])
        if settings['scan_offset']:
            return told
        try:
            transform, on_robot = self._frames.relate(message.frame, message.stamp)
            if not on_robot:
                raise TransformError(f'frame {message.frame!r} is not on the robot')
        except TransformError as error:
            if self._frames.has_tf and not self._is_overdue():
                raise
            self.problem = f'the scanner is taken to be at the axle (set scan_offset): {error}'
            return told
        return scan._replace(
            mount=compose(self.pose_offset, Pose.of(transform.planar)),
            upside_down=transform.tilt > math.pi / 2 or settings['scan_upside_down'],
            is_from_tf=message.frame not in ('', self._frames.robot),
        )


class GridInput(NewestInput):
    def __init__(self, node: PlantNode, frames: Frames) -> None:
        super().__init__(node, frames, node.topic_for('costmap'))
        self._grid: Grid | None = None
        self._last: bytes | None = None
        self._subscription: Any = None
        self._profile: Any = None
        self._due = 0.0
        self.frame = ''
        """This is the grid's frame, if it has to be followed."""
        self._updates = f'{self.topic}_updates'
        self._has_updates = importlib.util.find_spec('map_msgs') is not None
        if self._has_updates:
            self._subscribe(
                message_class(wire.GRID_UPDATE), qos.loop(False), self._updates, self._update
            )

    def do_chores(self) -> None:
        """A map is latched, and only a subscription that is so too gets it."""
        node = self._node
        if node.clock.wall() < self._due:
            return
        self._due = node.clock.wall() + _LOOK_AGAIN
        publishers = node.get_publishers_info_by_topic(self.topic)
        if publishers and (profile := qos.matching(publishers, 1)) != self._profile:
            if self._subscription:
                node.destroy_subscription(self._subscription)
            self._subscription = self._subscribe(OccupancyGrid, profile)
            self._profile = profile
        if not self._has_updates and node.count_publishers(self._updates):
            self.problem = missing('map_msgs', self._updates)

    def _read(self, data: bytes, moment: Moment) -> Iterator[Item]:
        message = wire.read_grid(data)
        if len(message.cells) != message.width * message.height:
            self.problem = f'a grid on {self.topic} does not have width times height cells'
            return
        if data == self._last and message.stamp:  # A map that is sent again is no sign of life.
            return
        cells = np.frombuffer(message.cells, np.int8).reshape(message.height, message.width)
        self._last = data
        self.problem = ''
        origin, frame, anchor = self._frames.anchor(
            message.origin, message.frame, message.stamp, moment
        )
        self.frame = '' if anchor == ODOM else frame
        self._grid = Grid(cells, message.resolution, origin, anchor)
        yield Item(self._grid)

    def _update(self, data: bytes, moment: Moment) -> Iterator[Item]:
        (x, y, width, height), patch = wire.read_grid_update(data)
        if self._grid is None:
            return
        cells = self._grid.cells.copy()
        window = cells[y : y + height, x : x + width]
        if min(x, y) < 0 or window.shape != (height, width) or len(patch) != window.size:
            self.problem = f'an update on {self._updates} does not fit the grid'
            return
        window[:] = np.frombuffer(patch, np.int8).reshape(window.shape)
        self._grid = self._grid._replace(cells=cells)
        yield Item(self._grid)
