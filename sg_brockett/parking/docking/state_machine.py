"""Docking, as one state machine.

    STAGING -> PERCEIVING -> [VIEWING <-> TURNING] -> APPROACHING -> ENTERING -> [RESTING]
                                                          ^              |
                                                          |              v  a retry is left
                                          REPOSITIONING <-+-------- BACKING_OUT

The first sighting of the dock's marker ends STAGING too. A robot with no detector begins with
APPROACHING. So does a plain goal in the frame ``dock``, which ends there.
"""

from __future__ import annotations

import math
from enum import Enum, auto

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.collision.tuning import COLLISION, touch_depth_of
from sg_brockett.parking.docking.docks import Dock, turned_round
from sg_brockett.parking.docking.last_stretch import LastStretch
from sg_brockett.parking.docking.site import Berth, Site, straight
from sg_brockett.parking.docking.taught import DockOutline
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.docking.undocking import way_out
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.locator import Placement
from sg_brockett.parking.geometry import (
    ORIGIN,
    Pose,
    Spread,
    compose,
    relative,
    separation,
    unmount,
)
from sg_brockett.parking.goals.goal import DOCK, NO_FINAL_APPROACH, ODOM, Goal
from sg_brockett.parking.goals.task import PARKING, Leg, Look, Task

_MISSED = (
    Cause.NO_PROGRESS,
    Cause.NO_MOTION,
    Cause.POSE_NOISE,
    Cause.OFF_THE_DOCK,
    Cause.NO_CONTACT,
    Cause.NOT_CHARGING,
)
_NEAR_MISSES = (Cause.OFF_THE_DOCK, Cause.GOAL_UNCERTAIN, Cause.POSE_NOISE)
_DOCKING = Cause.UNDER_WAY.because('docking')
_TOO_FAR = Cause.DOCK_TOO_FAR.because(
    f'the dock is over {DOCKING.farthest:g} m away; bring the robot nearer with Nav2'
)
_IN_THE_DOCK = Spread(DOCKING.at_the_dock, DOCKING.in_line)
_WHOLE_TURN = (math.tau / 3, -math.tau / 3, 0.0)  # in legs, as each goes the shorter way round


class State(Enum):
    STAGING = auto()
    """Driving to the staging pose, ``undock_distance`` before where the dock is said to be."""
    PERCEIVING = auto()
    """Standing, until the marker is seen."""
    VIEWING = auto()
    """Driving to where the camera sees the marker well, as it will not on the way in."""
    TURNING = auto()
    """Turning on the spot: right round, to measure the drift of a turn; or to back in."""
    APPROACHING = auto()
    """Driving to where the last stretch begins."""
    ENTERING = auto()
    """Creeping straight in."""
    RESTING = auto()
    """Standing in the dock, until it is known to be docked."""
    BACKING_OUT = auto()
    """Driving straight out, to try again."""
    REPOSITIONING = auto()
    """Driving to before the dock; or to one side, from where a flat marker's yaw shows better."""


