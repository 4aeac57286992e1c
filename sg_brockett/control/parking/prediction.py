"""Where the robot will be when the next command takes effect."""

from __future__ import annotations

import cmath
import math
from bisect import bisect
from collections import deque

from sg_brockett.control.parking.geometry import Pose, Twist, compose, drive, relative, wrap
from sg_brockett.control.parking.limits import Axis, clip

_MISFIT_MEMORY = 0.15  # seconds
_WARINESS = 0.5  # seconds
# Share of the top turn rate. Slower turns are mostly answers to noise, and teach a false delay.
_CLEAR_TURN = 0.1
_MEMORY = 4.0  # seconds of commands kept: more than any delay plus any period worth predicting


class CommandModel:
    """Dead reckoning of a base that obeys the commands sent, without delay."""

    def __init__(self, t: float, linear: Axis, angular: Axis) -> None:
        self._linear, self._angular = linear, angular
        self._times = [t - _MEMORY, t]
        # position, yaw, commanded turn so far, commanded turn rate, commanded speed
        self._track = [(0j, 0.0, 0.0, 0.0, 0.0)] * 2

    @property
    def pose(self) -> Pose:
        return self._track[-1][:2]

    def advance(self, t: float, command: Twist, turn_gain: float) -> None:
        """Move on to ``t``, with ``command`` held since the last call."""
        dt = t - self._times[-1]
        position, yaw, turned, omega, v = self._track[-1]
        v, travel = _ramp(v, command[0], self._linear.acceleration, dt)
        omega, turn = _ramp(omega, command[1], self._angular.acceleration, dt)
        position, yaw = drive((position, yaw), travel, turn * turn_gain)
        self._times.append(t)
        self._track.append((position, yaw, turned + turn, omega, v))
        if self._times[1] < t - 2 * _MEMORY:
            old = bisect(self._times, t - _MEMORY) - 1
            del self._times[:old], self._track[:old]

    def at(self, t: float) -> tuple[Pose, float, float, float]:
        """The pose, the commanded turn so far, its rate and the speed, at an earlier time."""
        times = self._times
        i = bisect(times, t, 1, len(times) - 1)
        a, b = self._track[i - 1], self._track[i]
        f = max(0.0, (t - times[i - 1]) / (times[i] - times[i - 1]))
        pose = a[0] + f * (b[0] - a[0]), a[1] + f * (b[1] - a[1])
        return pose, a[2] + f * (b[2] - a[2]), a[3] + f * (b[3] - a[3]), a[4] + f * (b[4] - a[4])


def _ramp(speed: float, target: float, acceleration: float, dt: float) -> tuple[float, float]:
    change = clip(target - speed, acceleration * dt)
    return speed + change, (speed + change) * dt - change * abs(change) / (2 * acceleration)


class Calibration:
    """The true turn gain and delay, by recursive least squares on the measured motion.

    Motor lag shows as more delay. Both stay within bounds, whatever the robot runs into.
    """

    _PRIOR = 0.1**2  # variance of the gain, and of the delay in s^2
    _MISFIT = 5e-4  # rad^2 per second of turning that the model does not explain
    _TRAVEL_MISFIT = 1e-4  # the same in m^2 per second of driving
    _FORGETTING = 0.02  # per radian turned, as floors and loads change

    def __init__(self, told_delay: float) -> None:
        self.told_delay = self.delay = told_delay
        self.turn_gain = 1.0
        self._covariance = (self._PRIOR, 0.0, self._PRIOR)

    def doubt(self, seconds: float) -> None:
        """The model has been wrong for this long, so the delay may have changed."""
        a, b, c = self._covariance
        self._covariance = a, b, min(c + 0.3 * self._PRIOR * seconds, self._PRIOR)

    def turned(self, measured: float, turn: float, speedup: float, dt: float, noise: float) -> None:
        """One interval: the measured and commanded turn, and the change of commanded rate."""
        doubt = self._MISFIT * dt + 2 * noise * noise
        self._update(measured - self.turn_gain * turn, turn, -self.turn_gain * speedup, doubt)

    def drove(
        self, measured: float, travel: float, speedup: float, dt: float, noise: float
    ) -> None:
        """The same along the heading, which alone shows the delay on a straight approach."""
        doubt = self._TRAVEL_MISFIT * dt + 2 * noise * noise + self._PRIOR * travel * travel
        self._update(measured - travel, 0.0, -speedup, doubt)

    def _update(self, misfit: float, by_gain: float, by_delay: float, doubt: float) -> None:
        """The misfit, its slopes by the two unknowns, and the variance that it has anyway."""
        a, b, c = self._covariance
        p, q = a * by_gain + b * by_delay, b * by_gain + c * by_delay
        variance = by_gain * p + by_delay * q + doubt
        # Clipped, so that a slip or a relocalisation is not taken for the nature of the base.
        error = clip(misfit, 3 * math.sqrt(variance)) / variance
        self.turn_gain = min(max(self.turn_gain + p * error, 0.5), 1.5)
        self.delay = min(max(self.delay + q * error, 0.0), self.told_delay + 0.3)
        drift = self._PRIOR * self._FORGETTING * abs(by_gain)
        self._covariance = (
            min(a - p * p / variance + drift, self._PRIOR),
            b - p * q / variance,
            min(c - q * q / variance + drift, self._PRIOR),
        )


