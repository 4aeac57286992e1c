"""The pose regulator: a parking law between prediction, limits and arrival."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from sg_brockett.control.controller import (
    ACTIVE,
    ARRIVED,
    FAULT,
    IDLE,
    STALE,
    STALLED,
    Controller,
    Period,
)
from sg_brockett.control.parking.arrival import (
    Progress,
    Standstill,
    Traction,
    Verdict,
    close_enough,
)
from sg_brockett.control.parking.geometry import Pose, Twist, compose, drive, relative, wrap
from sg_brockett.control.parking.laws import LAWS, ParkingLaw
from sg_brockett.control.parking.limits import Axis
from sg_brockett.control.parking.prediction import Calibration, Predictor
from sg_brockett.control.parking.settings import MAX_COORDINATE, PARAMETERS, check_together
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import ParameterError

_ZERO = (0.0, 0.0)
_NO_GOAL = (IDLE, 'no goal: set the parameter goal, or publish goal_pose')
_MAX_YAW_JUMP = 1.0  # radians beyond what the base could have turned
_PATH_POSES = 150
_MAX_REPEATS = 3  # poses with one and the same time that are still answered


class PoseRegulator(Controller):
    """Parks a differential-drive robot. Takes any controller parameter of the unicycle.

    Call ``step`` with every pose, and send the base what it returns.

    >>> regulator = PoseRegulator(max_linear_velocity=0.22, command_delay=0.1)
    >>> regulator.set_goal((1.0, 0.0, 0.0))
    >>> regulator.step(0.0, (0.0, 0.0, 0.0))
    (0.125, 0.0)
    >>> regulator.status
    'active'
    """

    _standstill: Standstill | None
    _progress: Progress | None
    _traction: Traction | None

    def __init__(self, **parameters: Any) -> None:
        super().__init__(PARAMETERS, parameters)
        self._linear, self._angular = Axis('linear'), Axis('angular')
        self._predictor = Predictor(self._linear, self._angular, self._settings['command_delay'])
        self._period = Period(self._settings['rate'])
        self._command = _ZERO
        self._goal: Pose | None = None
        self._pose: Pose | None = None
        self._time: float | None = None
        self._repeats = 0
        self._goal_is_new = False
        self._drop_goal(*_NO_GOAL)
        self._apply(self._settings, ['goal'])

    def set_goal(self, goal: Vector) -> None:
        """Head for (x, y, yaw), in the frame of the poses, from the present speed."""
        if goal is None:
            raise ParameterError('goal must be (x, y, yaw); use cancel() to stop')
        self.configure(goal=goal)

    def cancel(self, reason: str = 'cancelled') -> None:
        self._drop_goal(IDLE, reason)

    def step(self, t: float, state: Vector) -> Twist:
        """(v, omega) for the pose (x, y, yaw) measured at the time ``t``, in seconds."""
        try:
            x, y, yaw = state
            usable = abs(x) + abs(y) + abs(yaw) <= 2 * MAX_COORDINATE and abs(t) < 1e12
            pose, t = (complex(x, y), float(yaw)), float(t)
        except (TypeError, ValueError, OverflowError):
            usable = False
        if not usable:
            return self._halt(FAULT, 'the pose or its time is not finite, or is out of range')
        if self._goal_is_new and not 0 <= t - (self._time or 0) <= self._settings['state_timeout']:
            # A caller may stop stepping between goals, and that is no outage.
            self.silence(0.0, '')
            self._time = self._pose = None
        self._goal_is_new = False
        dt = self._period.seconds if self._time is None else t - self._time
        if dt < 1e-6:
            return self._without_time(t, dt)
        if self._time is not None and dt > self._settings['state_timeout']:
            self.silence(dt, f'no usable pose for {dt:.1f} s')
        if self._goal is not None and self._jumped(pose, dt):
            self._predictor.restart()
        self._period.update(t)
        self._time, self._pose, self._repeats = t, pose, 0
        forecast = self._predictor.update(t, pose, self._command)
        if self._goal is None:
            self.status, self.reason = self._waiting
            return _ZERO
        wanted = self._decide(t, pose, relative(pose, self._goal), relative(forecast, self._goal))
        dt = min(dt, 2 * self._period.seconds)
        self._command = self._linear.command(wanted[0], dt), self._angular.command(wanted[1], dt)
        return self._command

    def _decide(self, t: float, measured: Pose, pose: Pose, forecast: Pose) -> Twist:
        """``pose`` is ``measured`` in the frame of the goal, as is ``forecast``."""
        predictor, linear, angular = self._predictor, self._linear, self._angular
        tolerances, noise, period = predictor.tolerances, predictor.noise, self._period.seconds
        if self._standstill and predictor.surprised:
            self._standstill.postpone(t)
        if self._standstill and self._stays(self._standstill.judge(t, pose, noise, tolerances)):
            return _ZERO
        self.status, self.reason = ACTIVE, 'parking'
        self._progress = self._progress or Progress(t, self._patience())
        self._traction = self._traction or Traction(t, measured, predictor.expected)
        # Aiming finer than the noise would never end; Standstill reports that case instead.
        aim = max(tolerances[0], 1.5 * noise.position), max(tolerances[1], 1.5 * noise.yaw)
        calibration = predictor.calibration
        wanted = self._law(forecast, aim[0], self._response(), calibration.turn_gain)
        if self._traction.lost(t, measured, predictor.expected, (linear.top, angular.top)):
            return self._stall('the pose does not follow the commands (blocked wheels?)')
        if self._progress.stuck(t, self._law.remaining):
            return self._stall(
                'no progress (check min_linear_velocity, min_angular_velocity and allow_reverse)'
            )
        if close_enough(forecast, *aim) and all(
            abs(axis.speed) <= axis.acceleration * max(period, 0.04) for axis in (linear, angular)
        ):
            # A delay beyond the one told may be motor lag, which outlasts its mean.
            lag = max(0.0, calibration.delay - calibration.told_delay)
            wait = calibration.delay + 1.5 * lag + max(period, 0.04) / 2
            self._standstill = Standstill(t + wait, period)
            return _ZERO
        return wanted

    def _stays(self, verdict: Verdict) -> bool:
        """Act on what the standing robot's poses show; false if it has to move again."""
        if verdict is Verdict.TOO_NOISY:
            noise = self._predictor.noise
            self._stall(
                f'a tolerance is finer than the pose noise ({noise.position:.2g} m, '
                f'{noise.yaw:.2g} rad)'
            )
        elif verdict is Verdict.PARKED:
            self.status, self.reason = ARRIVED, 'parked'
            self._progress = self._traction = None
        elif verdict is Verdict.MISSED:
            if self.status != ARRIVED or self._settings['hold_position']:
                self._standstill = None
                return False
            self._drop_goal(IDLE, 'moved away after parking')
        return True

    def _response(self) -> float:
        """Seconds that the law allows for a reaction: a sample, and doubt about the delay."""
        return self._period.seconds + 0.3 * self._predictor.calibration.delay

    def _patience(self) -> float:
        ramps = sum(axis.top / axis.acceleration for axis in (self._linear, self._angular))
        return 3 + math.tau / self._angular.top + 3 * ramps + 20 * self._response()

    def _jumped(self, pose: Pose, dt: float) -> bool:
        if self._pose is None:
            return False
        # An outage explains little travel, as the base was told to stop.
        moving = 1.5 * min(dt, self._settings['state_timeout'] + 1.0)
        distance, turn = abs(pose[0] - self._pose[0]), abs(wrap(pose[1] - self._pose[1]))
        if (
            distance <= self._settings['max_pose_jump'] + self._linear.top * moving
            and turn <= _MAX_YAW_JUMP + self._angular.top * moving
        ):
            return False
        self._drop_goal(
            FAULT, f'the pose jumped {distance:.3g} m and {turn:.2f} rad; send a new goal'
        )
        return True

    def _without_time(self, t: float, dt: float) -> Twist:
        self._repeats += 1
        if dt >= 0 and self._repeats <= _MAX_REPEATS:
            return self._command
        self._time = t
        self.silence(0.0, 'time went backwards' if dt < 0 else 'time stands still')
        return _ZERO

    def silence(self, seconds: float, reason: str) -> None:
        outage = seconds > self._settings['resume_timeout'] and self._pose is not None
        if outage and self._goal is not None:
            self._drop_goal(IDLE, 'the goal was dropped in an outage; send a new one')
        self._predictor.restart()
        self._period.interrupt()
        self._standstill = self._progress = self._traction = None
        self._halt(STALE, reason)

    def _stall(self, cause: str) -> Twist:
        assert self._goal is not None and self._pose is not None
        left = self._standstill.mean if self._standstill else relative(self._pose, self._goal)
        self._drop_goal(STALLED, f'{cause}; {abs(left[0]):.4f} m and {abs(left[1]):.4f} rad left')
        return _ZERO

    def _drop_goal(self, status: str, reason: str) -> None:
        self._goal, self._waiting = None, (status, reason)
        self._standstill = self._progress = self._traction = None
        self._halt(status, reason)

    def _halt(self, status: str, reason: str) -> Twist:
        self._linear.stop()
        self._angular.stop()
        self.status, self.reason, self._command = status, reason, _ZERO
        return _ZERO

    def _apply(self, settings: dict[str, Any], changed: Iterable[str]) -> None:
        check_together(settings)
        self._linear.configure(settings)
        self._angular.configure(settings)
        self._law = self._make_law(settings)
        self._predictor.tolerances = settings['position_tolerance'], settings['yaw_tolerance']
        if settings['command_delay'] != self._predictor.calibration.told_delay:
            self._predictor.calibration = Calibration(settings['command_delay'])
        if 'goal' in changed and settings['goal'] is None:
            self._drop_goal(*_NO_GOAL)
        elif 'goal' in changed:
            x, y, yaw = settings['goal']
            self._goal_is_new = True
            if self._goal == (complex(x, y), yaw):
                return  # a repeated goal must not keep the watchdogs from firing
            self._goal, self._standstill = (complex(x, y), yaw), None
            if self.status != STALE:
                self.status, self.reason = ACTIVE, 'parking'
        self._progress = None

    def _make_law(self, settings: dict[str, Any]) -> ParkingLaw:
        law = LAWS[settings['goal_function']]
        return law(self._linear, self._angular, settings['allow_reverse'])

    def figures(self) -> dict[str, float]:
        predictor = self._predictor
        figures = {
            'turn_gain': predictor.calibration.turn_gain,
            'command_delay': predictor.calibration.delay,
            'position_noise': predictor.noise.position,
            'yaw_noise': predictor.noise.yaw,
        }
        if self._pose is not None and self._settings['goal'] is not None:
            x, y, yaw = self._settings['goal']
            left = relative(self._pose, (complex(x, y), yaw))
            figures |= {'position_error': abs(left[0]), 'yaw_error': abs(left[1])}
        return figures

    def predicted_path(self) -> list[tuple[float, float, float]]:
        """Where the law leads from the last pose, on an ideal base."""
        if self._goal is None or self._pose is None or self.status != ACTIVE:
            return []
        law, tolerances = self._make_law(self._settings), self._predictor.tolerances
        path = [relative(self._pose, self._goal)]
        while len(path) < _PATH_POSES and not close_enough(path[-1], *tolerances):
            step = 0.15 / self._angular.top
            v, omega = law(path[-1], tolerances[0], step, 1.0)
            if abs(omega) < 0.02 * self._angular.top and abs(v) == self._linear.top:
                step = max(step, law.remaining / 8)  # a long straight needs few points
            position, yaw = drive(path[-1], v * step, omega * step)
            path.append((position, wrap(yaw)))
        poses = (compose(self._goal, pose) for pose in path)
        return [(position.real, position.imag, wrap(yaw)) for position, yaw in poses]
