"""The law ``min_time`` for a robot that has to keep to a line, as it does in a dock.

On a line the time that is left is that of a double integrator, so no solver is needed: the robot
drives as fast as it may, and brakes at the last moment. It steers only to stay on the line.
"""

from __future__ import annotations

import math

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import ORIGIN, Pose, Twist, clip, wrap
from sg_brockett.parking.goals.task import Lane
from sg_brockett.parking.law import POSITION_SHARE, YAW_SHARE, Decision, ParkingLaw, Situation

# Braking allows for so many reaction times, so that a delay which is a little off does no harm.
_REACTIONS = 2.0
_LOOK_AHEAD = 0.12  # metres in which it aims to be back on the line
_MOST_SLANT = 0.03  # radians off the line's heading, on the way back to it
_STRAIGHT_END = 0.08  # metres, in which it only holds its heading
_SWING = 0.15  # share of the lane's speed with which turning may move a corner
_USUAL_RADIUS = 0.3  # metres, of a robot whose outline is not known
_AIM = 0.4  # share of the stopping tolerances; within it an axis is left alone


class StraightLaw(ParkingLaw):
    def __init__(self, limits: Limits, lane: Lane) -> None:
        super().__init__(limits)
        self._lane = lane

    def on_the_line(self, situation: Situation) -> Situation:
        """With only the errors that this law can remove; in a dock that holds it, with none."""
        lane, (position, yaw) = self._lane, situation.pose
        if not lane.speed:
            return situation._replace(pose=ORIGIN)
        # Braking gives the depth for nothing, and the rest of the tolerance is needed to the side.
        depth = (position.real - lane.entry * lane.end) / _AIM
        return situation._replace(pose=Pose(complex(depth), yaw))

    def decide(self, situation: Situation) -> Decision:
        limits = self.limits
        lane = self._lane
        (position, yaw) = situation.pose
        gains, tolerances = situation.gains, situation.tolerances
        left, reaction = lane.entry * lane.end - position.real, _REACTIONS * situation.reaction
        speed = min(lane.speed / max(1.0, gains.v), limits.linear.top)
        aim = _AIM * POSITION_SHARE * tolerances.position
        # It brakes for the far side of its aim, as it would take long to near the middle.
        room = (left + math.copysign(aim, left)) / max(1.0, gains.v)
        fastest = max(speed, self._run_in_speed(situation, speed))
        v = clip(limits.linear.stopping_speed(room, reaction), fastest) * (abs(left) > aim / 2)
        slant = clip(position.imag / _LOOK_AHEAD, _MOST_SLANT) * (
            min(abs(left), abs(position.real)) > _STRAIGHT_END
        )
        turn = wrap(-math.copysign(1.0, left) * slant - yaw)
        radius = situation.checker.footprint.radius if situation.checker else _USUAL_RADIUS
        rate = max(limits.angular.least, min(limits.angular.top, _SWING * speed / radius))
        omega = clip(limits.angular.stopping_speed(turn / max(1.0, gains.omega), reaction), rate)
        omega *= abs(turn) > _AIM * YAW_SHARE * tolerances.yaw
        command = Twist(v if limits.allow_reverse else max(v, 0.0), omega)
        seconds = abs(left) / (speed or math.inf) + abs(wrap(yaw)) / (rate or math.inf)
        return Decision(command, seconds)

    def _run_in_speed(self, situation: Situation, slow: float) -> float:
        """The robot keeps the speed that it came with, until it has to brake to this one."""
        axis, lane = self.limits.linear, self._lane
        ahead = -lane.entry * situation.pose.position.real - lane.slow_from
        room = ahead / max(1.0, situation.gains.v) + axis.stopping_distance(slow, 0.0)
        fastest = axis.stopping_speed(max(0.0, room), situation.reaction)
        return min(fastest, lane.entry * situation.speed.v)

    def path(self, situation: Situation) -> list[Pose]:
        return [ORIGIN]
