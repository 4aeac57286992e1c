"""Where the robot will be when the next command takes effect."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from sg_brockett.parking.estimation.calibration import Calibration
from sg_brockett.parking.estimation.command_model import CommandModel, Reckoning
from sg_brockett.parking.estimation.noise import Noise
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, Twist, compose, relative, wrap
from sg_brockett.parking.motion.limits import Limits

_MISFIT_MEMORY = 0.15  # seconds: long enough to sum a few poses, short enough to forget a stop
# A misfit counts from this many deviations of the noise, plus this share of the tolerance.
_MISFIT_SIGMAS, _MISFIT_SHARE = 3, 0.25
_WARINESS = 0.5  # seconds for which a base that surprised us may still be moving
# Share of the top turn rate. Slower turns are mostly answers to noise, and teach a false delay.
_CLEAR_TURN = 0.1
# The pose filter's time constant is this many seconds times (noise / tolerance)^2, which leaves
# noise of a tenth of the tolerance at 20 Hz; but no longer than the model can be trusted.
_SMOOTHING, _MOST_SMOOTHING = 4, 0.25
_DELAY_DOUBT = 0.3  # share by which the delay may be wrong


class Estimate(NamedTuple):
    time: float
    period: float
    measured: Pose
    forecast: Pose
    """The filtered pose, moved on by the commands that are still in flight."""
    commanded: CommandModel
    expected: Reckoning
    """What the commands alone would have done by the time of the measurement."""
    surprised: bool
    """Whether the base has lately moved otherwise than foretold, and so may be moving yet."""
    noise: Noise
    calibration: Calibration

    @property
    def response(self) -> float:
        """Seconds to allow for a reaction: a sample, and doubt about the delay."""
        return self.period + _DELAY_DOUBT * self.calibration.delay


class Estimator:
    def __init__(self) -> None:
        self.calibration = Calibration(0.0)
        self.noise = Noise()
        self.restart()

    def configure(self, limits: Limits, tolerances: Spread, told_delay: float) -> None:
        self._limits, self._tolerances = limits, tolerances
        if told_delay != self.calibration.told_delay:
            self.calibration = Calibration(told_delay)

    def restart(self) -> None:
        """Forget the motion, but not what was learnt about the base."""
        self._model: CommandModel | None = None
        self._misfit = self._measured = self._filtered = ORIGIN
        self._time, self._wary_until = 0.0, -math.inf

    def update(self, t: float, period: float, pose: Pose, command: Twist) -> Estimate:
        """Take the pose measured at ``t``, and the command held until then."""
        if self._model is None:
            self._model = CommandModel(t)
            self._filtered, expected = pose, self._model.latest
        else:
            self._model.advance(t, command, self._limits, self.calibration.turn_gain)
            before = self._model.at(self._time - self.calibration.delay)
            expected = self._model.at(t - self.calibration.delay)
            expected_step = relative(expected.pose, before.pose)
            self._learn(t, pose, before, expected, expected_step)
            self._filter(t - self._time, pose, expected_step)
        self._time, self._measured = t, pose
        (position, yaw), ahead = self._filtered, self._model.latest.pose
        position += (ahead.position - expected.pose.position) * cmath.rect(
            1.0, yaw - expected.pose.yaw
        )
        return Estimate(
            t,
            period,
            pose,
            Pose(position, yaw + ahead.yaw - expected.pose.yaw),
            self._model,
            expected,
            t < self._wary_until,
            self.noise,
            self.calibration,
        )

    def _learn(
        self, t: float, pose: Pose, before: Reckoning, now: Reckoning, expected: Pose
    ) -> None:
        dt, step, calibration = t - self._time, relative(pose, self._measured), self.calibration
        slip = step.position - expected.position
        self.noise.update(slip.imag, step.yaw - expected.yaw)
        noise, kept = self.noise.spread, math.exp(-dt / _MISFIT_MEMORY)
        self._misfit = Pose(
            self._misfit.position * kept + slip * cmath.rect(1.0, pose.yaw),
            self._misfit.yaw * kept + step.yaw - expected.yaw,
        )
        if any(
            abs(misfit) > _MISFIT_SIGMAS * deviation + _MISFIT_SHARE * tolerance
            for misfit, deviation, tolerance in zip(
                self._misfit, noise, self._tolerances, strict=True
            )
        ):
            self._wary_until = t + _WARINESS
            calibration.unlearn(dt)
        if max(abs(now.omega), abs(before.omega)) > _CLEAR_TURN * self._limits.angular.top:
            calibration.turned(
                step.yaw, now.turn - before.turn, now.omega - before.omega, dt, noise.yaw
            )
        if now.v != before.v:
            calibration.drove(
                step.position.real, expected.position.real, now.v - before.v, dt, noise.position
            )

    def _filter(self, dt: float, pose: Pose, expected_step: Pose) -> None:
        noise, tolerances = self.noise.spread, self._tolerances
        position, yaw = compose(self._filtered, expected_step)
        position += (pose.position - position) * _trust(noise.position, tolerances.position, dt)
        yaw += wrap(pose.yaw - yaw) * _trust(noise.yaw, tolerances.yaw, dt)
        self._filtered = Pose(position, wrap(yaw))


def _trust(noise: float, tolerance: float, dt: float) -> float:
    """The filter's weight of a new pose: enough smoothing to resolve the tolerance, and no more."""
    return dt / (dt + min(_MOST_SMOOTHING, _SMOOTHING * (noise / tolerance) ** 2))
