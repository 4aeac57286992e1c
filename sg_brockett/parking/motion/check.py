"""Compares commanded, wheel and seen motion.

Each sensor says since when the robot has stood. It is held if the commands since then would have
moved it far out of that sensor's noise, however late the base or the stamps may be. Over longer
times the check also finds a base that ignores its commands, answers them wrongly, or skids.
"""

from __future__ import annotations

import math
from bisect import bisect
from operator import mul
from typing import TYPE_CHECKING, NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.motion import Motion, Movement
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, Twist, drive, relative
from sg_brockett.parking.law import Decision
from sg_brockett.parking.motion.stall import StallWindows
from sg_brockett.parking.motion.tuning import MOTION
from sg_brockett.parking.motion.wiring import wiring_problem
from sg_brockett.parking.motion.witnesses import DockWitness, Rest, wheel_stay
from sg_brockett.parking.perception.model import Perception

if TYPE_CHECKING:
    from sg_brockett.parking.motion.scan_witness import ScanWitness
    from sg_brockett.parking.motion.skid import SkidCheck

_FROZEN = Cause.NO_MOTION.because(
    'the odometry has frozen: the robot is seen to move, and its pose stands still'
)
_SPINNING = Cause.NO_MOTION.because(
    'the wheels spin: they turn, but the scanner or the sightings of the dock show that the robot '
    'stands'
)
_RESISTED = Cause.NO_MOTION.because(
    'something resists the robot where it cannot see (or the base ignores commands as slow as '
    'docking_velocity; then raise that, or set min_linear_velocity and min_angular_velocity)'
)


class _Sum(NamedTuple):
    """Of the commands."""

    travel: float = 0.0
    turn: float = 0.0
    seconds: float = 0.0


class _Commands:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._sums: list[_Sum] = []
        self._last = _Sum()

    def add(self, estimate: Estimate, turn_gain: float) -> None:
        times = self._times
        sums = self._sums
        expected = estimate.expected
        before = self._last
        self._last = _Sum(expected.driven_travel, expected.driven_turn)
        total = _Sum()
        if sums:
            total = _Sum(
                sums[-1].travel + self._last.travel - before.travel,
                sums[-1].turn + turn_gain * (self._last.turn - before.turn),
                sums[-1].seconds + estimate.dt * bool(expected.v or expected.omega),
            )
        times.append(estimate.time)
        sums.append(total)
        if times[0] < estimate.time - 3 * MOTION.memory:
            old = bisect(times, estimate.time - 2 * MOTION.memory)
            del times[:old], sums[:old]

    def between(self, start: float, end: float) -> _Sum:
        if not self._sums:
            return _Sum()
        a, b = (self._sums[max(0, bisect(self._times, t) - 1)] for t in (start, end))
        return _Sum(b.travel - a.travel, b.turn - a.turn, b.seconds - a.seconds)

    def motion(self, start: float, end: float) -> Pose:
        travel, turn, _ = self.between(start, end)
        return drive(ORIGIN, travel, turn)


