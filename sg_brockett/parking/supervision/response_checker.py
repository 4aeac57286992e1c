"""Notices a base that moves, but not as commanded, and says what was measured."""

from __future__ import annotations

import math

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.offset import LARGEST, SIGMAS
from sg_brockett.parking.estimation.response import Gain, Mount, Response
from sg_brockett.parking.geometry import Pose, Spread, compose, wrap

# Seconds of commands, beyond the delay told, before a sign is judged. Until then the base may
# still be obeying whoever drove it before.
_LEAST_EVIDENCE = 0.6
_EXPLAINED = 0.75  # share of the motion that a fit must account for to be believed
_LEAD = 0.4  # and by this much more than the right sign does: a shunt seen late looks reversed
_REVERSED = -0.25  # a gain below this is a wrong sign, not a base that hardly answers
_WILDEST = -1.8  # and one below this is motion that the small commands did not cause
_WEAKEST = 0.08  # turn gain; a skid-steer base on a gripping floor still has 0.1
_BRAKING = 0.02  # a base that gains on its command by this much is braking, however weakly
# The wrong motion must be this many deviations of the noise, and this much besides.
_NOISES, _LEAST_MOTION = 10, Spread(0.012, 0.035)
_CREEP = 0.15  # metres that a skid-steer base may creep the wrong way for each radian that it skids
# While it drives one arc, a reversed base moves as a sound one would with its sensor far to the
# side. After this many seconds, a gain this near to -1 is taken for the sign.
_ONE_ARC, _NEAR_MINUS_ONE = 1.3, 0.45
# If the goal fails, an offset is named from these on; to the side, where less is sure, from this.
_NOTABLE, _FAR_ASIDE = Spread(0.05, 0.1), 0.1


def response_problem(response: Response, noise: Spread, setup: Setup) -> Report | None:
    if response.seconds < setup.command_delay + _LEAST_EVIDENCE:
        return None
    turning, driving, mount = response.turning, response.driving, response.mount
    if _is_reversed(turning, _NOISES * noise.yaw + _LEAST_MOTION.yaw):
        return Cause.REVERSED_TURN.because(
            f'the base turns the wrong way (measured gain {turning.value:.2f}): reverse the '
            'sign of angular.z in its driver, or that of the yaw if the pose is mirrored'
        )
    if turning.value < _REVERSED and turning.explained > _EXPLAINED:
        return None  # a mirrored yaw spoils the other fits, so it is settled first
    skid = turning.motion * (1 / turning.value - 1) if 0 < turning.value < 1 else 0.0
    creep = _CREEP * skid * turning.explained
    if _is_reversed(driving, _NOISES * noise.position + _LEAST_MOTION.position + creep):
        if mount and abs(mount.drive.real) > SIGMAS * mount.drive_error.real:
            is_sign = mount.drive.real < -abs(mount.drive.imag)
        else:
            long = response.seconds > setup.command_delay + _ONE_ARC
            is_sign = long and abs(driving.value + 1) < _NEAR_MINUS_ONE
        if is_sign:
            return Cause.REVERSED_DRIVE.because(
                f'the base drives backward for a positive v (measured gain {driving.value:.2f}): '
                'reverse the sign of linear.x in its driver, or set pose_offset if the sensor of '
                'the pose faces backward or sits far to the side'
            )
    return _offset_problem(mount, LARGEST, setup)


def suspicion(response: Response, setup: Setup) -> Report | None:
    """What may be behind a goal that has failed anyway."""
    mount = response.mount
    if mount and abs(mount.lever.real) > max(_FAR_ASIDE, SIGMAS * mount.lever_error.real):
        return _name_offset(mount, setup)
    return _offset_problem(mount, _NOTABLE, setup)


def skid_gain(response: Response) -> float:
    """The turn gain of a base that turns weakly, and so in wide circles; else 1."""
    turning = response.turning
    return turning.value if turning.explained > _EXPLAINED and _WEAKEST < turning.value < 1 else 1.0


def offset_advice(offset: Pose) -> str:
    x, y, yaw = offset.state
    values = ', '.join(f'{round(value, 2) + 0.0:.2f}' for value in (x, y, wrap(yaw)))
    return (
        'the pose is not taken at the point that the base turns about; '
        f'check the measured offset, and set pose_offset: [{values}]'
    )


def _is_reversed(gain: Gain, least_motion: float) -> bool:
    return (
        _WILDEST < gain.value < _REVERSED
        and gain.explained > _EXPLAINED
        and gain.explained > gain.rival + _LEAD
        and gain.motion > least_motion
        and gain.against_start < _BRAKING
    )


def _offset_problem(mount: Mount | None, least: Spread, setup: Setup) -> Report | None:
    """Judged by the motion across the heading, which a sound base has none of."""
    if (
        mount
        and mount.is_credible
        and any(
            abs(value) > max(bound, SIGMAS * error)
            for value, error, bound in (
                (mount.lever.imag, mount.lever_error.imag, least.position),
                (mount.drive.imag, mount.drive_error.imag, abs(mount.drive) * math.sin(least.yaw)),
            )
        )
    ):
        return _name_offset(mount, setup)
    return None


def _name_offset(mount: Mount, setup: Setup) -> Report:
    advice = offset_advice(compose(mount.offset, setup.told_offset))
    turned = abs(mount.offset.yaw) > _NOTABLE.yaw
    return Cause.POSE_OFFSET.because(advice + ', unless the yaw is mirrored' * turned)