class Noise:
    """The standard deviations of the pose, from the motion that the commands do not explain."""

    _READY = 5

    def __init__(self) -> None:
        self.position = self.yaw = 0.0
        self._count = 0
        self._last = (0.0, 0.0)
        self._sideways: deque[float] = deque(maxlen=41)
        self._turning: deque[float] = deque(maxlen=41)

    @property
    def known(self) -> bool:
        return self._count >= self._READY

    def update(self, sideways: float, turning: float) -> None:
        # Second differences, and only across the heading, so that a wrong model hardly shows.
        self._sideways.append(abs(sideways - self._last[0]))
        self._turning.append(abs(turning - self._last[1]))
        self._last = sideways, turning
        self._count += 1
        if self._count % self._READY == 0:
            middle, scale = len(self._turning) // 2, 0.6745 * math.sqrt(6)
            self.position = sorted(self._sideways)[middle] / scale
            self.yaw = sorted(self._turning)[middle] / scale


class Predictor:
    """A filtered pose, moved on by the commands that are still in flight."""

    def __init__(self, linear: Axis, angular: Axis, told_delay: float) -> None:
        self._axes = linear, angular
        self.calibration = Calibration(told_delay)
        self.noise = Noise()
        self.tolerances = (math.inf, math.inf)
        self.restart()

    def restart(self) -> None:
        """Forget the motion, but not what was learnt about the base."""
        self._model: CommandModel | None = None
        self._misfit: Pose = (0j, 0.0)
        self._time, self._wary_until = 0.0, -math.inf

    @property
    def surprised(self) -> bool:
        """Whether the base has lately moved otherwise than foretold, and so may be moving yet."""
        return self._time < self._wary_until

    def _misfits(self) -> bool:
        return (
            abs(self._misfit[0]) > 3 * self.noise.position + 0.25 * self.tolerances[0]
            or abs(self._misfit[1]) > 3 * self.noise.yaw + 0.25 * self.tolerances[1]
        )

    def update(self, t: float, pose: Pose, command: Twist) -> Pose:
        """Take the pose measured at ``t`` and the command held until then; return the forecast."""
        calibration, model = self.calibration, self._model
        if model is None:
            self._model = CommandModel(t, *self._axes)
            self._time, self._measured, self._estimate = t, pose, pose
            self.expected: Pose = self._model.pose
            return pose
        dt = t - self._time
        model.advance(t, command, calibration.turn_gain)
        before, turned_before, rate_before, speed_before = model.at(self._time - calibration.delay)
        self.expected, turned, rate, speed = model.at(t - calibration.delay)
        expected_step, step = relative(self.expected, before), relative(pose, self._measured)
        self._time, self._measured = t, pose
        self.noise.update((step[0] - expected_step[0]).imag, step[1] - expected_step[1])
        kept = math.exp(-dt / _MISFIT_MEMORY)
        self._misfit = (
            self._misfit[0] * kept + (step[0] - expected_step[0]) * cmath.rect(1.0, pose[1]),
            self._misfit[1] * kept + step[1] - expected_step[1],
        )
        if self._misfits():
            self._wary_until = t + _WARINESS
            calibration.doubt(dt)
        if max(abs(rate), abs(rate_before)) > _CLEAR_TURN * self._axes[1].top:
            calibration.turned(
                step[1], turned - turned_before, rate - rate_before, dt, self.noise.yaw
            )
        if speed != speed_before:
            calibration.drove(
                step[0].real, expected_step[0].real, speed - speed_before, dt, self.noise.position
            )
        position, yaw = compose(self._estimate, expected_step)
        position += (pose[0] - position) * _trust(self.noise.position, self.tolerances[0], dt)
        yaw += wrap(pose[1] - yaw) * _trust(self.noise.yaw, self.tolerances[1], dt)
        self._estimate = position, wrap(yaw)
        ahead = model.pose
        turn = cmath.rect(1.0, yaw - self.expected[1])
        return position + (ahead[0] - self.expected[0]) * turn, yaw + ahead[1] - self.expected[1]


def _trust(noise: float, tolerance: float, dt: float) -> float:
    """The filter's weight of a new pose: enough smoothing to resolve the tolerance, and no more."""
    lag = min(0.25, 4 * (noise / tolerance) ** 2)
    return dt / (dt + lag)
