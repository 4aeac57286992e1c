"""A Kalman filter on the pose of a frame among the robot's poses, and on how those drift."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.frames.detector import Guess
from sg_brockett.parking.frames.sighting import Landmark
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import Pose, PositionYaw, compose, relative, unmount, wrap


class Residual(NamedTuple):
    """Along the line of sight, across it, and in yaw."""

    values: Array
    slopes: Array
    variances: Array
    """Those of the estimate alone."""


_TURN_DRIFT, _YAW_BIAS, _OFFSET = 1, 3, 4  # among the lasting errors


class Kalman:
    """Its errors are a shift, a turn about ``_pivot``, and five that last.

    Three of those are the drift of the odometry. To a sensor that is askew the robot seems to crab,
    which is the fourth. The last is the offset of a detector's stamps.
    """

    def __init__(
        self,
        landmark: Landmark,
        variances: Array,
        like: Kalman | None,
        yaw_bias: float,
        offset: Guess,
    ) -> None:
        """What lasts is taken over from ``like``. The robot is at the landmark's viewpoint."""
        self.frame = unmount(landmark.seen, landmark.known)
        self._pivot = landmark.seen.position
        self._robot = landmark.viewpoint
        self._range_variance = float(variances[0])
        """That of the distance to the landmark, as it was after the last sighting."""
        self.drift = np.append(np.zeros(_OFFSET), offset.value)
        self.covariance = np.diag(np.square((0, 0, 0, *FRAMES.drift, yaw_bias, offset.deviation)))
        if like:
            self.drift = like.drift
            self.covariance[3:, 3:] = like.covariance[3:, 3:]
        turn, timing = rotation(landmark.bearing), np.eye(len(self.covariance))
        self.covariance[:3, :3] = turn.T @ np.diag(variances) @ turn
        timing[:3, 3 + _OFFSET] = landmark.rates
        self.covariance = timing @ self.covariance @ timing.T
        self._move(np.multiply(landmark.rates, self.drift[_OFFSET] - landmark.offset))

    @property
    def lasting(self) -> tuple[Guess, Guess, Guess]:
        """The drift in a turn, by how much the sensor is askew, and the offset of its stamps."""
        deviations = np.sqrt(self.covariance.diagonal()[3:].clip(0))
        turn, yaw_bias, offset = (
            Guess(float(self.drift[n]), float(deviations[n]))
            for n in (_TURN_DRIFT, _YAW_BIAS, _OFFSET)
        )
        return turn, yaw_bias, offset

    def _by_drift(self, robot: Pose) -> Array:
        """How the frame seems to move at the pivot, for each kind, as the robot goes there."""
        step, before = robot.position - self._robot.position, self._robot
        turn = wrap(robot.yaw - before.yaw)
        travel = (step * cmath.rect(1.0, -before.yaw - turn / 2)).real
        lever = 1j * (self._pivot - before.position - step / 2)
        moves = np.array([step, lever * turn, lever * travel, 1j * step, 0.0])
        return np.array([moves.real, moves.imag, (0.0, turn, travel, 0.0, 0.0)])

    def follow(self, robot: Pose) -> None:
        """The robot has moved to this pose."""
        slopes, transition = self._by_drift(robot), np.eye(len(self.covariance))
        moved = abs(robot.position - self._robot.position), abs(slopes[2, 1])
        transition[:3, 3:] = slopes
        self._robot = robot
        self._move(slopes @ self.drift)
        self.covariance = transition @ self.covariance @ transition.T
        slip = np.zeros((3, 3))
        slip[0, 0] = slip[1, 1] = np.square(FRAMES.position_slip) @ moved
        slip[2, 2] = np.square(FRAMES.yaw_slip) @ moved
        lever = _lever(self._pivot - robot.position)
        self.covariance[:3, :3] += lever @ slip @ lever.T

    def _move(self, by: Array) -> None:
        shift, turn = complex(by[0], by[1]), float(by[2])
        position = self._pivot + shift + (self.frame.position - self._pivot) * cmath.rect(1.0, turn)
        self.frame, self._pivot = Pose(position, wrap(self.frame.yaw + turn)), self._pivot + shift

    def _pivot_at(self, position: complex) -> None:
        change = np.eye(len(self.covariance))
        change[:3, :3] = _lever(position - self._pivot)
        self.covariance = change @ self.covariance @ change.T
        self._pivot = position

    def residual(self, landmark: Landmark) -> Residual:
        """The drift since it was seen is allowed for."""
        expected = compose(self.frame, landmark.known)
        self._pivot_at(expected.position)
        slopes = np.hstack((np.eye(3), self._by_drift(landmark.viewpoint)))
        miss = landmark.seen.position - expected.position
        values = np.array([miss.real, miss.imag, wrap(landmark.seen.yaw - expected.yaw)])
        slopes[:, 3 + _OFFSET] = np.negative(landmark.rates)
        values, turn = values + slopes[:, 3 + _OFFSET] * landmark.offset, rotation(landmark.bearing)
        values, slopes = turn @ (values - slopes[:, 3:] @ self.drift), turn @ slopes
        return Residual(values, slopes, ((slopes @ self.covariance) * slopes).sum(axis=1))

    def correct(self, residual: Residual, variances: Array) -> None:
        shared = self.covariance @ residual.slopes.T
        gain = np.linalg.solve(residual.slopes @ shared + np.diag(variances), shared.T).T
        change = gain @ residual.values
        covariance = self.covariance - gain @ shared.T
        self.covariance, self.drift = (covariance + covariance.T) / 2, self.drift + change[3:]
        self._range_variance = float(residual.slopes[0] @ self.covariance @ residual.slopes[0])
        self._move(change)

    def widen(self, factors: Array, bearing: float) -> None:
        """Multiply the variances along a line of sight, across it, and in yaw."""
        change, turn = np.eye(len(self.covariance)), rotation(bearing)
        change[:3, :3] = turn.T @ np.diag(np.sqrt(factors)) @ turn
        self.covariance = change @ self.covariance @ change.T

    def loosen(self, metres: float) -> None:
        """Along the robot's heading."""
        heading = rotation(self._robot.yaw)[0, :2]
        self.covariance[:2, :2] += metres**2 * np.outer(heading, heading)

    def place(self, target: Pose) -> Pose:
        """Where a pose in the frame will seem to be, once the robot has crabbed there."""
        position, yaw = compose(self.frame, target)
        crab = float(self.drift[_YAW_BIAS])
        return Pose(position + 1j * crab * (position - self._robot.position), yaw)

    def deviations(self, target: Pose, slip: float) -> PositionYaw:
        """Those of a pose in the frame. For its position, it is that in the worst direction.

        ``slip`` is the deviation of what has been driven since the last sighting. Where that is
        more than drift accounts for, it takes the place of the drift.
        """
        lever = _lever(compose(self.frame, target).position - self._pivot)
        (xx, xy, _), (_, yy, _), (_, _, yaw) = (lever @ self.covariance[:3, :3] @ lever.T).tolist()
        worst = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
        slipped = self._range_variance + slip**2 if slip else 0.0
        return PositionYaw(math.sqrt(max(worst, slipped)), math.sqrt(yaw))

    def offset_from(self, other: Kalman) -> Pose:
        """How the two differ where this one was last measured."""
        place = relative(Pose(self._pivot, 0.0), self.frame)
        return relative(compose(self.frame, place), compose(other.frame, place))


def rotation(angle: float) -> Array:
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.array([[cosine, sine, 0.0], [-sine, cosine, 0.0], [0.0, 0.0, 1.0]])


def _lever(arm: complex) -> Array:
    return np.array([[1.0, 0.0, -arm.imag], [0.0, 1.0, arm.real], [0.0, 0.0, 1.0]])