class DockingTask(Task):
    """The goal that it is given is the docked pose, from the marker."""

    _look = Look.IF_IN_VIEW

    def __init__(
        self, site: Site, state: State, dock: Dock | None = None, is_action: bool = True
    ) -> None:
        super().__init__(is_action)
        self.under_way = _DOCKING if is_action else PARKING
        self.state, self.dock, self.retries = state, dock, 0
        self._site, self._legs, self._back_outs = site, 0, 0
        self._by_marker = dock is None or state is not State.APPROACHING
        self._docked, self._robot = site.docked_pose, ORIGIN
        self._stretch: LastStretch | None = None
        self._out = ORIGIN
        """Where the robot began to back out."""
        self._seen_from: Pose | None = None
        self._turns: list[Pose] = []
        self._side, self._has_viewed, self._has_turned = 1.0, False, False
        self._time, self._begun, self._stopped_at = 0.0, math.inf, math.inf
        self._is_narrow = self._has_set_off = self._has_staged = False
        self._failure: Report | None = None
        """The one that the retry under way is for."""
        self._stranger: float | None = None
        """Metres from where it should be to the last marker that was not this dock's."""

    def _enter(self, state: State) -> None:
        self.state, self._legs = state, self._legs + 1

    @property
    def _entry(self) -> float:
        return self._site.entry(self._docked if self._by_marker else None)

    @property
    def _may_retry(self) -> bool:
        allowed = self._site.settings['dock_retries'] if self.is_action else 1
        return bool(self.retries < allowed and self._site.setup.limits.allow_reverse)

    @property
    def _standoff(self) -> float:
        """In a dock that leaves no room to steer, all that is exempt is driven straight."""
        whole: float = self._site.settings['dock_collision_threshold'] * self._is_narrow
        return max(self._site.standoff, whole)

    # The leg of each state

    def leg(self, goal: Goal) -> Leg:
        dock, state, self._docked = self.dock, self.state, goal.target
        if dock and (state is State.STAGING or not self._by_marker):
            goal = Goal(goal.identity, dock.frame, dock.pose, dock.anchor)
        if state is State.BACKING_OUT:
            berth = self._site.berth_at(self._out)
            entry = berth.entry if berth and not self._failure else self._entry
            leg = way_out(self._site, goal, self._out, entry, self._site.distance)
            leg = leg._replace(is_final=False, slack=DOCKING.way_out)
        elif self._stretch and state in (State.ENTERING, State.RESTING):
            leg = self._stretch.leg(goal, self._look if self._by_marker else Look.NO)
        elif state in (State.APPROACHING, State.PERCEIVING):
            leg = self._approach(goal)
        else:
            leg = self._waypoint(goal)
        may_retry = self._by_marker and self._may_retry and self._look is not Look.NEEDED
        return leg._replace(number=self._legs, may_retry=may_retry)

    def _before(self, goal: Goal, metres: float) -> Goal:
        site = self._site
        return goal._replace(target=site.outside(site.setup.axle(goal.target), self._entry, metres))

    def _approach(self, goal: Goal) -> Leg:
        site = self._site
        distance = max(site.setup.approach_distance, DOCKING.straight_share * site.distance)
        if not self.is_action:  # a turn that is made out of sight adds the most uncertainty
            approach = straight(distance, self._entry) if self.retries else None
            return Leg(goal, approach, look=self._look)
        if self._has_viewed:
            distance = max(site.setup.approach_distance, site.viewing_distance(self._entry))
        approach = straight(max(distance - self._standoff, site.standoff), self._entry)
        before = self._before(goal, self._standoff)
        return Leg(before, approach, is_final=False, slack=DOCKING.line_share)

    def _waypoint(self, goal: Goal) -> Leg:
        site, state, slack = self._site, self.state, DOCKING.loose
        if state is State.TURNING:
            goal = Goal(goal.identity, '', compose(self._turns[0], site.setup.offset), ODOM)
        elif state is State.STAGING:
            goal, slack = self._before(goal, site.distance), 1.0
            if self._looks_away:
                goal = goal._replace(target=turned_round(goal.target))
        else:
            is_view = state is State.VIEWING
            distance = site.viewing_distance(self._entry) if is_view else site.distance
            goal = self._before(goal, distance)
            target = turned_round(goal.target) if is_view else goal.target
            goal = goal._replace(target=compose(Pose(0j, DOCKING.vantage * self._side), target))
            slack = 1.0 if is_view and not self._side else slack
        return Leg(goal, NO_FINAL_APPROACH, is_final=False, slack=slack)

    @property
    def _looks_away(self) -> bool:
        """Whether the detector faces away from the dock on the way in."""
        site = self._site
        if not (self.is_action and self._by_marker) or self._look is Look.NEEDED:
            return False
        seen = [compose(site.setup.offset, each.pose).position for each in site.locator.detections]
        is_narrow = (site.setup.camera_fov or math.tau) < math.pi or self._failure is not None
        return is_narrow and all(self._entry * each.real < 0 for each in seen or [1 + 0j])

    # What leads from one state to the next

    def update(self, estimate: Estimate) -> Report | None:
        self._time, self._robot, site = estimate.time, estimate.measured, self._site
        self._seen_from = self._robot if site.locator.fixes else self._seen_from
        is_blind = self.state is State.APPROACHING and not self._by_marker
        if is_blind or self.state in (State.STAGING, State.PERCEIVING):
            if site.locator.place(DOCK, ORIGIN):
                self._by_marker = True
                self._enter(State.APPROACHING)
            elif (told := self._told()) and self._distance(told) > DOCKING.farthest:
                return _TOO_FAR
        if self.is_action and self.state in (State.STAGING, State.PERCEIVING, State.APPROACHING):
            if not self._has_set_off:
                self._set_off()
            if self.state is State.APPROACHING and (target := self._target()):
                self._review(estimate, target)
        if self._stretch and self.state in (State.ENTERING, State.RESTING):
            failure = self._stretch.update(estimate, self._target())
            if self._stretch.is_over and self.state is State.ENTERING:
                self._enter(State.RESTING)
            return failure or self._lost_marker()
        return None

    def _lost_marker(self) -> Report | None:
        """A charge needs no marker to prove it, and a robot that has turned away cannot see it."""
        settings = self._site.settings
        most, is_excused = settings['max_blind_distance'], settings['docked_when'] == 'charging'
        if (
            most is None
            or is_excused
            or self._has_viewed
            or not (self._by_marker and self._seen_from)
        ):
            return None
        if (blind := abs(self._robot.position - self._seen_from.position)) <= most:
            return None
        return Cause.DOCK_NOT_FOUND.because(f'the marker was last seen {blind:.2f} m further out')

    def _distance(self, pose: Pose) -> float:
        return abs(self._site.setup.axle(pose).position - self._robot.position)

    def _target(self) -> Pose | None:
        """Where the axle is to be, among the poses."""
        placement = self._placement()
        return placement and self._site.setup.axle(placement.target)

    def _placement(self) -> Placement | None:
        if self.dock and not self._by_marker:
            return self._site.locator.place(self.dock.anchor, self.dock.pose)
        return self._site.locator.place(DOCK, self._docked)

    def _set_off(self) -> None:
        """The robot may stand in this dock already, or in another, and too near to see it."""
        site, target, told = self._site, self._target(), self._told()
        place = target or (told and site.setup.axle(told))
        is_near = place is not None and separation(self._robot, place).within(_IN_THE_DOCK)
        is_docked = is_near or site.is_charging or site.berth_at(self._robot)
        self._begun = min(self._begun, self._time)
        look = min(DOCKING.first_look, site.settings['sighting_timeout'] / 2)
        if not target and (is_docked or not place) and self._time < self._begun + look:
            if self.state is State.STAGING and is_docked:
                self._enter(State.PERCEIVING)
            return
        if site.is_charging and (is_near or not (place or self.dock)):
            self._creep()
        elif is_docked and not (is_near and target):
            self._back_out()
        elif not place:
            return
        self._has_set_off = True

    def _review(self, estimate: Estimate, target: Pose) -> None:
        """Of an approach: the robot may be at its last stretch, or have to look first."""
        site = self._site
        (position, yaw), tolerances = relative(estimate.forecast, target), site.setup.tolerances
        past = self._entry * position.real + self._standoff
        is_inside = self._entry * position.real + site.standoff > DOCKING.run_in
        is_inside &= separation(self._robot, target).within(_IN_THE_DOCK)
        if is_inside and (seen := site.locator.place(DOCK, self._docked)):
            pairs = zip(tolerances, seen.uncertainty, strict=True)
            tolerances = Spread(*(t + DOCKING.line_sigmas * d for t, d in pairs))
        share = 1.0 if is_inside else DOCKING.line_share**2
        in_line = abs(position.imag) < share * tolerances.position and abs(yaw) < tolerances.yaw
        if abs(position) > max(DOCKING.at_the_dock, touch_depth_of(site.settings)):
            site.charger.note_outside()
        is_due = in_line and -DOCKING.hand_over < past < self._standoff + COLLISION.touch_depth
        if is_due or site.is_charging:
            self._creep()
        elif is_inside and self._back_outs <= self.retries:
            self._back_out()
        elif self._is_beside(position):
            self._side = 0.0
            self._enter(State.REPOSITIONING)
        elif self._looks_away and not self._has_viewed:
            marker = site.locator.place(DOCK, ORIGIN)
            aside = relative(self._robot, marker.target).position.imag if marker else 0.0
            self._side, self._has_viewed = -math.copysign(1.0, aside), True
            self._enter(State.VIEWING)

    def _is_beside(self, position: complex) -> bool:
        """Whether the quickest path might cut through a dock that no obstacle data shows."""
        site = self._site
        is_level = -self._entry * position.real < DOCKING.straight_share * site.distance
        return (
            is_level and abs(position.imag) > DOCKING.at_the_dock and not site.perception.obstacles
        )

    def _creep(self) -> None:
        self._stretch = LastStretch(self._site, self._robot, self._entry, self._docked)
        self._enter(State.ENTERING)

    def _back_out(self) -> bool:
        """False if the robot cannot."""
        if self._site.setup.limits.allow_reverse:
            self._out, self._back_outs = self._robot, self._back_outs + 1
            self._enter(State.BACKING_OUT)
        return self.state is State.BACKING_OUT

    def on_blocked(self) -> None:
        if self.is_action and self.state is State.APPROACHING and not self._is_narrow:
            self._is_narrow = True
            self._enter(State.APPROACHING)

    def on_stop(self) -> None:
        state, site = self.state, self._site
        is_uncertain = self._failure and self._failure.cause is Cause.GOAL_UNCERTAIN
        if state is State.STAGING:
            self._has_staged = True
            self._enter(State.PERCEIVING)
        elif state is State.APPROACHING:
            self._creep()
        elif self._stretch and state is State.ENTERING:
            self._stretch.on_stop()
        elif state is State.VIEWING:
            self._stopped_at = min(self._stopped_at, self._time)
            if self._time > self._stopped_at + DOCKING.first_look:
                self._after_a_view()
        elif state is State.TURNING:
            del self._turns[0]
            after = State.VIEWING if self._side else State.APPROACHING
            self._enter(State.TURNING if self._turns else after)
        elif state is State.BACKING_OUT:
            site.berth, self._has_viewed, self._has_staged = None, False, True
            if self._by_marker and not site.locator.place(DOCK, ORIGIN):
                self._enter(State.STAGING if self._told() else State.PERCEIVING)
            elif is_uncertain and self.retries > 1 and not self._looks_away:
                self._side = (-1) ** self.retries
                self._enter(State.REPOSITIONING)
            else:
                self._enter(State.APPROACHING)
        else:
            self._enter(State.APPROACHING)

    def _after_a_view(self) -> None:
        """One from the side tells the dock's yaw; the last is from where the robot turns round."""
        drift = math.pi * self._site.locator.turn_drift_deviation
        self._stopped_at = math.inf
        if not self._side:
            self._turn(math.pi)
        elif drift > DOCKING.turn_share * self._site.setup.tolerances.yaw and not self._has_turned:
            self._turn(*_WHOLE_TURN)
        else:
            self._side = 0.0
            self._enter(State.VIEWING)

    def _turn(self, *angles: float) -> None:
        self._turns = [compose(self._robot, Pose(0j, angle)) for angle in angles]
        self._has_turned = True
        self._enter(State.TURNING)

    def on_arrival(self, report: Report, robot: Pose) -> Report:
        report = self._stretch.on_arrival(report) if self._stretch else report
        self._site.berth = Berth(robot, self._entry)
        if self._by_marker or report.cause is not Cause.REACHED:
            return report
        return _adding(report, "by the dock's pose, with no marker")

    def on_failure(self, report: Report, robot: Pose, target: Pose | None) -> Report | None:
        if self._failure and self.state in (State.BACKING_OUT, State.REPOSITIONING):
            return _adding(self._failure, f'it could not try again: {report.reason}')
        if self.state is State.PERCEIVING and self._has_staged:
            self._site.note_outside(robot, self._entry)
        if report.cause is Cause.DOCK_NOT_FOUND and self._stranger is not None:
            return _adding(
                report,
                f'a marker was seen {self._stranger:.2f} m from where that of this dock should be, '
                "and was taken for another dock's",
            )
        is_in = self.state in (State.ENTERING, State.RESTING)
        is_near = target and abs(target.position - robot.position) < DOCKING.at_the_dock
        if not (is_in or (is_near and self.state is State.APPROACHING)):
            return report
        if is_in and report.cause in _NEAR_MISSES and self._stretch and (at := self._placement()):
            report = self._stretch.near_miss(
                report, self._site.setup.axle(at.target), at.uncertainty
            )
        if self._is_worth_a_retry(report) and self._back_out():
            self.retries, self._failure = self.retries + 1, report
            return None
        self._site.berth = Berth(robot, self._entry)  # so that it can be undocked
        is_early = report.cause is Cause.NO_MOTION and self.is_action
        return (
            _adding(report, 'if that was the dock, the docked pose is too deep')
            if is_early
            else report
        )

    def _is_worth_a_retry(self, report: Report) -> bool:
        if report.cause is Cause.GOAL_UNCERTAIN:
            return self._may_retry and self._by_marker
        return self._may_retry and self.is_action and report.cause in _MISSED

    def outline(self) -> DockOutline | None:
        docked, marker = self._target(), self._site.locator.place(DOCK, ORIGIN)
        return docked and DockOutline(docked, marker.target if marker else None, ())

    # Which marker is the dock's

    def wants_marker(self, marker: Pose) -> bool:
        if self.dock is None:
            return True
        if self.dock.uses_detector is False or (told := self._told()) is None:
            return False
        offset = relative(marker, unmount(told, self._docked)).position
        is_own = self.dock.owns(offset, self._docked)
        self._stranger = self._stranger if is_own else abs(offset)
        return is_own

    def _told(self) -> Pose | None:
        """Where the dock is said to be, among the poses."""
        placement = (
            self._site.locator.place(self.dock.anchor, self.dock.pose) if self.dock else None
        )
        return placement.target if placement else None


def _adding(report: Report, words: str) -> Report:
    return report._replace(reason=f'{report.reason}; {words}')
