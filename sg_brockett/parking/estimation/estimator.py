"""Where the robot will be when the next command takes effect."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.calibration import SPEED, TURN, Calibration
from sg_brockett.parking.estimation.command_model import CommandModel, Reckoning
from sg_brockett.parking.estimation.motion import Motion
from sg_brockett.parking.estimation.noise import Noise
from sg_brockett.parking.estimation.offset import OffsetLearner
from sg_brockett.parking.estimation.response import Interval, Response
from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import (
    ORIGIN,
    Pose,
    PositionYaw,
    Twist,
    compose,
    relative,
    unmount,
    wrap,
)


class Estimate(NamedTuple):
    time: float
    period: float
    dt: float
    """Since the estimate before, though a late pose counts for little more than a punctual one."""
    measured: Pose
    forecast: Pose
    """The filtered pose, moved on by the commands that are still in flight."""
    speed: Twist
    """Then, without the gains."""
    expected: Reckoning
    """What the commands alone would have done by the time of the measurement."""
    surprised: bool
    """Whether the base has lately moved otherwise than foretold, and so may be moving yet."""
    creep: PositionYaw
    """How much further it may yet move than is foretold."""
    noise: Noise
    calibration: Calibration
    response: Response
    lateness: float = 0.0
    """Seconds from the pose until its command is sent."""
    pause: float = 0.0
    """Seconds beyond a period that have lately passed between two commands."""
    motion: Motion = Motion()
    """The regulator adds it, once the other sensors have been asked."""

    @property
    def reaction(self) -> float:
        """Seconds to allow for a reaction: a sample, and the likely error of the delay."""
        return self.period + ESTIMATION.delay_error * self.calibration.delay

    @property
    def hold(self) -> float:
        """Seconds for which a command may stand until the next, which a slow computer delays."""
        return self.reaction + ESTIMATION.planning_delay + ESTIMATION.pause_factor * self.pause

    @property
    def speed_error(self) -> Twist:
        """By how much the true speeds have lately differed from those foretold."""
        return Twist(
            *(size / (ESTIMATION.creep_factor * ESTIMATION.misfit_memory) for size in self.creep)
        )


class _PendingUpdate(NamedTuple):
    time: float
    dt: float
    reported: Pose
    before: Reckoning
    now: Reckoning
    surprised: bool


class Estimator:
    """Takes poses as they are reported, and gives those of the middle of the axle."""

    def __init__(self, setup: Setup) -> None:
        self.start_over(setup)

    def start_over(self, setup: Setup) -> None:
        """With nothing learnt."""
        self.setup = setup
        """With the offset that has been measured."""
        self.calibration = Calibration(setup.command_delay)
        self.noise = Noise()
        self._offset = OffsetLearner(setup.told_offset)
        self._response = Response(setup.command_delay)
        self._pending: _PendingUpdate | None = None
        self._pause = 0.0
        self.restart()

    def configure(self, setup: Setup) -> None:
        self.learn()
        self.setup = setup._replace(offset=self._offset.offset)
        if setup.command_delay != self.calibration.told_delay:
            self.calibration = Calibration(setup.command_delay)
            self._response = Response(setup.command_delay)

    def recalibrate(self) -> None:
        """What has been learnt of late is not the nature of the base."""
        self._pending = None
        self.calibration = Calibration(self.calibration.told_delay)
        self.forget_response()

    def coast(self, t: float, command: Twist) -> None:
        """``command`` has been held until ``t``."""
        self.learn()
        if self._model:
            self._model.advance(t, command, self.setup.limits, self.calibration.gains)

    def restart(self) -> None:
        """Forget the motion, but not what was learnt about the base."""
        self._forget_poses()
        self._model: CommandModel | None = None
        self._time = 0.0

    def interrupt(self, seconds: float, command: Twist) -> None:
        """No pose has come for so long, under ``command``. The base may yet be obeying it."""
        if self._has_pose:
            self._time += seconds
            self.coast(self._time, command)
        self._forget_poses()

    def _forget_poses(self) -> None:
        self.learn()
        self._response.interrupt()
        self._misfit = self._measured = self._filtered = ORIGIN
        self._has_pose = False
        self._wary_until = -math.inf
        self._sent = math.inf

    def forget_response(self) -> None:
        """The robot is at rest, and may be rewired or pushed before it drives again."""
        self.learn()
        if self._response.seconds:
            self._response = Response(self.setup.command_delay)
        self._response.interrupt()

    def update(
        self, t: float, period: float, reported: Pose, command: Twist, lateness: float = 0.0
    ) -> Estimate:
        """Take the pose measured at ``t``, and the command held until ``lateness`` later."""
        if not (self._has_pose or -period < t - self._time < ESTIMATION.command_memory):
            self._model = None  # the stamps have jumped, or the commands are long over
        self.coast(t + lateness, command)
        kept = math.exp(-period / ESTIMATION.pause_memory)
        self._pause = max(kept * self._pause, t + lateness - self._sent - period)
        self._sent = t + lateness
        pose = self.setup.axle(reported)
        self._model = self._model or CommandModel(t)
        expected = self._model.at(t - self.calibration.delay)
        if not self._has_pose:
            self._filtered = pose
            dt = period
            self._has_pose = True
        else:
            dt = min(t - self._time, ESTIMATION.longest_step * period)
            before = self._model.at(self._time - self.calibration.delay)
            expected_step = relative(expected.pose, before.pose)
            step = relative(pose, self._measured)
            surprised = self._compare(t, pose, step, expected_step)
            self._pending = _PendingUpdate(t, t - self._time, reported, before, expected, surprised)
            self._filter(t - self._time, pose, expected_step)
        self._time = t
        self._measured = pose
        (position, yaw), ahead = self._filtered, self._model.latest.pose
        position += (ahead.position - expected.pose.position) * cmath.rect(
            1.0, yaw - expected.pose.yaw
        )
        return Estimate(
            t,
            period,
            dt,
            pose,
            Pose(position, yaw + ahead.yaw - expected.pose.yaw),
            Twist(self._model.latest.v, self._model.latest.omega),
            expected,
            t < self._wary_until,
            self._creep(),
            self.noise,
            self.calibration,
            self._response,
            lateness,
            self._pause,
        )

    def _learn_response(self, t: float, reported: Pose) -> None:
        response, before = self._response, self.setup
        pose = unmount(reported, before.told_offset)
        interval = self._model and response.update(t, pose, self._model, self.noise.deviations)
        if not interval:
            return
        self._calibrate(interval)
        mount, from_rest = response.mount, response.is_from_rest(before.limits)
        if mount and response.turning.value >= 0 and self._offset.update(mount, from_rest):
            self.setup = before._replace(offset=self._offset.offset)
            self._measured, self._filtered = (
                self.setup.axle(compose(pose, before.offset))
                for pose in (self._measured, self._filtered)
            )

    def _calibrate(self, interval: Interval) -> None:
        setup = self.setup
        noise = self.noise.deviations
        seconds = interval.seconds
        ends = (setup.axle(compose(p, setup.told_offset)) for p in (interval.end, interval.start))
        position, turn = relative(*ends)
        least = ESTIMATION.clear_motion * seconds
        if max(map(abs, interval.turns)) > least * setup.limits.angular.top:
            variance = ESTIMATION.turn_variance * seconds + 2 * noise.yaw**2
            self.calibration.add(TURN, interval.turns, turn, variance)
        if max(map(abs, interval.travels)) > least * setup.limits.linear.top:
            variance = ESTIMATION.travel_variance * seconds + 2 * noise.position**2
            along = (position * cmath.rect(1.0, -turn / 2)).real
            self.calibration.add(SPEED, interval.travels, along, variance)

    def _compare(self, t: float, pose: Pose, step: Pose, expected: Pose) -> bool:
        """True if the motion is a surprise."""
        dt, slip = t - self._time, step.position - expected.position
        self.noise.update(slip, step.yaw - expected.yaw, at_rest=expected == ORIGIN)
        noise, kept = self.noise.deviations, math.exp(-dt / ESTIMATION.misfit_memory)
        self._misfit = Pose(
            self._misfit.position * kept + slip * cmath.rect(1.0, pose.yaw),
            self._misfit.yaw * kept + step.yaw - expected.yaw,
        )
        tolerances = self.setup.axle_tolerances
        surprise = max(
            abs(self._misfit.position)
            / (
                ESTIMATION.misfit_sigmas * noise.position
                + ESTIMATION.misfit_share * tolerances.position
            ),
            abs(self._misfit.yaw)
            / (ESTIMATION.misfit_sigmas * noise.yaw + ESTIMATION.misfit_share * tolerances.yaw),
        )
        if surprise > 1:
            self._wary_until = max(
                self._wary_until,
                t + ESTIMATION.surprise_time * min(1.0, surprise / ESTIMATION.bad_surprise),
            )
        return surprise > 1

    def learn(self) -> None:
        """From the last pose. It can wait until that has been answered, and is done unasked."""
        if self._pending is None:
            return
        (t, dt, reported, before, now, surprised) = self._pending
        self._pending = None
        if surprised:
            self.calibration.unlearn(dt)
        self._learn_response(t, reported)
        if max(abs(now.v), abs(before.v)) > ESTIMATION.clear_motion * self.setup.limits.linear.top:
            self.calibration.note_travel(now.travel - before.travel, now.v - before.v)

    def _creep(self) -> PositionYaw:
        misfit, noise = self._misfit, self.noise.deviations
        return PositionYaw(
            ESTIMATION.creep_factor
            * max(0.0, abs(misfit.position) - ESTIMATION.creep_sigmas * noise.position),
            ESTIMATION.creep_factor
            * max(0.0, abs(misfit.yaw) - ESTIMATION.creep_sigmas * noise.yaw),
        )

    def _filter(self, dt: float, pose: Pose, expected_step: Pose) -> None:
        noise, tolerances = self.noise.deviations, self.setup.axle_tolerances
        position, yaw = compose(self._filtered, expected_step)
        position += (pose.position - position) * _trust(noise.position, tolerances.position, dt)
        yaw += wrap(pose.yaw - yaw) * _trust(noise.yaw, tolerances.yaw, dt)
        self._filtered = Pose(position, wrap(yaw))


def _trust(noise: float, tolerance: float, dt: float) -> float:
    """The filter's weight of a new pose: enough smoothing to resolve the tolerance, and no more."""
    return dt / (
        dt + min(ESTIMATION.most_smoothing, ESTIMATION.smoothing * (noise / tolerance) ** 2)
    )
