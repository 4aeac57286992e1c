"""One way into a dock at a creep, and how that ends: by pose, by contact or by charging."""

from __future__ import annotations

import math

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.collision.tuning import touch_depth_of
from sg_brockett.parking.docking.context import DockedPose, DockingContext
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import Pose, PositionYaw, ahead, compose, relative, separation
from sg_brockett.parking.goals.goal import DOCK, ODOM, Goal
from sg_brockett.parking.goals.task import Lane, Leg, Look
from sg_brockett.parking.motion.tuning import MOTION

_NO_CONTACT = Cause.NO_CONTACT.because(
    'nothing was seen to stop the robot at the dock; check the docked pose, and that the dock is '
    'in view if the wheels can spin'
)


class LastStretch:
    """``docked`` is the pose that is reported in the dock, in the frame ``DOCK``.

    A robot that has slipped back by ``slip`` metres needs no sight of the dock. It goes by its
    odometry, and as much further in than it was, as it may well slip again.
    """

    def __init__(
        self,
        context: DockingContext,
        robot: Pose,
        entry: float,
        docked: Pose,
        slip: float | None = None,
    ) -> None:
        self._context = context
        self._press_goal = None if slip is None else ahead(robot, 2 * entry * slip)
        """A robot that presses in again drives to this pose of its odometry."""
        placed = context.locator.place(DOCK, docked)
        deviation = placed.uncertainty.position if placed else math.inf
        self._touch_from = touch_depth_of(context.settings) + FRAMES.sure_sigmas * deviation
        """The dock may stop the robot from so many metres before the docked pose."""
        self._deepest = robot
        self._has_charged = False
        self._entry = entry
        self._docked = context.setup.axle(docked)
        self._when = context.settings['docked_when']
        self._is_held = False
        """Whether the dock has stopped the robot, be its wheels stalled or spinning."""
        self._seen_at = -math.inf
        """This is the time of the last sighting."""
        self._begun = math.inf
        self._robot = robot
        self._time = -math.inf
        self._ended = math.inf
        self._aside = 0.0
        self._depth = -math.inf
        """The robot is by these metres beside the docked pose, and beyond it."""

    @property
    def is_over(self) -> bool:
        """Whether the robot has gone as far as it will."""
        return self._ended < math.inf

    def leg(self, goal: Goal, look: Look, creeps_early: bool) -> Leg:
        context = self._context
        is_open = self._when != 'pose'
        goal = self._among_poses(goal, self._press_goal) if self._press_goal else goal
        leg = Leg(goal, look=look, threshold=context.settings['docking_threshold'] or 0.0)
        if not self.is_over:
            end = context.overtravel * is_open
            lane = Lane(self._entry, context.settings['docking_velocity'], 0.0, end)
            lane = lane if creeps_early else lane._replace(slow_from=self._touch_from)
            return Leg(goal, is_final=False, lane=lane) if is_open else leg._replace(lane=lane)
        lane = Lane(self._entry, 0.0, 0.0, any_depth=is_open)
        if self._when != 'charging':
            return leg._replace(lane=lane)
        # The charge is proof enough of the pose.
        return Leg(self._among_poses(goal, self._robot), lane=lane, slack=DOCKING.loose)

    def _among_poses(self, goal: Goal, axle: Pose) -> Goal:
        return Goal(goal.identity, '', compose(axle, self._context.setup.offset), ODOM)

    def slip(self, robot: Pose) -> float | None:
        """The metres by which the robot has slipped off the contacts, if it has."""
        slip = self._context.slip(robot, DockedPose(self._deepest, self._entry))
        is_clear = slip is not None and slip > self._context.setup.tolerances.position / 2
        return slip if is_clear or self._has_charged else None

    def on_stop(self) -> None:
        self._ended = min(self._ended, self._time)

    def update(self, estimate: Estimate, target: Pose | None) -> Report | None:
        """Returns why this way in has failed, if it has."""
        if estimate.time == self._time:
            return self._failure()
        context = self._context
        is_deep = not self._press_goal or self._depth > 0 or self._time == -math.inf
        self._time = estimate.time
        target = self._press_goal or target
        self._begun = min(self._begun, estimate.time)
        motion = estimate.motion
        # The stop before this way in may look like a push, if the base was quicker than foretold.
        is_of_this_way = motion.until > self._begun + MOTION.rest
        self._is_held |= motion.is_held and is_of_this_way and self._entry * motion.push.v > 0
        self._has_charged |= context.is_charging
        if self._depth_of(estimate.measured, self._deepest) > 0:
            self._deepest = estimate.measured
        # Some bases set their odometry to zero when charging begins.
        play = PositionYaw(*(DOCKING.loose / 2 * each for each in context.setup.tolerances))
        if not (self.is_over and separation(estimate.forecast, self._robot).within(play)):
            self._robot = estimate.forecast
        if self._is_held or (context.is_charging and is_deep):
            self.on_stop()
        if self._is_held and self._when == 'contact':
            context.locator.note_contact()
        for time, fix in () if self._press_goal else context.locator.fixes:
            if time >= self._begun:
                self._seen_at = time
                self._depth = self._depth_of(context.setup.axle(fix), self._docked)
        if target and self._seen_at <= self._time - DOCKING.late_sightings:
            self._depth = self._depth_of(estimate.measured, target)
            if self._when != 'pose' and self._depth > context.blind_overshoot:
                self.on_stop()
        self._aside = relative(estimate.measured, target).position.imag if target else 0.0
        return self._failure()

    def _depth_of(self, robot: Pose, target: Pose) -> float:
        return self._entry * relative(robot, target).position.real

    @property
    def _is_charging(self) -> bool:
        settled = self._ended + DOCKING.charge_settling
        return self._time > settled and self._context.charger.is_charging_since(settled)

    def _failure(self) -> Report | None:
        context = self._context
        waited = self._time - self._ended
        is_held = self._is_held
        patience = DOCKING.late_sightings
        if self._when == 'charging':
            patience = max(context.settings['wait_charge_timeout'], 2 * DOCKING.charge_settling)
            patience += context.charger.period
            if waited <= patience or self._is_charging:
                return None
        stall = (
            f'something has stopped the robot {-self._depth:.3f} m before the docked pose; if '
            'that is a lip, or the base ignores slow commands, raise docking_velocity'
        )
        if is_held and self._depth < -touch_depth_of(context.settings) and not self._press_goal:
            return Cause.NO_MOTION.because(stall)
        if self._when == 'charging':
            is_short = (
                is_held
                and self._depth < -context.setup.tolerances.position
                and not self._press_goal
            )
            place = (
                f'the robot is {abs(self._aside):.3f} m beside the docked pose, and '
                f'{self._depth:+.3f} m beyond it'
            )
            if self._press_goal:
                place = 'pressing in again has not helped; the power may be off, or the robot moved'
            why = 'the charge has ended' if self._has_charged else context.charger.problem
            return Cause.NOT_CHARGING.because(f'{why}; {stall if is_short else place}')
        return (
            _NO_CONTACT if self._when == 'contact' and not is_held and waited > patience else None
        )

    def blame(self, report: Report) -> Report:
        """Where contact is sought and there has been none, that matters more than the pose."""
        is_of_the_pose = report.cause in (Cause.OFF_THE_DOCK, Cause.GOAL_UNCERTAIN)
        is_untouched = self._when == 'contact' and not self._is_held
        return _NO_CONTACT if is_of_the_pose and is_untouched else report

    def evidence(self, parked: str) -> str | None:
        """The robot stands where it should. The result is None while charge or contact is due."""
        docked = parked.replace('parked', 'docked')
        if self._when == 'charging':
            return f'{docked}, and charging' if self._is_charging else None
        if self._when == 'contact':
            return f'{docked}, and in contact' if self._is_held else None
        return docked
