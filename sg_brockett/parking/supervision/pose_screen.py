"""Whether a pose may steer: is it usable, new, in time, and where the base could be?"""

from __future__ import annotations

from typing import NamedTuple

from sg_brockett.control.controller import Period
from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import PositionYaw
from sg_brockett.parking.reading import SAME_TIME, Reading
from sg_brockett.parking.supervision.pose_checker import Plausibility, PoseChecker
from sg_brockett.parking.supervision.rate_checker import RateChecker, RepeatDetector
from sg_brockett.parking.supervision.tuning import SUPERVISION

UNUSABLE = Cause.BAD_STATE.because('the pose or its time is not finite, or is out of range')


class Screening(NamedTuple):
    accepted: bool = False
    """If not, and there is no problem either, the last command stands."""
    problem: Report | None = None
    """Why the robot has to stop."""
    dt: float = 0.0
    """Since the last pose that was accepted."""
    gap: bool = False
    """Whether the poses had stopped."""


class PoseScreen:
    def __init__(self, rate: float) -> None:
        self.period = Period(rate)
        self.poses = PoseChecker()
        self.rate = RateChecker()
        self._repeats = RepeatDetector()
        self._same_times = 0
        self._silenced = False
        self._time: float | None = None

    def configure(self, settings: Settings, limits: Limits) -> None:
        self._timeout = settings['state_timeout']
        self.poses.configure(limits, settings['max_pose_jump'], self._timeout)

    def gap_before(self, t: float) -> float | None:
        """The time since the last pose, if that is no ordinary interval."""
        if self._time is None or 0 <= t - self._time <= self._timeout:
            return None
        return abs(t - self._time)

    def forget(self) -> None:
        """The next pose has nothing to do with those before."""
        self._time = None
        self.poses.forget()

    def interrupt(self) -> None:
        self._silenced = True
        self.period.interrupt()

    def screen(self, reading: Reading, noise: PositionYaw, has_goal: bool) -> Screening:
        t, pose = reading
        dt = self.period.seconds if self._time is None else t - self._time
        if dt < SAME_TIME:
            return self._without_time(t, dt)
        if self._repeats.is_repeat(t, pose, self._timeout) and not self._silenced:
            return Screening()
        gap = self._time is not None and dt > self._timeout
        step = self.poses.check(pose, dt, noise) if has_goal else Plausibility.PLAUSIBLE
        if step is Plausibility.UNLIKELY and not (gap or self._silenced):
            return Screening()
        if step is Plausibility.OUTLIER:
            return Screening(
                False, Cause.POSE_OUTLIER.because(self._jump('one pose is off by')), dt, gap
            )
        # A node's watchdog fires a little before the timeout.
        self.rate.note(dt, gap or (self._silenced and dt > self._timeout / 2), self._timeout)
        problem = self.rate.report
        if step is Plausibility.JUMP:
            problem = Cause.POSE_JUMP.because(f'{self._jump("the pose jumped")}; send a new goal')
        if gap:
            self.period.interrupt()
        self.period.update(t)
        self.poses.accept(pose)
        self._time = t
        self._same_times = 0
        self._silenced = False
        return Screening(True, problem, dt, gap)

    def _jump(self, words: str) -> str:
        return f'{words} {self.poses.step.position:.3g} m and {self.poses.step.yaw:.2f} rad'

    def _without_time(self, t: float, dt: float) -> Screening:
        self._same_times += 1
        if dt >= 0 and self._same_times <= SUPERVISION.most_same_times:
            return Screening()
        self._time = t
        reason = 'time went backwards' if dt < 0 else 'time stands still'
        return Screening(False, Cause.CLOCK.because(reason), gap=True)
