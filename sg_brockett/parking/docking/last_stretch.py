"""One way into a dock at a creep, and how that ends: by pose, by contact or by charging."""

from __future__ import annotations

import math

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.collision.tuning import touch_depth_of
from sg_brockett.parking.docking.contact import ContactChecker
from sg_brockett.parking.docking.site import Berth, Site
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import Pose, PositionYaw, ahead, compose, relative, separation
from sg_brockett.parking.goals.goal import DOCK, ODOM, Goal
from sg_brockett.parking.goals.task import Lane, Leg, Look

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
        self, site: Site, robot: Pose, entry: float, docked: Pose, slip: float | None = None
    ) -> None:
        self._site = site
        self._berth = None if slip is None else ahead(robot, 2 * entry * slip)
        placed = site.locator.place(DOCK, docked)
        deviation = placed.uncertainty.position if placed else math.inf
        self._touch_from = touch_depth_of(site.settings) + FRAMES.sure_sigmas * deviation
        """The dock may stop the robot from so many metres before the docked pose."""
        self._deepest = robot
        self._has_charged = False
        self._entry = entry
        self._docked = site.setup.axle(docked)
        self._when = site.settings['docked_when']
        self._contact = ContactChecker(entry)
        self._robot = robot
        self._time = -math.inf
        self._ended = math.inf
        self._aside, self._depth = 0.0, -math.inf
        """Metres by which the robot is beside and beyond the docked pose."""

    @property
    def is_over(self) -> bool:
        """Whether the robot has gone as far as it will."""
        return self._ended < math.inf

    def leg(self, goal: Goal, look: Look, is_narrow: bool) -> Leg:
        site = self._site
        is_open = self._when != 'pose'
        goal = self._among_poses(goal, self._berth) if self._berth else goal
        leg = Leg(goal, look=look, threshold=site.settings['docking_threshold'] or 0.0)
        if not self.is_over:
            end = site.overtravel * is_open
            lane = Lane(self._entry, site.settings['docking_velocity'], 0.0, end)
            lane = lane if is_narrow else lane._replace(slow_from=self._touch_from)
            return Leg(goal, is_final=False, lane=lane) if is_open else leg._replace(lane=lane)
        lane = Lane(self._entry, 0.0, 0.0, any_depth=is_open)
        if self._when != 'charging':
            return leg._replace(lane=lane)
        # The charge is proof enough of the pose.
        return Leg(self._among_poses(goal, self._robot), lane=lane, slack=DOCKING.loose)

    def _among_poses(self, goal: Goal, axle: Pose) -> Goal:
        return Goal(goal.identity, '', compose(axle, self._site.setup.offset), ODOM)

    def slip(self, robot: Pose) -> float | None:
        """The metres by which the robot has slipped off the contacts, if it has."""
        slip = self._site.slip(robot, Berth(self._deepest, self._entry))
        is_clear = slip is not None and slip > self._site.setup.tolerances.position / 2
        return slip if is_clear or self._has_charged else None

    def on_stop(self) -> None:
        self._ended = min(self._ended, self._time)

    def update(self, estimate: Estimate, target: Pose | None) -> Report | None:
        """Returns why this way in has failed, if it has."""
        if estimate.time == self._time:
            return self._failure()
        site, contact = self._site, self._contact
        is_deep = not self._berth or self._depth > 0 or self._time == -math.inf
        self._time = estimate.time
        target = self._berth or target
        fixes = () if self._berth else site.locator.fixes
        contact.update(
            estimate, ((t, self._depth_of(site.setup.axle(at), self._docked)) for t, at in fixes)
        )
        self._has_charged |= site.is_charging
        if self._depth_of(estimate.measured, self._deepest) > 0:
            self._deepest = estimate.measured
        # Some bases set their odometry to zero when charging begins.
        play = PositionYaw(*(DOCKING.loose / 2 * each for each in site.setup.tolerances))
        if not (self.is_over and separation(estimate.forecast, self._robot).within(play)):
            self._robot = estimate.forecast
        if contact.is_held or (site.is_charging and is_deep):
            self.on_stop()
        if contact.is_held and self._when == 'contact':
            site.locator.note_contact()
        seen = contact.seen_depth
        if seen and seen[0] > self._time - DOCKING.late_sightings:
            self._depth = seen[1]
        elif target:
            self._depth = self._depth_of(estimate.measured, target)
            if self._when != 'pose' and self._depth > site.blind_overshoot:
                self.on_stop()
        self._aside = relative(estimate.measured, target).position.imag if target else 0.0
        return self._failure()

    def _depth_of(self, robot: Pose, target: Pose) -> float:
        return self._entry * relative(robot, target).position.real

    @property
    def _is_charging(self) -> bool:
        settled = self._ended + DOCKING.charge_settling
        return self._time > settled and self._site.charger.is_charging_since(settled)

    def _failure(self) -> Report | None:
        site, waited, is_held = self._site, self._time - self._ended, self._contact.is_held
        patience = DOCKING.late_sightings
        if self._when == 'charging':
            patience = max(site.settings['wait_charge_timeout'], 2 * DOCKING.charge_settling)
            patience += site.charger.period
            if waited <= patience or self._is_charging:
                return None
        stall = (
            f'something has stopped the robot {-self._depth:.3f} m before the docked pose; if '
            'that is a lip, or the base ignores slow commands, raise docking_velocity'
        )
        if is_held and self._depth < -touch_depth_of(site.settings) and not self._berth:
            return Cause.NO_MOTION.because(stall)
        if self._when == 'charging':
            is_short = is_held and self._depth < -site.setup.tolerances.position and not self._berth
            place = (
                f'the robot is {abs(self._aside):.3f} m beside the docked pose, and '
                f'{self._depth:+.3f} m beyond it'
            )
            why = 'the charge has ended' if self._has_charged else site.charger.problem
            return Cause.NOT_CHARGING.because(f'{why}; {stall if is_short else place}')
        return (
            _NO_CONTACT if self._when == 'contact' and not is_held and waited > patience else None
        )

    def blame(self, report: Report) -> Report:
        """Where contact is sought and there has been none, that matters more than the pose."""
        is_of_the_pose = report.cause in (Cause.OFF_THE_DOCK, Cause.GOAL_UNCERTAIN)
        is_untouched = self._when == 'contact' and not self._contact.is_held
        return _NO_CONTACT if is_of_the_pose and is_untouched else report

    def evidence(self, parked: str) -> str | None:
        """For a robot that stands where it should. It is None while charge or contact is due."""
        docked = parked.replace('parked', 'docked')
        if self._when == 'charging':
            return f'{docked}, and charging' if self._is_charging else None
        if self._when == 'contact':
            return f'{docked}, and in contact' if self._contact.is_held else None
        return docked
