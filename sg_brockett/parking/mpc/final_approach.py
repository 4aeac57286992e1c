"""A final approach that is driven straight along the goal's heading, as at a dock."""

from __future__ import annotations

import math
from functools import partial

from sg_brockett.parking.base.braking import stopping_speed
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Pose, clip, swing_of, wrap
from sg_brockett.parking.goals.goal import FinalApproach
from sg_brockett.parking.law import Situation
from sg_brockett.parking.mpc.costs import overshoot
from sg_brockett.parking.mpc.problem import Problem
from sg_brockett.parking.mpc.tuning import MPC


class Corridor:
    """The narrow lane that leads to the goal. Poses are in the frame of the goal."""

    def __init__(self, approach: FinalApproach, situation: Situation, limits: Limits) -> None:
        pose, tolerances = situation.pose, situation.tolerances
        self._limits = limits
        self._length = approach.distance
        self._tolerance = tolerances.position
        beyond = pose.position.real > tolerances.position
        backward = approach.direction == 'backward' or (
            approach.direction == 'any' and beyond and limits.allow_reverse
        )
        self.direction = -1.0 if backward else 1.0
        self._width = max(tolerances.position, MPC.corridor_width * approach.distance)
        self._yaw = max(MPC.corridor_yaw, tolerances.yaw)
        self._swing = min(swing_of(situation.corners, self.direction), approach.distance)
        self._is_before_goal = False
        self.entry = Pose(complex(-self.direction * (approach.distance + MPC.runway)), 0.0)
        self.is_inside = self._is_aligned(pose, 1) and self._along(pose) <= self._tolerance

    def constrain(self, problem: Problem) -> Problem:
        """From outside, the trajectory leads to the entry, as fast as the corridor allows."""
        if not self.is_inside:
            length, acceleration = abs(self.entry.position), problem.accelerations.v
            speed = min(
                1.0, stopping_speed(length / problem.start.top.v, MPC.entry_braking * acceleration)
            )
            problem.end[0], problem.end[3] = -self.direction * length, self.direction * speed
            problem.terminal_weights[3] = 1 / (acceleration * speed)
        if not self._is_before_goal:  # a robot that starts beyond the goal has to pass it once
            return problem
        # Until the robot is in line, a corner may be ahead of its front.
        allowed = MPC.overshoot_at * self._tolerance - self._swing * (not self.is_inside)
        barrier = partial(overshoot, self.direction, allowed)
        return problem._replace(running_costs=(*problem.running_costs, barrier))

    def update(self, situation: Situation) -> bool:
        """True if the robot has entered or left the corridor."""
        pose, was_inside = situation.pose, self.is_inside
        along = self._along(pose)
        self._is_before_goal |= along <= MPC.overshoot_at * self._tolerance
        if was_inside:
            self.is_inside = self._is_aligned(pose, 2)
        elif along <= self._tolerance - self._length:
            self.is_inside = self._is_aligned(pose, 1)
        return self.is_inside != was_inside

    def cap(self, v: float, situation: Situation) -> float:
        """The command, slowed if the base could not stop from it before the goal."""
        toward = self.direction * math.cos(situation.pose.yaw) * math.copysign(1.0, v)
        if not self._is_before_goal or toward <= 0:
            return v
        left = max(0.0, MPC.stop_by * self._tolerance - self._along(situation.pose))
        gain = max(1.0, situation.gains.v) * (1 + situation.hidden_gain)
        distance = left / (toward * MPC.stopping_factor * gain)
        return clip(v, self._limits.linear.stopping_speed(distance, situation.reaction))

    def _along(self, pose: Pose) -> float:
        return self.direction * pose.position.real

    def _is_aligned(self, pose: Pose, widths: int) -> bool:
        aside, turned = abs(pose.position.imag), abs(wrap(pose.yaw))
        return aside <= widths * self._width and turned <= widths * self._yaw
