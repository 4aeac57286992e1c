"""A last stretch that is driven straight along the goal's heading, as at a dock."""

from __future__ import annotations

import math

import numpy as np

from sg_brockett.parking.geometry import Pose, Spread, clip, wrap
from sg_brockett.parking.motion.law import Situation, Stretch
from sg_brockett.parking.motion.limits import AxisLimits
from sg_brockett.parking.motion.problem import Problem, Repulsion, barrier, joined
from sg_brockett.parking.motion.way import Array

# The robot is in the lane once it is this near to its line, and until it is twice as far.
_LANE_YAW = 0.05  # radians
_LANE_SLOPE = 0.03  # of the stretch's length, if that is more than the position tolerance
_RUNWAY = 0.03  # metres by which the entry lies before the stretch, to settle in
_BRAKING = 0.7  # share of the base's braking that is counted on for the stretch
_TOO_FAST = 30  # times the charge for entering too slowly, which is just the time that it loses
_WALL_AT = 0.6  # tolerances beyond the goal
_STOP_BY = 0.2  # tolerances beyond the goal, by which the base must be able to stop
_GAIN_DOUBT = 1.3  # it may be this much faster, or brake this much worse, than is known
_WALL_WEIGHT, _WALL_EDGE = 0.003, 0.002  # of its barrier, as for the limits; and its edge in metres


class Approach:
    """Poses are in the frame of the goal."""

    def __init__(self, stretch: Stretch, pose: Pose, tolerances: Spread, reverses: bool) -> None:
        self._distance, self._tolerance = stretch.distance, tolerances.position
        behind = pose.position.real > tolerances.position
        backward = stretch.direction == 'backward' or (
            stretch.direction == 'any' and behind and reverses
        )
        self.direction = -1.0 if backward else 1.0
        self._width = max(tolerances.position, _LANE_SLOPE * stretch.distance)
        self._yaw = max(_LANE_YAW, tolerances.yaw)
        self._in_front = False
        self.entry = Pose(complex(-self.direction * (stretch.distance + _RUNWAY)), 0.0)
        self.in_lane = self._is_aligned(pose, 0.0, 1) and self._along(pose) <= self._tolerance

    def shape(self, problem: Problem, final_speed: float) -> Problem:
        """Outside the lane, the way leads to its entry, as fast as the stretch allows."""
        if not self.in_lane:
            length, acceleration = abs(self.entry.position), problem.accelerations.v
            speed = min(1.0, math.sqrt(2 * _BRAKING * acceleration * length / problem.start.top.v))
            problem.aim[0], problem.aim[3] = -self.direction * length, self.direction * speed
            problem.weights[3] = (_TOO_FAST if abs(final_speed) > speed else 1) / (
                acceleration * speed
            )
        # A robot that starts beyond the goal has to pass it once.
        return (
            problem._replace(field=joined(problem.field, self._wall)) if self._in_front else problem
        )

    def _along(self, pose: Pose) -> float:
        return self.direction * pose.position.real

    def _is_aligned(self, pose: Pose, swing: float, widths: int) -> bool:
        yaw = wrap(pose.yaw)
        return (
            abs(pose.position.imag) <= widths * self._width
            and max(abs(yaw), abs(yaw + swing)) <= widths * self._yaw
        )

    def follow(self, pose: Pose, swing: float) -> bool:
        """True if the robot has entered or left the lane. ``swing`` is its turn until it stops."""
        before, along = self.in_lane, self._along(pose)
        self._in_front |= along <= _WALL_AT * self._tolerance
        if before:
            self.in_lane = self._is_aligned(pose, 0.0, 2)
        else:
            self.in_lane = along <= self._tolerance - self._distance and self._is_aligned(
                pose, swing, 1
            )
        return self.in_lane != before

    def within_reach(self, v: float, situation: Situation, linear: AxisLimits) -> float:
        """The command, slowed if the base could not stop from it before the goal."""
        toward = self.direction * math.cos(situation.pose.yaw) * math.copysign(1.0, v)
        if not self._in_front or toward <= 0:
            return v
        room = max(0.0, _STOP_BY * self._tolerance - self._along(situation.pose))
        gain = max(1.0, situation.gains.v) * (1 + situation.hidden_gain)
        way = room / (toward * _GAIN_DOUBT * gain)
        return clip(v, linear.approach(way, situation.reaction))

    def _wall(self, positions: Array, headings: Array, softness: float) -> Repulsion:
        """Keeps a way from passing the goal."""
        room = _WALL_AT * self._tolerance - self.direction * positions.real
        cost, slope, curvature = barrier(room, _WALL_EDGE * softness)
        weight = _WALL_WEIGHT * math.sqrt(softness)
        gradient, hessian = np.zeros((*room.shape, 3)), np.zeros((*room.shape, 3, 3))
        gradient[..., 0], hessian[..., 0, 0] = -self.direction * weight * slope, weight * curvature
        return Repulsion(weight * cost, gradient, hessian, room)
