"""Notices a base that moves, but not as commanded, and says what was measured."""

from __future__ import annotations

import math

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.response import Gain, Mount, Response
from sg_brockett.parking.estimation.tuning import ESTIMATION
from sg_brockett.parking.geometry import Pose, PositionYaw, compose, wrap
from sg_brockett.parking.motion.tuning import MOTION


def wiring_problem(response: Response, noise: PositionYaw, setup: Setup) -> Report | None:
    if response.seconds < setup.command_delay + MOTION.least_evidence:
        return None
    turning = response.turning
    driving = response.driving
    mount = response.mount
    if _is_reversed(turning, MOTION.motion_sigmas * noise.yaw + MOTION.least_motion.yaw):
        return Cause.REVERSED_TURN.because(
            f'the base turns the wrong way (measured gain {turning.value:.2f}): reverse the '
            'sign of angular.z in its driver, or that of the yaw if the pose is mirrored'
        )
    if turning.value < MOTION.reversed_gain and turning.explained > MOTION.explained:
        return None  # a mirrored yaw spoils the other fits, so it is settled first
    skid = turning.motion * (1 / turning.value - 1) if 0 < turning.value < 1 else 0.0
    creep = MOTION.skid_creep * skid * turning.explained
    if _is_reversed(
        driving,
        MOTION.motion_sigmas * noise.position + MOTION.least_motion.position + creep,
    ):
        if mount and abs(mount.drive.real) > ESTIMATION.offset_sigmas * mount.drive_error.real:
            is_sign = mount.drive.real < -abs(mount.drive.imag)
        else:
            long = response.seconds > setup.command_delay + MOTION.one_arc_time
            is_sign = long and abs(driving.value + 1) < MOTION.near_minus_one
        if is_sign:
            return Cause.REVERSED_DRIVE.because(
                f'the base drives backward for a positive v (measured gain {driving.value:.2f}): '
                'reverse the sign of linear.x in its driver, or set pose_offset if the sensor of '
                'the pose faces backward or sits far to the side'
            )
    return _offset_problem(mount, ESTIMATION.largest_offset, setup)


def suspicion(response: Response, setup: Setup) -> Report | None:
    """What may be behind a goal that has failed anyway."""
    mount = response.mount
    if mount and abs(mount.lever.real) > max(
        MOTION.far_aside, ESTIMATION.offset_sigmas * mount.lever_error.real
    ):
        return _name_offset(mount, setup)
    return _offset_problem(mount, MOTION.notable_offset, setup)


def skid_gain(response: Response) -> float:
    """The turn gain of a base that turns weakly, and so in wide circles; else 1.

    One that was handed over in a turn may only seem to.
    """
    turning = response.turning
    return (
        turning.value
        if turning.explained > MOTION.explained
        and MOTION.weakest_turn_gain < turning.value < 1
        and turning.against_start < 1
        else 1.0
    )


def offset_advice(offset: Pose) -> str:
    x, y, yaw = offset.state
    values = ', '.join(f'{round(value, 2) + 0.0:.2f}' for value in (x, y, wrap(yaw)))
    return (
        'the pose is not taken at the point that the base turns about; '
        f'check the measured offset, and set pose_offset: [{values}]'
    )


def _is_reversed(gain: Gain, least_motion: float) -> bool:
    return (
        MOTION.wildest_gain < gain.value < MOTION.reversed_gain
        and gain.explained > MOTION.explained
        and gain.explained > gain.rival + MOTION.lead
        and gain.motion > least_motion
        and gain.against_start < MOTION.braking_gain
    )


def _offset_problem(mount: Mount | None, least: PositionYaw, setup: Setup) -> Report | None:
    """Judged by the motion across the heading, which a sound base has none of."""
    if (
        mount
        and mount.is_credible
        and any(
            abs(value) > max(bound, ESTIMATION.offset_sigmas * error)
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
    turned = abs(mount.offset.yaw) > MOTION.notable_offset.yaw
    return Cause.POSE_OFFSET.because(advice + ', unless the yaw is mirrored' * turned)
