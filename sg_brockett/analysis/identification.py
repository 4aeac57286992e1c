"""A base's delay and gains, from how its pose followed the commands.

The model is: command, acceleration limit, delay, gain. It is fitted to the motion over short
windows of the pose, never to the reported twist, which real drivers fill with spikes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sg_brockett.analysis.base_geometry import Geometry, fit_geometry
from sg_brockett.parking.geometry import ORIGIN, clip
from sg_brockett.simulation.trace import Array, Trace

_WINDOW = 0.2  # seconds
_SPAN = 120.0  # the busiest stretch of this length is used
_DELAYS = np.arange(-0.2, 1.001, 0.005)
_USUAL_DELAY = 0.1  # seconds, for a base that never turns
# An acceleration is told only if the base has so often needed so many seconds to catch up.
_FEWEST_RAMPS, _LEAST_RAMP = 4, 0.06
_MIN_FIT = 0.9
_MAX_DOUBT = 0.05  # seconds, either way


@dataclass
class _Fit:
    delay: float
    doubt: float
    gain: float
    acceleration: float
    """Infinite unless the data show it."""
    error: float
    quality: float

    @property
    def good(self) -> bool:
        return self.quality >= _MIN_FIT and 0.2 < abs(self.gain) < 5

    @property
    def timed(self) -> bool:
        return self.good and self.doubt <= _MAX_DOUBT and -0.03 <= self.delay < _DELAYS[-2]


def identify(trace: Trace, limits_known: bool) -> dict[str, Any]:
    """Values are None where the data cannot tell; ``why`` then says so."""
    turning, driving, geometry = _fit_axes(trace, limits_known)
    # Parking is more sensitive to the delay in turning, so that one comes first.
    timed = next((fit for fit in (turning, driving) if fit and fit.timed), None)
    result: dict[str, Any] = {
        'command_delay': round(max(timed.delay, 0.0), 3) if timed else None,
        'command_delay_doubt': round(timed.doubt, 3) if timed else None,
    }
    for name, axis, fit in (('turn', 'angular', turning), ('speed', 'linear', driving)):
        ramps = fit and fit.timed and math.isfinite(fit.acceleration)
        result |= {
            f'{name}_gain': round(fit.gain, 3) if fit and fit.good else None,
            f'{name}_fit': round(fit.quality, 3) if fit else None,
            f'{axis}_acceleration': round(fit.acceleration * abs(fit.gain), 2)
            if fit and ramps
            else None,
        }
    reversed_turn = turning.gain < 0 if turning and turning.good else None
    result |= {
        'reversed_drive': driving.gain < 0 if driving and driving.good else None,
        'reversed_turn': reversed_turn and not geometry.is_mirrored,
        'mirrored_yaw': geometry.is_mirrored,
        'pose_offset': geometry.offset and [round(n, 3) + 0.0 for n in geometry.offset.state],
        'max_wheel_velocity': geometry.wheels and round(geometry.wheels.limit, 3),
        'wheel_separation': geometry.wheels and round(2 * geometry.wheels.half_track, 3),
    }
    if not turning and not driving:
        result['why'] = 'too few commands, or too little motion'
    elif not timed:
        fits = any(fit and fit.good for fit in (turning, driving))
        result['why'] = (
            'the commands change too little' if fits else 'the pose does not follow the commands'
        )
    return result


def _fit_axes(trace: Trace, limits_known: bool) -> tuple[_Fit | None, _Fit | None, Geometry]:
    sane = (np.abs(trace.controls) < 1e3).all(axis=1)
    sent, commands = trace.control_times[sane], trace.controls[sane]
    sane = (np.abs(trace.states) < 1e9).all(axis=1)
    times, states = trace.times[sane], trace.states[sane]
    if len(sent) < 2 or len(times) < 10:
        return None, None, Geometry()
    activity = np.concatenate(([0], np.cumsum(np.abs(np.diff(commands, axis=0)).sum(axis=1))))
    ends = np.searchsorted(sent, sent + _SPAN) - 1
    first = int(np.argmax(activity[ends] - activity))
    stretch = slice(first, ends[first] + 1)
    # Before the first command, what the base was doing is unknown, unless it stood still.
    kept = (times >= sent[first]) & (times <= min(sent[first] + _SPAN, sent[-1] + 0.4))
    times, states = times[kept], states[kept]
    if len(times) < 10:
        return None, None, Geometry()
    positions, yaw = states[:, 0] + 1j * states[:, 1], np.unwrap(states[:, 2])
    # The last of the evenly spaced times may lie beyond the last pose, by rounding.
    marks = np.searchsorted(times, np.arange(times[0], times[-1], _WINDOW))
    marks = np.unique(marks.clip(max=len(times) - 1))
    sent, (v, omega), at = sent[stretch], commands[stretch].T, times[marks]
    angular, linear = (
        trace.plant.settings[f'max_{axis}_acceleration'] if limits_known else math.inf
        for axis in ('angular', 'linear')
    )
    turning, geometry = _fit(sent, omega, at, np.diff(yaw[marks]), angular, least=0.3), Geometry()

    def fit_driving() -> _Fit | None:
        """By the motion of the axle."""
        lever, turned = geometry.offset or ORIGIN
        heading = (-yaw if geometry.is_mirrored else yaw) - turned
        axle = positions - lever * np.exp(1j * heading)
        steps = (np.diff(axle) * np.exp(-0.5j * (heading[1:] + heading[:-1]))).real
        travel = np.concatenate(([0], np.cumsum(steps)))
        return _fit(sent, v, at, np.diff(travel[marks]), linear, least=0.1)

    driving = fit_driving()
    if turning or driving:
        delay = next((f.delay for f in (turning, driving) if f and f.good), _USUAL_DELAY)
        travel, turn = (
            np.diff(
                _covered(
                    sent,
                    command,
                    min(fit.acceleration, told) if fit and fit.good else told,
                    at - delay,
                )
            )
            for command, fit, told in ((v, driving, linear), (omega, turning, angular))
        )
        geometry = fit_geometry(positions[marks], yaw[marks], travel, turn, np.diff(at))
    if geometry.wheels:
        v, omega = geometry.wheels.allow(v, omega)
        turning = _fit(sent, omega, at, np.diff(yaw[marks]), angular, least=0.3)
    if geometry.is_mirrored or geometry.wheels or geometry.offset not in (None, ORIGIN):
        driving = fit_driving()
    return turning, driving, geometry


def _fit(
    sent: Array, command: Array, marks: Array, moved: Array, assumed: float, least: float
) -> _Fit | None:
    if len(moved) < 8 or np.abs(command[:-1]) @ np.diff(sent) < least:
        return None

    def attempt(acceleration: float) -> _Fit:
        model = np.diff(_covered(sent, command, acceleration, marks - _DELAYS[:, None]), axis=1)
        return _best_delay(model, moved, acceleration)

    plain = min(map(attempt, {assumed, math.inf}), key=lambda fit: fit.error)
    ramps = np.abs(command).max() / np.geomspace(0.04, 4, 13)
    ramped = min(map(attempt, ramps), key=lambda fit: fit.error)
    closer = ramped.acceleration * np.geomspace(0.75, 1.33, 11)
    ramped = min(map(attempt, closer), key=lambda fit: fit.error)
    # A ramp and a delay look much alike, so another ramp has to earn its place.
    is_shown = ramped.error < 0.6 * plain.error and _is_often_met(
        sent, command, ramped.acceleration
    )
    return ramped if is_shown else replace(plain, acceleration=math.inf)


def _is_often_met(sent: Array, command: Array, acceleration: float) -> bool:
    """Commands that are ramped already say nothing of the base's own limit."""
    is_behind = np.abs(command - _speeds(sent, command, acceleration)) > acceleration * _LEAST_RAMP
    return bool(np.count_nonzero(is_behind[1:] & ~is_behind[:-1]) >= _FEWEST_RAMPS)


