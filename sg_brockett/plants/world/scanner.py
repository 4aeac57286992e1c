"""A simulated laser scanner."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.plants.world.scene import Scene

_RANGE_MIN = 0.05  # metres
_DROPOUTS = 0.01  # share of the returns that are lost, and come as zero


class Scanner:
    def __init__(self, settings: Settings) -> None:
        # With no offset of its own it sits in the frame whose pose is reported.
        self._mount = Pose.of(settings['scan_offset'] or settings['pose_offset'])
        self._range, self._noise = settings['scan_range'], settings['scan_noise']
        count, view = settings['scan_beams'], min(settings['scan_fov'], math.tau)
        self._first, self._step = -view / 2 + view / count / 2, view / count
        self._angles = self._first + self._step * np.arange(count)
        self._random = np.random.default_rng([settings['seed'], 1])

    def scan(self, scene: Scene, axle: Pose, t: float) -> Scan:
        position, yaw = compose(axle, self._mount)
        ranges = scene.ranges(position, np.exp(1j * (yaw + self._angles)), self._range)
        ranges += self._random.normal(0.0, self._noise, len(ranges))
        ranges[self._random.random(len(ranges)) < _DROPOUTS] = 0.0
        # With the precision of a message, so that a run is the same with ROS and without.
        first, step, least, most = np.array(
            [self._first, self._step, _RANGE_MIN, self._range], np.float32
        ).tolist()
        return Scan(t, ranges.astype(np.float32), first, step, least, most, mount=self._mount)
