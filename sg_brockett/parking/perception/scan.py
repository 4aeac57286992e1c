"""A laser scan, and its beams in the frame of the poses."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import ORIGIN, Pose, compose
from sg_brockett.parking.perception.tuning import PERCEPTION
from sg_brockett.wire import ScanMessage

MAX_BEAMS = 20_000


class Scan(NamedTuple):
    """As in sensor_msgs/LaserScan."""

    time: float
    """Of the first beam."""
    ranges: Array
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0
    mount: Pose = ORIGIN
    """From the middle of the axle."""
    upside_down: bool = False

    @classmethod
    def of(cls, message: ScanMessage, time: float) -> Scan:
        return cls(time, np.frombuffer(message.ranges, message.number_type), *message[4:])

    @property
    def end(self) -> float:
        """A sweep of over a second is a driver's mistake, and is taken as an instant."""
        seconds = self.time_increment * len(self.ranges)
        return self.time + seconds if abs(seconds) < 1 else self.time

    @property
    def flaw(self) -> str:
        numbers = (self.angle_min, self.angle_increment, self.range_min)
        if not (all(map(math.isfinite, numbers)) and self.angle_increment):
            return 'its angles or range_min are not finite, or angle_increment is zero'
        if not self.range_max > self.range_min:
            return 'its range_max is not above its range_min'
        if not 2 <= len(self.ranges) <= MAX_BEAMS:
            return f'it has {len(self.ranges)} beams; 2 to {MAX_BEAMS:,} fit'
        return 'all its ranges are NaN' if np.isnan(self.ranges).all() else ''


class Beams:
    """``pose_at`` gives the axle's pose at a time. Each beam is a hit, free, or says nothing."""

    def __init__(self, scan: Scan, pose_at: Callable[[float], Pose]) -> None:
        ranges = np.asarray(scan.ranges, float)
        ranges = np.where(ranges == -math.inf, scan.range_min, ranges)  # too near to measure
        ranges = np.where(ranges >= scan.range_max, math.inf, ranges)
        ranges = np.where((ranges >= scan.range_min) & (ranges > 0), ranges, math.nan)
        group = math.ceil(len(ranges) / PERCEPTION.most_beams_used)
        self.ranges = np.fmin.reduceat(ranges, np.arange(0, len(ranges), group))
        """Infinite where the beam is free, and not a number where it says nothing."""
        self.limits, count = (scan.range_min, scan.range_max), len(self.ranges)
        side = -1 if scan.upside_down else 1
        self.step = side * scan.angle_increment * group
        self._first = side * (scan.angle_min + scan.angle_increment * (group - 1) / 2)
        times = np.linspace(
            scan.time, scan.end, PERCEPTION.poses_a_sweep if scan.end != scan.time else 1
        )
        robot = [pose_at(t) for t in times.tolist()]
        poses = [compose(pose, scan.mount) for pose in robot]
        self.robot, at, marks = robot[-1], np.arange(count), np.linspace(0, count, len(poses))
        self.origins = np.interp(at, marks, [pose.position for pose in poses])
        self._headings = np.interp(at, marks, np.unwrap([pose.yaw for pose in poses]))
        angles = self._first + self.step * at
        self.directions = np.exp(1j * (self._headings + angles))
        self.from_robot = np.exp(1j * (scan.mount.yaw + angles)), scan.mount.position
        self._moves = len(poses) > 1

    def locate(self, points: Array) -> tuple[Array, Array]:
        """For each point its place among the beams, as a real number, and its offset."""
        count, circle = len(self.ranges), math.tau / abs(self.step)
        beam = np.full(len(points) if self._moves else 1, count // 2)
        for _ in range(1 + self._moves):
            offsets = points - self.origins[beam]
            places = (np.angle(offsets) - self._headings[beam] - self._first) / self.step % circle
            beam = places.astype(np.intp).clip(max=count - 1)
        return places, offsets

    @property
    def is_round(self) -> bool:
        return (len(self.ranges) + 0.5) * abs(self.step) >= math.tau