def _speeds(sent: Array, command: Array, acceleration: float) -> Array:
    """Of a base with this acceleration, as each command is sent."""
    found = [0.0]
    for target, most in zip(
        command.tolist(), (np.diff(sent) * acceleration).tolist(), strict=False
    ):
        found.append(found[-1] + clip(target - found[-1], most))
    return np.array(found)


def _covered(sent: Array, command: Array, acceleration: float, at: Array) -> Array:
    """The distance or angle that a base with this acceleration has covered at the times ``at``."""
    if math.isinf(acceleration):
        speeds, acceleration = command, 1.0
    else:
        speeds = _speeds(sent, command, acceleration)

    def since(index: Array, elapsed: Array) -> Any:
        change = np.clip(
            command[index] - speeds[index], -acceleration * elapsed, acceleration * elapsed
        )
        return (speeds[index] + change) * elapsed - change * np.abs(change) / (2 * acceleration)

    totals = np.concatenate(([0], np.cumsum(since(np.arange(len(sent) - 1), np.diff(sent)))))
    index = np.maximum(np.searchsorted(sent, at, side='right') - 1, 0)
    return np.asarray(totals[index] + since(index, np.maximum(at - sent[index], 0)))


def _best_delay(model: Array, moved: Array, acceleration: float) -> _Fit:
    """``model`` has a row for each delay. Windows far off the fit, such as slips, count little."""
    weights = np.ones_like(moved)
    for _ in range(2):
        gains = (model * weights) @ moved / np.maximum((model * model) @ weights, 1e-18)
        residuals = moved - gains[:, None] * model
        errors = (residuals * residuals) @ weights
        best = int(np.argmin(errors))
        used, misfit = weights, np.abs(residuals[best])
        weights = 1.0 * (misfit <= 5 * np.percentile(misfit, 95) + 1e-9)
    floor = 1e-6 * (moved * moved) @ used / len(moved)
    plausible = _DELAYS[errors <= errors[best] * (1 + 9 / len(moved)) + floor]
    doubt = max(np.abs(plausible - _DELAYS[best]).max(), 0.01)
    quality = 1 - errors[best] / max((moved * moved) @ used, 1e-18)
    return _Fit(
        float(_DELAYS[best]), float(doubt), float(gains[best]), acceleration, errors[best], quality
    )
