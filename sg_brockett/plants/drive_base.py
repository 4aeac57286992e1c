"""A simulated differential-drive base, with the flaws of real ones."""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import replace

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import ParameterError
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter, Settings
from sg_brockett.parking.geometry import Pose, Twist, clip, compose, drive, unmount, wrap

Motion = tuple[float, float]
"""A travel and a turn."""

_SUBSTEP = 0.025
_AT_REST = 1e-4  # m/s and rad/s; a lagging motor would never quite stop

_FOLLOWED = {
    'base_max_linear_velocity': ('max_linear_velocity', 'm/s'),
    'base_max_angular_velocity': ('max_angular_velocity', 'rad/s'),
    'base_max_linear_acceleration': ('max_linear_acceleration', 'm/s^2'),
    'base_max_angular_acceleration': ('max_angular_acceleration', 'rad/s^2'),
    'base_max_wheel_velocity': ('max_wheel_velocity', 'm/s'),
    'base_wheel_separation': ('wheel_separation', 'm'),
    'base_delay': ('command_delay', 's'),
}


def _flaw(name: str, default: float, description: str, unit: str) -> Parameter:
    return Parameter(name, default, description, unit=unit, low=0, high=10, node='simulator')


def _gain(name: str, default: float, description: str) -> Parameter:
    return replace(_flaw(name, default, f'{description} Negative: miswired.', ''), low=-10)


PARAMETERS = (
    *(
        Parameter(
            name,
            None,
            f'The true `{told}`; unset, as told.',
            unit=unit,
            kind=float,
            low=0,
            high=1000,
            node='simulator',
        )
        for name, (told, unit) in _FOLLOWED.items()
    ),
    _flaw('base_lag', 0.0, 'Time constant of the motors.', 's'),
    _flaw('base_linear_deadband', 0.0, 'Smaller linear commands are ignored.', 'm/s'),
    _flaw('base_angular_deadband', 0.0, 'Smaller angular commands are ignored.', 'rad/s'),
    _flaw('base_command_step', 0.01, 'Commands are truncated toward zero to steps of this.', ''),
    _gain('base_speed_gain', 1.0, 'True speed over commanded speed.'),
    _gain('base_turn_gain', 0.9, 'True turn rate over commanded turn rate.'),
    *(
        Parameter(
            f'base_{axis}_grip',
            None,
            'The most acceleration that the floor passes on; beyond it the wheels skid.',
            unit=unit,
            kind=float,
            low=1e-3,
            high=1000,
            node='simulator',
        )
        for axis, unit in (('linear', 'm/s^2'), ('angular', 'rad/s^2'))
    ),
    Parameter(
        'base_pose_offset',
        None,
        'The true `pose_offset`; unset, as told.',
        unit='m, m, rad',
        kind=tuple,
        length=3,
        low=-10,
        high=10,
        node='simulator',
    ),
    _flaw('position_noise', 0.001, 'Standard deviation of the published x and y.', 'm'),
    _flaw('yaw_noise', 0.002, 'Standard deviation of the published yaw.', 'rad'),
    Parameter(
        'base_wheel_saturation',
        'clip',
        'A wheel that is asked too much is clipped alone, or both are scaled down.',
        choices=('clip', 'scale'),
        node='simulator',
    ),
    Parameter('base_can_reverse', True, 'If false, v < 0 is ignored.', node='simulator'),
    common.SEED,
)


class _Motor:
    """One axis: shapes a command, then follows it with lag and limited acceleration."""

    def __init__(self, settings: Settings, axis: str, gain: float) -> None:
        self.speed = self.target = 0.0
        self._limit = _true_value(settings, f'base_max_{axis}_velocity')
        self._acceleration = _true_value(settings, f'base_max_{axis}_acceleration')
        self._deadband = settings[f'base_{axis}_deadband']
        self._step, self._lag = settings['base_command_step'], settings['base_lag']
        self._gain = gain

    def command(self, value: float) -> None:
        size = min(abs(value), self._limit) if abs(value) >= self._deadband else 0.0
        if self._step > 1e-12:
            size = math.floor(size / self._step + 1e-9) * self._step
        self.target = math.copysign(size, value) * self._gain

    def advance(self, dt: float) -> float:
        """Returns the distance or angle covered."""
        before, change = self.speed, self.target - self.speed
        if not change:
            return before * dt
        if self._lag and abs(change) > _AT_REST:
            change *= -math.expm1(-dt / self._lag)
        most = self._acceleration * dt
        self.speed += max(-most, min(most, change))
        ramp = dt if self._lag or abs(change) >= most else abs(change) / self._acceleration
        return self.speed * dt - (self.speed - before) * ramp / 2


class _Chassis:
    """One axis of the body, which follows the wheels as fast as their grip allows."""

    def __init__(self, grip: float | None) -> None:
        self._grip = grip
        self.speed = 0.0

    def follow(self, covered: float, dt: float) -> float:
        """Takes the distance or angle of the wheels, and returns that of the body."""
        if self._grip is None:
            return covered
        self.speed += clip(covered / dt - self.speed, self._grip * dt)
        return self.speed * dt