class MotionCheck:
    def __init__(self, perception: Perception) -> None:
        self._perception = perception
        self._turn_gain = MOTION.first_turn_gain
        self._skids: SkidCheck | None = None
        self._stalls = StallWindows()
        self.has_skidded = self.has_moved = False
        self.forget()

    def note_rest(self) -> None:
        """The robot has no goal to drive for, and may be freed or rewired before it has one."""
        self._stalls = StallWindows()

    def note_new_offset(self) -> None:
        """The poses of the axle have shifted, though the robot need not have moved."""
        self._stalls.interrupt()

    def forget(self) -> None:
        """What has been commanded and seen so far says nothing of what holds the robot now."""
        self._commands = _Commands()
        self._dock = DockWitness()
        self._scans: ScanWitness | None = None
        self._wheels_stall = False
        self._stalls.interrupt()

    def prepare(self) -> None:
        """Look at the last scan. It can wait until its pose has been answered."""
        if scanner := self._perception.scanner:
            from sg_brockett.parking.motion.scan_witness import ScanWitness  # it loads SciPy

            self._scans = self._scans or ScanWitness()
            self._scans.look(scanner, self._commands.motion, self._wheels_stall)

    def update(self, estimate: Estimate, setup: Setup) -> Motion:
        """After the perception has had this pose."""
        stalls = self._stalls
        fault = stalls.problem(estimate, setup.limits, setup.stall_timeout)
        fault = fault or wiring_problem(estimate.response, estimate.noise.deviations, setup)
        self.has_moved |= stalls.has_moved
        return self._compare(estimate, setup)._replace(
            fault=fault,
            is_ignoring=stalls.is_standing,
            seen_from=self._scans.borne_out_from if self._scans else -math.inf,
        )

    def _compare(self, estimate: Estimate, setup: Setup) -> Motion:
        now = estimate.time
        poses = self._perception.history
        turning = estimate.response.turning
        if turning.explained > MOTION.explained:
            self._turn_gain = min(max(turning.value, MOTION.weakest_turn_gain), 1.0)
        self._commands.add(estimate, self._turn_gain)
        for time, fix in self._perception.locator.fixes:
            self._dock.add(time, fix, poses, setup.offset)
        is_told = self._commands.between(now - MOTION.memory, now).seconds > 0
        look_back = MOTION.memory if is_told else MOTION.rest
        wheels = wheel_stay(poses, now - look_back, estimate.noise.deviations)
        self._wheels_stall = is_told and self._pushed(wheels) > 1 / MOTION.stalled_share
        self._check_grip(estimate.noise.deviations)
        if is_told and (motion := self._judge(wheels, setup) or self._pivoting(estimate, setup)):
            return motion
        start = now - MOTION.rest
        stands = wheels.moved_after < start and not self._commands.between(start, now).seconds
        return Motion(Movement.STANDING if stands else Movement.MOVING)

    def _check_grip(self, noise: PositionYaw) -> None:
        scanner = self._perception.scanner
        if scanner is None or self.has_skidded or self._wheels_stall:
            self._skids = None  # Odometry that freezes is no skid.
            return
        if self._skids is None or self._skids.calibration is not scanner.calibration:
            from sg_brockett.parking.motion.skid import SkidCheck  # it loads SciPy

            self._skids = SkidCheck(scanner.calibration)
        if self._skids.is_skidding(noise):
            self.has_skidded = True
            scanner.calibration.forget_matches()

    def _judge(self, wheels: Rest, setup: Setup) -> Motion | None:
        stays = self._dock.stay, self._scans and self._scans.stay
        seen = [each for each in stays if each and each.until > wheels.until - MOTION.memory]
        # The robot has not stood for longer than any sensor allows.
        moved_after = max((each.moved_after for each in seen), default=-math.inf)
        seen = [each._replace(since=max(each.since, moved_after)) for each in seen]
        pushes = [self._pushed(each) for each in seen]
        held = [s for s, push in zip(seen, pushes, strict=True) if push > 1 / MOTION.held_share]
        if not self._wheels_stall:
            # Weak wheels that slip as well may move the robot very little, though nothing holds it.
            held = [s for s in held if _size(s, self._rolled(s, 0, setup)) > 1 / MOTION.held_share]
            if not held:
                return None
            stay = min(held, key=lambda each: each.since)
            rolled = self._rolled(stay, stay.lateness, setup)
            spins = min(_size(stay, rolled), _size(wheels, rolled)) > MOTION.clear_push
            return self._motion(Movement.SPINNING if spins else Movement.STALLED, stay)
        if held:
            return self._motion(Movement.STALLED, min(wheels, *held, key=lambda each: each.since))
        moving = [
            each
            for each, push in zip(seen, pushes, strict=True)
            if push < MOTION.clear_push and each.moved_after > wheels.since - MOTION.rest
        ]
        for each in moving:
            travel, turn, _ = self._commands.between(wheels.since, each.since)
            is_later = each.moved_after > wheels.since and each.is_borne_out(wheels.since)
            if is_later and abs(_as_metres(Twist(travel, turn))) > MOTION.frozen_push:
                return self._motion(Movement.FROZEN, wheels)
        motion = self._motion(Movement.STALLED, wheels)
        return None if moving and motion.seconds < MOTION.wait_for_sight else motion

    def _pivoting(self, estimate: Estimate, setup: Setup) -> Motion | None:
        """A round robot can still turn against what stops it from driving."""
        start = estimate.time - MOTION.memory
        if self._wheels_stall or not estimate.expected.omega or setup.offset.position:
            return None
        noise = estimate.noise.deviations._replace(yaw=math.inf)
        stay = wheel_stay(self._perception.history, start, noise)
        if self._pushed(stay) < 1 / MOTION.held_share:
            return None
        travel, _, seconds = self._commands.between(stay.since, stay.until)
        seconds = min(seconds, abs(travel) / setup.creep)
        return Motion(Movement.STALLED, Twist(travel, 0.0), seconds, stay.until)

    def _pushed(self, stay: Rest) -> float:
        """The least that the commands can have asked for during the stay, in its bands."""
        if stay.since >= stay.until:
            return 0.0
        step = max(stay.lateness, MOTION.late_base) / MOTION.shifts
        first, *others = (
            stay.in_bands(self._commands.motion(stay.since - n * step, stay.until - n * step))
            for n in range(MOTION.shifts + 1)
        )
        size = math.hypot(*first)
        return size and min(size, *(sum(map(mul, first, each)) / size for each in others))

    def _rolled(self, stay: Rest, lateness: float, setup: Setup) -> Pose:
        """The motion of the wheels during a stay that may be so late."""
        end = max(stay.since, stay.until - lateness)
        before, after = (setup.axle(self._perception.history.at(t)) for t in (stay.since, end))
        return relative(after, before)

    def _motion(self, verdict: Movement, stay: Rest) -> Motion:
        travel, turn, seconds = self._commands.between(stay.since, stay.until)
        return Motion(verdict, Twist(travel, turn / self._turn_gain), seconds, stay.until)


