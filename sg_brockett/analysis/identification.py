"""A base's delay, gains and speed caps, from how its pose followed the commands.

The model is: command, cap, acceleration limit, delay, gain. It is fitted to the motion over short
windows of the pose, never to the reported twist, which real drivers fill with spikes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sg_brockett.analysis.base_geometry import Geometry, fit_geometry
from sg_brockett.control.gain_fit import GainFit
from sg_brockett.parking.geometry import ORIGIN, clip
from sg_brockett.simulation.trace import Array, Trace

_WINDOW = 0.2  # seconds
_SPAN = 120.0  # the busiest stretch of this length is used
_DELAYS = np.arange(-0.2, 1.001, 0.005)
_USUAL_DELAY = 0.1  # seconds, for a base that never turns
# An acceleration is told only if the base has so often needed so many seconds to catch up.
_FEWEST_RAMPS, _LEAST_RAMP = 4, 0.06
_MIN_FIT = 0.9
_MAX_UNCERTAINTY = 0.05  # seconds, either way
_EARNED = 0.6  # share of the error that is left, at most, if a ramp or a cap is to count
_CAP_SHARES = np.geomspace(0.05, 1, 40)  # of the largest command, among which a cap is sought
_SAME = 0.05  # share within which two gains are the same; twice that for two commands
_STILL_GAIN, _STILL_SIGMAS = 0.02, 8.0  # a base that keeps within these has not moved
_STILL = 'the base did not move'


@dataclass
class _Fit:
    delay: float
    uncertainty: float
    gain: float
    acceleration: float
    """Infinite unless the data show it."""
    error: float
    quality: float
    cap: float = math.inf
    """Larger commands drive the base no faster."""
    no_gain: str = ''
    """Why ``gain`` is not that of the base."""

    @property
    def good(self) -> bool:
        return self.quality >= _MIN_FIT and 0.2 < abs(self.gain) < 5

    @property
    def timed(self) -> bool:
        return (
            self.good and self.uncertainty <= _MAX_UNCERTAINTY and -0.03 <= self.delay < _DELAYS[-2]
        )


_Fits = tuple[_Fit | None, _Fit | None, Geometry]
"""Of turning, of driving, and of the two together."""


def identify(trace: Trace, limits_known: bool) -> dict[str, Any]:
    """Values are None where the data cannot tell; ``why`` then says so."""
    turning, driving, geometry = _fit_axes(trace, limits_known)
    # Parking is more sensitive to the delay in turning, so that one comes first.
    timed = next((fit for fit in (turning, driving) if fit and fit.timed), None)
    result: dict[str, Any] = {
        'command_delay': round(max(timed.delay, 0.0), 3) if timed else None,
        'command_delay_uncertainty': round(timed.uncertainty, 3) if timed else None,
    }
    for name, axis, fit in (('turn', 'angular', turning), ('speed', 'linear', driving)):
        ramps = fit and fit.timed and math.isfinite(fit.acceleration)
        result |= {
            f'{name}_gain': round(fit.gain, 3) if fit and fit.good and not fit.no_gain else None,
            f'{name}_fit': round(fit.quality, 3) if fit and fit.no_gain != _STILL else None,
            f'{name}_why': (fit and fit.no_gain) or None,
            f'max_{axis}_velocity': round(fit.cap, 3) if fit and fit.cap < math.inf else None,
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
    elif all(fit.no_gain == _STILL for fit in (turning, driving) if fit):
        result['why'] = _STILL
    elif not timed:
        fits = any(fit and fit.good for fit in (turning, driving))
        result['why'] = (
            'the commands change too little' if fits else 'the pose does not follow the commands'
        )
    return result


def _fit_axes(trace: Trace, limits_known: bool) -> _Fits:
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

    def fit_both(geometry: Geometry) -> _Fits:
        """Driving is judged by the motion of the axle."""
        speeds, rates = geometry.wheels.allow(v, omega) if geometry.wheels else (v, omega)
        lever, turned = geometry.offset or ORIGIN
        heading = (-yaw if geometry.is_mirrored else yaw) - turned
        axle = positions - lever * np.exp(1j * heading)
        steps = (np.diff(axle) * np.exp(-0.5j * (heading[1:] + heading[:-1]))).real
        travel = np.concatenate(([0], np.cumsum(steps)))
        return (
            _fit(sent, rates, at, np.diff(yaw[marks]), angular, least=0.3),
            _fit(sent, speeds, at, np.diff(travel[marks]), linear, least=0.1),
            geometry,
        )

    def with_geometry(fits: _Fits, is_capped: bool) -> _Fits:
        turning, driving, _ = fits
        delay = next((f.delay for f in (turning, driving) if f and f.good), _USUAL_DELAY)
        travel, turn = (
            np.diff(
                _covered(
                    sent,
                    command.clip(-fit.cap, fit.cap) if fit and is_capped else command,
                    min(fit.acceleration, told) if fit and fit.good else told,
                    at - delay,
                )
            )
            for command, fit, told in ((v, driving, linear), (omega, turning, angular))
        )
        geometry = fit_geometry(positions[marks], yaw[marks], travel, turn, np.diff(at))
        if geometry.is_mirrored or geometry.wheels or geometry.offset not in (None, ORIGIN):
            return fit_both(geometry)
        return plain[0], plain[1], geometry

    plain = fit_both(Geometry())
    if not any(plain[:2]):
        return plain
    found = [with_geometry(plain, is_capped=False)]
    if any(fit and fit.cap < math.inf for fit in (*plain[:2], *found[0][:2])):
        # A cap looks much like a wheel limit, and shifts the offset, which in turn shifts the cap.
        found.append(with_geometry(with_geometry(plain, is_capped=True), is_capped=True))
    return min(found, key=lambda fits: math.prod(fit.error for fit in fits[:2] if fit))


def _fit(
    sent: Array, command: Array, marks: Array, moved: Array, assumed: float, least: float
) -> _Fit | None:
    """Of one axis. It takes commands that ask for ``least`` metres or radians."""
    sizes = np.abs(command[:-1])
    asked = sizes * np.diff(sent)
    if len(moved) < 8 or asked.sum() < least:
        return None
    plain = _fit_ramp(sent, command, marks, moved, assumed)
    wander = _STILL_SIGMAS * moved.std() + _STILL_GAIN * asked.sum()
    if abs(plain.gain) < _STILL_GAIN and np.ptp(np.cumsum(moved)) < wander:
        return replace(plain, no_gain=_STILL)

    def capped_at(cap: float) -> _Fit:
        return replace(_fit_ramp(sent, command.clip(-cap, cap), marks, moved, assumed), cap=cap)

    def best_cap(fit: _Fit, caps: Array) -> float:
        def explained(cap: float) -> float:
            limited, acceleration = command.clip(-cap, cap), min(fit.acceleration, assumed)
            model = np.diff(_covered(sent, limited, acceleration, marks - fit.delay))
            return float((model @ moved) ** 2 / (model @ model + 1e-18))

        # All caps below the slowest command fit alike, and the largest has the likeliest gain.
        scores = np.array([explained(cap) for cap in caps])
        return float(caps[np.isclose(scores, scores.max(), rtol=1e-9, atol=0)].max())

    capped = plain
    if (cap := best_cap(plain, sizes.max() * _CAP_SHARES)) < sizes.max():
        capped = capped_at(best_cap(capped_at(cap), cap * np.geomspace(0.85, 1.18, 61)))
    usual = np.average(sizes, weights=asked)
    is_varied = asked[np.abs(sizes / usual - 1) > 2 * _SAME].sum() > least / 2
    if is_varied and capped.good and capped.error < _EARNED * plain.error:
        # The commands of a ramp show the gain poorly, so only those that are held count.
        before = np.interp(sent[:-1] - _WINDOW, sent, command)
        is_held = np.abs(command[:-1] - before) < 2 * _SAME * sizes
        if asked[is_held & (sizes < (1 - 2 * _SAME) * capped.cap)].sum() > least / 2:
            return capped
        why = 'nearly all steady commands were above the cap; drive more slowly too'
        return replace(capped_at(abs(capped.gain) * capped.cap), no_gain=why)
    is_steeper = abs(capped.gain) > (1 + _SAME) * abs(plain.gain)
    could_be_capped = is_steeper and capped.error < plain.error
    if plain.good and abs(plain.gain) < 1 - _SAME and (could_be_capped or not is_varied):
        why = (
            f'told {usual:.2g}, it reaches {abs(plain.gain) * usual:.2g}, and these commands '
            'cannot tell a cap from a gain; drive at several speeds'
        )
        return replace(plain, no_gain=why)
    return plain


def _fit_ramp(sent: Array, command: Array, marks: Array, moved: Array, assumed: float) -> _Fit:
    def attempt(acceleration: float) -> _Fit:
        model = np.diff(_covered(sent, command, acceleration, marks - _DELAYS[:, None]), axis=1)
        return _best_delay(model, moved, acceleration)

    plain = min(map(attempt, {assumed, math.inf}), key=lambda fit: fit.error)
    ramps = np.abs(command).max() / np.geomspace(0.04, 4, 13)
    ramped = min(map(attempt, ramps), key=lambda fit: fit.error)
    closer = ramped.acceleration * np.geomspace(0.75, 1.33, 11)
    ramped = min(map(attempt, closer), key=lambda fit: fit.error)
    # A ramp and a delay look much alike, so another ramp has to earn its place.
    is_shown = ramped.error < _EARNED * plain.error and _is_often_met(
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
    fit = GainFit.of(model, moved, np.ones_like(moved))
    misfit = np.abs(moved - fit.gains[fit.best] * model[fit.best])
    fit = GainFit.of(model, moved, 1.0 * (misfit <= 5 * np.percentile(misfit, 95) + 1e-9))
    best, errors = fit.best, np.array(fit.misfits)
    floor = 1e-6 * fit.motion / len(moved)
    plausible = _DELAYS[errors <= errors[best] * (1 + 9 / len(moved)) + floor]
    uncertainty = float(max(np.abs(plausible - _DELAYS[best]).max(), 0.01))
    delay = float(_DELAYS[best])
    return _Fit(
        delay, uncertainty, fit.gains[best], acceleration, fit.misfits[best], fit.explained(best)
    )