class _Wheels:
    def __init__(self, settings: Settings) -> None:
        self._limit = _true_value(settings, 'base_max_wheel_velocity')
        self._half_track = _true_value(settings, 'base_wheel_separation') / 2
        self._scales = settings['base_wheel_saturation'] == 'scale'
        if self._limit < math.inf and not 0 < self._half_track < math.inf:
            raise ParameterError('base_max_wheel_velocity needs a base_wheel_separation above 0')

    def saturate(self, v: float, omega: float) -> Twist:
        if (
            self._limit == math.inf
            or (outer := abs(v) + abs(omega) * self._half_track) <= self._limit
        ):
            return Twist(v, omega)
        if self._scales:
            return Twist(v * self._limit / outer, omega * self._limit / outer)
        left, right = (clip(v + side * omega * self._half_track, self._limit) for side in (-1, 1))
        return Twist((left + right) / 2, (right - left) / (2 * self._half_track))


def _true_value(settings: Settings, name: str) -> float:
    value = settings[_FOLLOWED[name][0]] if settings[name] is None else settings[name]
    return math.inf if value is None else float(value)


class DriveBase:
    """Takes (v, omega) and gives (x, y, yaw) of the frame at ``pose_offset``."""

    def __init__(self, settings: Settings) -> None:
        self._offset = Pose.of(settings['base_pose_offset'] or settings['pose_offset'])
        self._pose = unmount(Pose.of(settings['initial_state']), self._offset)
        self._odometry, self._time = self._pose, 0.0
        self._drift = settings['odom_distance_drift'], settings['odom_turn_drift']
        self._is_exact = True
        self._delay = _true_value(settings, 'base_delay')
        self._in_flight: deque[tuple[float, float, float]] = deque()
        self._linear = _Motor(settings, 'linear', settings['base_speed_gain'])
        self._angular = _Motor(settings, 'angular', settings['base_turn_gain'])
        self._wheels = _Wheels(settings)
        self._chassis = (
            _Chassis(settings['base_linear_grip']),
            _Chassis(settings['base_angular_grip']),
        )
        self._can_reverse = settings['base_can_reverse']
        self._noise = settings['position_noise'], settings['position_noise'], settings['yaw_noise']
        self._random = random.Random(settings['seed'])

    @property
    def state(self) -> Vector:
        position, yaw = compose(self._pose, self._offset)
        return position.real, position.imag, wrap(yaw)

    @property
    def axle(self) -> Pose:
        return self._pose

    @property
    def twist(self) -> Twist:
        return Twist(self._linear.speed, self._angular.speed)

    @property
    def is_at_rest(self) -> bool:
        motors = (self._linear, self._angular)
        busy = any(v or omega for _, v, omega in self._in_flight)
        busy |= any(axis.speed for axis in self._chassis)
        return not (busy or any(motor.speed or motor.target for motor in motors))

    def measure(self) -> Vector:
        x, y, yaw = map(self._random.gauss, self._reading(), self._noise)
        return x, y, wrap(yaw)

    def _reading(self) -> Vector:
        if self._is_exact and not any(self._drift):
            return self.state
        return compose(self._odometry, self._offset).state

    def advance(self, control: Vector, period: float) -> None:
        v = control[0] if self._can_reverse else max(control[0], 0.0)
        self._in_flight.append((self._time + self._delay, *self._wheels.saturate(v, control[1])))
        end = self._time + period
        while self._in_flight and self._in_flight[0][0] < end - 1e-9:
            due, v, omega = self._in_flight.popleft()
            self._move_until(due)
            self._linear.command(v)
            self._angular.command(omega)
        self._move_until(end)

    def _move_until(self, time: float) -> None:
        span = time - self._time
        steps = math.ceil(span / _SUBSTEP - 1e-6)
        for left in reversed(range(steps)):
            dt = span / steps
            travel, turn = self._linear.advance(dt), self._angular.advance(dt)
            body = self._chassis[0].follow(travel, dt), self._chassis[1].follow(turn, dt)
            true, counted = self._grip(*body)
            counted = counted[0] + (travel - body[0]), counted[1] + (turn - body[1])
            self._is_exact &= true == counted
            self._pose, drift = drive(self._pose, *true), self._drift
            self._odometry = drive(
                self._odometry, counted[0] * (1 + drift[0]), counted[1] * (1 + drift[1])
            )
            self._note_pose(time - left * dt)
        self._time = time

    def _grip(self, travel: float, turn: float) -> tuple[Motion, Motion]:
        """Of the motion that the motors make: what the base does, and what its encoders count."""
        return (travel, turn), (travel, turn)

    def _note_pose(self, time: float) -> None:
        """For a sensor that measures between two samples."""
