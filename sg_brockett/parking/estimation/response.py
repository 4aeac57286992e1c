"""How the pose really answers the commands: signs, and where on the base the pose is taken.

Over a short interval, the measured turn and the measured step (along + i across) should be

    turn = turn_gain * commanded turn,    step = drive * commanded travel + lever * turn.

On a sound base ``turn_gain`` and ``drive`` are near 1 and ``lever`` is 0. A sensor that is turned
on the base turns ``drive``, and one beside the axle has a lever. Both equations are fitted by least
squares for each of several delays, so that a delay that is wrong cannot pass for a fault.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

from sg_brockett.control.gain_fit import GainFit
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.estimation.command_model import CommandModel
from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import Pose, PositionYaw, relative


class Gain(NamedTuple):
    """Of measured on commanded motion, on one axis."""

    value: float
    explained: float
    """The share of the motion that it accounts for."""
    motion: float
    """Root of the sum of the squared steps."""
    against_start: float
    """The gain on the change from the speed that the base had at first."""
    rival: float
    """The most that a gain of the other sign accounts for, at another delay."""

    def is_shown(self, noise: float) -> bool:
        """Whether the motion that it accounts for stands out of poses with this deviation."""
        return self.motion**2 * self.explained > 2 * (ESTIMATION.credible_sigmas * noise) ** 2


_NO_GAIN = Gain(0.0, 0.0, 0.0, 0.0, 0.0)


class Mount(NamedTuple):
    drive: complex
    lever: complex
    drive_error: complex
    lever_error: complex
    """Standard errors, of the real and of the imaginary part."""
    explained: float
    two_sidedness: float
    """The share of the turning that was the less usual way."""

    @property
    def is_credible(self) -> bool:
        """Whether the base has clearly driven about as far as it was told to, in some direction."""
        gain = abs(self.drive)
        clear = (
            gain > ESTIMATION.credible_sigmas * abs(self.drive_error)
            and self.explained > ESTIMATION.credible_fit
        )
        return clear and ESTIMATION.least_credible_gain < gain < ESTIMATION.most_credible_gain

    @property
    def yaw_error(self) -> float:
        """Infinite unless the base has clearly driven forward when told to."""
        clear = self.is_credible and self.drive.real > 0
        return self.drive_error.imag / abs(self.drive) if clear else math.inf

    @property
    def offset(self) -> Pose:
        """Of the frame that is measured, from the middle of the axle."""
        yaw = -cmath.phase(self.drive)
        return Pose(-1j * self.lever * cmath.rect(1.0, yaw), yaw)


class Interval(NamedTuple):
    """Between two poses, with what was commanded for it by each delay."""

    seconds: float
    start: Pose
    end: Pose
    travels: list[float]
    turns: list[float]


def delays_around(told_delay: float) -> list[float]:
    return sorted({max(0.0, round(told_delay + extra, 3)) for extra in ESTIMATION.extra_delays})


@dataclass
class _Sums:
    """Of products, for one delay. s is commanded travel, c commanded turn, u turn and z step."""

    su: float = 0.0
    sz: complex = 0j
    st: float = 0.0
    ct: float = 0.0


class Response:
    def __init__(self, told_delay: float) -> None:
        self._delays = delays_around(told_delay)
        self._sums = [_Sums() for _ in self._delays]
        self._turning = GainFit(len(self._delays))
        self._driving = GainFit(len(self._delays))
        self._floor = self._leftward = self._across = 0.0
        self._uz = 0j
        self._first_speeds = (0.0, 0.0)
        self._last: tuple[float, Pose] | None = None
        self._count = 0
        self._has_gaps = False
        self.seconds = 0.0
        self.turning = self.driving = _NO_GAIN
        self.mount: Mount | None = None
        """None until there is something to tell driving from turning by."""

    def interrupt(self) -> None:
        self._last, self._has_gaps = None, bool(self._count)

    def is_from_rest(self, limits: Limits) -> bool:
        """Whether the commands account for all the speed, or for nearly all."""
        v, omega = self._first_speeds
        slow = (
            abs(v) < ESTIMATION.at_rest * limits.linear.top
            and abs(omega) < ESTIMATION.at_rest * limits.angular.top
        )
        return (slow and not self._has_gaps) or self.seconds > ESTIMATION.first_speed_memory

    def update(
        self, t: float, pose: Pose, commanded: CommandModel, noise: PositionYaw
    ) -> Interval | None:
        """Returns the interval that this pose ends, if it ends one."""
        since, start = self._last = self._last or (t, pose)
        dt = t - since
        if dt < ESTIMATION.fit_interval:
            return None
        self._last = t, pose
        position, turn = relative(pose, start)
        z, u = position * cmath.rect(1.0, -turn / 2), 2 * math.sin(turn / 2)
        if not self._count:
            self._first_speeds = z.real / dt, u / dt
        self._count += 1
        self.seconds += dt
        self._leftward += u * u * (u > 0)
        self._uz += u * z
        self._across += z.imag * z.imag
        interval = Interval(dt, start, pose, [], [])
        for delay, sums in zip(self._delays, self._sums, strict=True):
            before, now = (commanded.at(end - delay) for end in (since, t))
            s, c = now.travel - before.travel, now.turn - before.turn
            interval.travels.append(s)
            interval.turns.append(c)
            sums.su += s * u
            sums.sz += s * z
            sums.st += s * dt
            sums.ct += c * dt
        self._turning.add(interval.turns, u)
        self._driving.add(interval.travels, z.real)
        self._floor = 2 * max(noise.position, ESTIMATION.least_noise) ** 2
        self._fit()
        return interval

    def _fit(self) -> None:
        every, (v, omega) = self._sums, self._first_speeds
        self.turning = _gain_of(self._turning, [omega * sums.ct for sums in every])
        self.driving = _gain_of(self._driving, [v * sums.st for sums in every])
        fits = filter(None, map(self._fit_mount, every, self._driving.precisions))
        self.mount = max(fits, key=lambda fit: fit.explained, default=None)

    def _fit_mount(self, sums: _Sums, ss: float) -> Mount | None:
        uu, whole = self._turning.motion, self._driving.motion + self._across
        determinant = ss * uu - sums.su**2
        if determinant <= 1e-9 * ss * uu or not whole or self._count < 4:
            return None
        drive = (uu * sums.sz - sums.su * self._uz) / determinant
        lever = (ss * self._uz - sums.su * sums.sz) / determinant
        along = self._driving.motion - drive.real * sums.sz.real - lever.real * self._uz.real
        along = max(0.0, along)
        across = max(0.0, self._across - drive.imag * sums.sz.imag - lever.imag * self._uz.imag)
        misfit = complex(
            math.sqrt(
                max(self._floor, (along + ESTIMATION.along_error**2 * whole) / (self._count - 2))
            ),
            math.sqrt(
                max(self._floor, (across + ESTIMATION.across_error**2 * whole) / (self._count - 2))
            ),
        )
        return Mount(
            drive,
            lever,
            misfit * math.sqrt(uu / determinant),
            misfit * math.sqrt(ss / determinant),
            1 - (along + across) / whole,
            min(self._leftward, uu - self._leftward) / uu,
        )


def _gain_of(fit: GainFit, by_first_speed: list[float]) -> Gain:
    """The list has the sums of the command times what the first speed alone would have covered."""
    best = fit.best
    gain, precision = fit.gains[best], fit.precisions[best]
    if not (precision and fit.motion):
        return _NO_GAIN
    rivals = (fit.explained(index) for index, other in enumerate(fit.gains) if other * gain < 0)
    against_start = gain - by_first_speed[best] / precision
    return Gain(
        gain, fit.explained(best), math.sqrt(fit.motion), against_start, max(rivals, default=0.0)
    )