def _size(stay: Rest, motion: Pose) -> float:
    """In the bands of that sensor."""
    return math.hypot(*stay.in_bands(motion))


def gentler(settings: Settings) -> dict[str, float]:
    """The accelerations for a base that has skidded."""
    names = 'max_linear_acceleration', 'max_angular_acceleration'
    return {
        name: min(MOTION.gentle_share * settings[name], most)
        for name, most in zip(names, MOTION.gentle, strict=True)
    }


def skid_advice(settings: Settings) -> str:
    values = ' and '.join(f'{name}: {value:.2g}' for name, value in gentler(settings).items())
    return (
        'the wheels slip when the speed changes, so the robot now drives more gently; to start '
        f'that way, set {values}'
    )


def odometry_problem(motion: Motion, setup: Setup, is_stopping: bool) -> Report | None:
    """Why the poses are of no more use, even to a robot that they have brought to its goal.

    A robot that ``is_stopping`` outside a dock has no more time to make sure.
    """
    if motion.verdict is Movement.FROZEN:
        return _FROZEN
    # A dock that is meant to stop the robot is not pushed so far.
    is_far = abs(_as_metres(motion.push)) > MOTION.memory * setup.creep
    is_sure = motion.verdict is Movement.SPINNING and motion.seconds >= MOTION.longest_push
    is_short = is_stopping and motion.verdict is Movement.SPINNING
    return _SPINNING if is_short or (is_sure and is_far) else None


def motion_problem(motion: Motion, decision: Decision, setup: Setup) -> Report | None:
    """Why a robot that has decided so may not drive on."""
    return _resistance(motion, decision, setup) or motion.fault


def _resistance(motion: Motion, decision: Decision, setup: Setup) -> Report | None:
    """A robot that rests in its dock, or leaves it, does not push."""
    push, wanted = _as_metres(motion.push), _as_metres(decision.speed)
    pushes_on = (push * wanted.conjugate()).real > abs(push * wanted) / 2
    if not (motion.is_held and (pushes_on or decision.waiting)):
        return None
    if motion.verdict is Movement.SPINNING:
        return _SPINNING if motion.seconds >= MOTION.longest_push else None
    # A longer stall_timeout is for a multiplexer, which may hold a creep back too.
    patience = MOTION.longest_push * max(1.0, setup.stall_timeout)
    return _RESISTED if decision.is_creeping and motion.seconds >= patience else None


def _as_metres(twist: Twist) -> complex:
    return complex(twist.v, MOTION.radius * twist.omega)
