"""The robot's pose, from ``odom``."""

from __future__ import annotations

import time

from sg_brockett import wire
from sg_brockett.control.clock import StateClock
from sg_brockett.ros.controller.ports import Sample, StateInput
from sg_brockett.ros.plant_node import PlantNode


class PoseInput(StateInput):
    def __init__(self, node: PlantNode, clock: StateClock) -> None:
        super().__init__(node, 'odom', wire.POSE_TYPES[node.settings['pose_type']])
        self._settings, self._clock = node.settings, clock
        self._last = b''
        self.frame: str | None = None
        """That of the last pose."""

    def read(self, data: bytes) -> Sample | None:
        stamp, frame, pose = wire.read_pose(data, self.kind == wire.ODOMETRY)
        if not self._is_news(stamp, data):
            return None
        self._last, self.frame = data, wire.frame_name(frame)
        return Sample(stamp, pose)

    def _is_news(self, stamp: int, data: bytes) -> bool:
        """False for a pose that is a copy, was overtaken, or has lain long in a queue."""
        outage = self._settings['state_timeout'] * 1e9
        return not (
            (stamp and data == self._last)
            or self._clock.is_late(stamp)
            or self._clock.is_backlog(stamp, time.monotonic_ns(), outage)
        )
