"""Drives to one pose. For each estimate: check arrival, decide, supervise, guard and limit."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from sg_brockett.control.status import IDLE, STALE, STALLED, Cause, Report
from sg_brockett.parking.background import InBackground
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.base.speed_limiter import SpeedLimiter
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.estimation.estimator import Estimate, Estimator
from sg_brockett.parking.frames.locator import Placement
from sg_brockett.parking.geometry import (
    EXACT,
    ORIGIN,
    STOP,
    Pose,
    PositionYaw,
    Twist,
    ahead,
    compose,
    end_of,
    relative,
    separation,
)
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.goals.task import PARKING, Leg, Look
from sg_brockett.parking.law import Decision, Face, KeepInView, ParkingLaw, Situation
from sg_brockett.parking.motion.tuning import MOTION
from sg_brockett.parking.perception.model import Perception
from sg_brockett.parking.straight import StraightLaw
from sg_brockett.parking.supervision.goal_checker import GoalChecker
from sg_brockett.parking.supervision.watchdogs import Watchdogs

if TYPE_CHECKING:
    from sg_brockett.parking.collision.checker import CollisionChecker
    from sg_brockett.parking.collision.guard import Guard
    from sg_brockett.parking.planning.lookout import Lookout

LawFactory = Callable[[Limits], ParkingLaw]

_LAW_FAILED = Cause.LAW_FAILED.because('the law has no finite command; check the limits')
_GIVING_WAY = Cause.GIVING_WAY.because('something moves too near to the robot for it to drive')
_IN_THE_LANE = Cause.NO_WAY.because('something stands on the straight way into or out of the dock')
_LOOKING = Cause.UNDER_WAY.because('moving so that the scanner can see the way')
_CREEPING = Cause.UNDER_WAY.because('creeping, as the sensor has not shown the way to be free')
_BLIND = Cause.NO_OBSTACLE_DATA.because(
    'no beam has had a return, so the scanner may be covered or broken; if there is nothing in '
    'range, set unseen_space to free'
)
_NOTABLE_CREEP = 1.0  # seconds, after which the reason tells of it
_OVERLOADED = 0.5  # share of the poses that the law misses, from which the computer is to blame


def gives_up(report: Report) -> bool:
    """Whether the leg has failed. On any other report it goes on, now or once data has come."""
    return report.status in (STALLED, IDLE)


class Follower:
    """Targets here are those of the middle of the axle."""

    def __init__(self, estimator: Estimator, perception: Perception) -> None:
        self._estimator = estimator
        self._perception = perception
        self._setup = estimator.setup
        self._limiter = SpeedLimiter()
        self._watchdogs = Watchdogs()
        self.goal_checker = GoalChecker(self._setup)
        self.leg: Leg | None = None
        self.placement: Placement | None = None
        self.checker: CollisionChecker | None = None
        self._decision: Decision | None = None
        """None unless the robot is driving."""
        self._steered_for: Pose | None = None
        self._guard: Guard | None = None
        self._lookout: Lookout | None = None
        self._crept_for = 0.0
        self._felt_at = -math.inf
        """This is when the robot last crept by a place that is too near for its scanner."""
        self._straight: StraightLaw | None = None
        """The law of a leg that is a lane."""

    @property
    def _law(self) -> ParkingLaw:
        return self._straight or self._usual_law

    @property
    def command(self) -> Twist:
        return self._limiter.command

    @property
    def is_stopping(self) -> bool:
        """Whether the robot was told to stop at a pose where nothing is meant to hold it."""
        return bool(self.goal_checker.standstill and self.leg and not self.leg.lane)

    def step(self, estimate: Estimate) -> Report:
        assert self.leg
        goal_checker = self.goal_checker
        placement = self._perception.place(self.leg.goal, goal_checker.is_parked, estimate.dt)
        if isinstance(placement, Report):
            return self._refuse(placement)
        self.placement, target = placement, self._setup.axle(placement.target)
        if self.leg.lane and self.leg.lane.any_depth:
            target = ahead(target, relative(estimate.measured, target).position.real)
        goal_checker.uncertainty = placement.uncertainty if self.leg.is_final else EXACT
        self._guard = None
        report, wanted = self._check_arrival(estimate, target), STOP
        if report is None:
            report, wanted = self._drive(estimate, target)
        if report.status == STALE or gives_up(report):
            return self._refuse(report)
        if not math.isfinite(wanted.v + wanted.omega):
            return self._refuse(_LAW_FAILED)
        self._limiter.limit(self._guarded(wanted), self._setup.limits, estimate.dt)
        is_creeping = self._guard is not None and self._guard.is_creeping
        if self._guard and self._guard.is_feeling:
            self._felt_at = estimate.time
        self._crept_for = (self._crept_for + estimate.dt) * is_creeping
        return report

    def _check_arrival(self, estimate: Estimate, target: Pose) -> Report | None:
        """For a robot that was told to stop; None if it has to drive."""
        goal_checker, was_settling = self.goal_checker, self.goal_checker.is_settling
        assert self.leg
        if was_settling and self._perception.locator.is_looking(estimate.time):
            goal_checker.judge_later(estimate)
            return PARKING
        report = goal_checker.judge(estimate, target, self.leg)
        if was_settling and not goal_checker.is_unsure:
            self._watchdogs.progress.waited += estimate.dt
        if was_settling and goal_checker.is_parked:
            self._usual_law.note_arrival()
            self._watchdogs = Watchdogs()
        return report

    def _drive(self, estimate: Estimate, target: Pose) -> tuple[Report, Twist]:
        assert self.leg
        lane = self.leg.lane
        problem = self._perception.problem or self._blindness()
        if problem and not (lane and self._perception.is_asleep):  # The guard allows a creep.
            return problem, STOP
        may_be_held = self._may_be_held(estimate)
        if obstacles := self._perception.obstacles:
            docked = lane and (ahead(target, lane.entry * lane.docked_at), lane.entry)
            self.checker = obstacles.checker(estimate, target, docked)
            is_slow = bool(lane and abs(self._limiter.speed.v) <= lane.speed <= self._setup.creep)
            self._guard = obstacles.guard(estimate, self.checker, is_slow, may_be_held)
        situation, watchdogs = self._situation(estimate, target), self._watchdogs
        was_driving = self._decision
        is_leaving_slowly = bool(lane and lane.docked_at and lane.speed <= self._setup.creep)
        decision = self._decide(estimate, situation, may_be_held)
        is_creeping = self._crept_for > 0 or is_leaving_slowly or self.leg.creeps
        self._decision = decision._replace(is_creeping=is_creeping)
        report = watchdogs.check(estimate, self._setup, target, self._decision) or self._under_way()
        if estimate.motion.is_ignoring:  # A base that is held back shows nothing of its nature.
            self._estimator.recalibrate()
            self._law.clear_back_off()
        if gives_up(report):
            return self._blame(report), STOP
        situation = self._straight.on_the_line(situation) if self._straight else situation
        if self.goal_checker.stop_if_there(situation, self._limiter.speed, estimate):
            if self.leg.look is not Look.NO and (standstill := self.goal_checker.standstill):
                is_needed = self.leg.look is Look.NEEDED
                self._perception.locator.look_again(standstill.still_from, is_needed)
            self._decision = None
            if was_driving:
                self._law.restart()
            return PARKING, STOP
        return report, self._decision.speed

    def _may_be_held(self, estimate: Estimate) -> bool:
        """Wheels that spin at something in the blind range seem to carry the robot past it."""
        since = max(estimate.motion.seen_from, estimate.time - MOTION.memory)
        return since < self._felt_at <= estimate.time

    def _decide(self, estimate: Estimate, situation: Situation, may_be_held: bool) -> Decision:
        if self._limiter.speed == STOP and self._guard and self._guard.gives_way:
            self._law.restart()
            return Decision(STOP, None, waiting=_GIVING_WAY)
        if self._straight:
            return self._decide_in_the_lane(self._straight, situation)
        obstacles = self._perception.obstacles
        if not (obstacles and obstacles.avoids_unseen and obstacles.scanner and self.checker):
            return self._ask_the_law(estimate, situation)
        from sg_brockett.parking.planning.lookout import Lookout, Surroundings  # it loads SciPy

        self._lookout = lookout = self._lookout or Lookout()
        now = Surroundings(estimate, self._setup, obstacles.scanner, self.checker, may_be_held)
        if not lookout.is_looking:
            decision = self._ask_the_law(estimate, situation)
            if self._crept_for or self._limiter.speed == STOP:
                lookout.consider(now, decision)
            if not lookout.is_looking:
                return decision
            assert self.leg
            self._law.restart()
            self._law.start_goal(self.leg.approach)
            self._watchdogs.progress.rescale()
        return Decision(lookout.speed(now) or STOP, None)

    def _blindness(self) -> Report | None:
        """A scanner that shows nothing could not even tell a push with spinning wheels."""
        lookout, obstacles = self._lookout, self._perception.obstacles
        if not (lookout and lookout.has_considered and obstacles and obstacles.avoids_unseen):
            return None
        is_blind = obstacles.scanner and not obstacles.scanner.has_seen
        return _BLIND if is_blind and not lookout.is_looking else None

    def _under_way(self) -> Report:
        if self._lookout and self._lookout.is_looking:
            return _LOOKING
        return _CREEPING if self._crept_for > _NOTABLE_CREEP else PARKING

    def _ask_the_law(self, estimate: Estimate, situation: Situation) -> Decision:
        """What a move of the target adds or takes away is neither progress nor retreat."""
        before = self._steered_for
        target = situation.goal
        self._steered_for = situation.goal
        if before is None or before == target:
            return self._law.decide(situation)
        # Both times come from one trajectory, so that they differ by the target's move alone.
        then = self._law.time_left(self._situation(estimate, before))
        now = self._law.time_left(situation)
        decision = self._law.decide(situation)
        now = now or decision.time_left
        far, near = (separation(estimate.measured, each).position for each in (target, before))
        more_time = now - then if now and then else 0.0
        self._watchdogs.progress.retarget(more_time, far - near)
        return decision

    def _decide_in_the_lane(self, law: StraightLaw, situation: Situation) -> Decision:
        """There is no way round what the guard refuses."""
        decision = law.decide(situation)
        self._steered_for = None
        if self._guard and self._limiter.speed == STOP and decision.speed.v:
            allowed = self._guard.allow(decision.speed, STOP)
            if not (allowed and allowed.v):
                return Decision(STOP, None, waiting=_IN_THE_LANE)
        return decision

    @property
    def overload(self) -> str | None:
        """Words for a computer that is too slow for the law."""
        law = self._usual_law
        if not (isinstance(law, InBackground) and law.missed_share > _OVERLOADED):
            return None
        return (
            'the computer is too slow to plan for most poses; free it of other work, or lower gamma'
        )

    def _blame(self, report: Report) -> Report:
        """A robot also gets no nearer if its computer is too slow, or its goal wanders."""
        if report.cause in (Cause.NO_PROGRESS, Cause.MOVING_AWAY) and self.overload:
            return Cause.OVERLOADED.because(self.overload)
        is_chasing = report.cause is Cause.NO_PROGRESS and self.goal_checker.is_unsure
        return self.goal_checker.too_uncertain() if is_chasing else report

    def _guarded(self, wanted: Twist) -> Twist:
        scanner = self._perception.scanner
        slow = scanner.creeping(wanted, self._setup.creep) if scanner else wanted
        if self.leg and self.leg.creeps:
            fastest = abs(slow.v) + MOTION.radius * abs(slow.omega)
            share = self._setup.creep / max(self._setup.creep, fastest)
            slow = Twist(share * slow.v, share * slow.omega)
        safe = self._guard.allow(slow, self._limiter.speed) if self._guard else slow
        if safe is None:
            self._limiter.stop()
        if safe != wanted:
            self._law.note_slowed(safe or STOP)
        return safe or STOP

    def may_hold(self, estimate: Estimate, seconds: float) -> bool:
        """Whether the last command may stand for so long, with regard to obstacles and a dock."""
        speed, leg = self._limiter.speed, self.leg
        if speed == STOP or not (leg and self.placement):
            return True
        travel = abs(speed.v) * max(1.0, estimate.calibration.gains.v)
        if (leg.dock or leg.goal.anchor == DOCK) and abs(speed.v) > self._setup.creep:
            left = separation(estimate.forecast, self._setup.axle(self.placement.target)).position
            if self._setup.limits.linear.stopping_distance(travel, seconds) > left:
                return False
        return not self._guard or self._guard.may_hold(speed, seconds)

    def _situation(self, estimate: Estimate, target: Pose) -> Situation:
        angle, marker = self._setup.camera_fov, None
        obstacles = self._perception.obstacles
        if angle and self.leg and self.leg.goal.anchor == DOCK:
            marker = self._perception.locator.place(DOCK, ORIGIN)
        return Situation(
            relative(estimate.forecast, target),
            estimate.speed,
            estimate.calibration.gains,
            self.goal_checker.tolerances(estimate),
            estimate.period,
            estimate.reaction,
            target,
            self.checker,
            KeepInView(relative(marker.target, target).position, angle)
            if marker and angle
            else None,
            estimate.calibration.hidden_gain,
            estimate.time + estimate.lateness,
            obstacles.blind_side if obstacles else 0,
            () if obstacles else self._setup.corners,
            None if obstacles else self._face(estimate, target),
        )

    def _face(self, estimate: Estimate, target: Pose) -> Face | None:
        """It is taken to touch the docked robot. One that is behind it has to pass it once."""
        if not (self.leg and self.leg.dock and not self.leg.lane):
            return None
        goal, entry = self.leg.dock
        if not (placed := self._perception.locator.place(goal.anchor, goal.target)):
            return None
        docked = self._setup.axle(placed.target)
        end = end_of(self._setup.corners, entry)
        if entry * relative(estimate.forecast, docked).position.real > end + COLLISION.touch_depth:
            return None
        place, yaw = relative(ahead(docked, entry * (end - COLLISION.range / 2)), target)
        return Face(place, cmath.rect(entry, yaw))

    def _refuse(self, report: Report) -> Report:
        self.stop()
        return report

    def follow(self, leg: Leg) -> None:
        """It may be a new leg, or the present one with its target moved."""
        before = self.leg
        self.leg = leg
        if leg == before:
            return
        same_task = before and before.goal.identity == leg.goal.identity
        if not (before and same_task and before.number == leg.number):
            self._start_leg(leg)
            self._perception.start_goal(leg.lane is not None)
            self._decision = self._decision and self._decision._replace(time_left=None)
            if same_task:
                self.goal_checker.restart()
                self._watchdogs.progress.rescale()
            elif self._limiter.speed == STOP and (scanner := self._perception.scanner):
                # Anything may have been put down beside a robot that was waiting for a goal.
                scanner.free_space.forget_what_is_out_of_view()
        self.placement = placed = self._perception.locator.place(leg.goal.anchor, leg.goal.target)
        self.goal_checker.move_target(self._setup.axle(placed.target) if placed else None)

    def _start_leg(self, leg: Leg) -> None:
        if self._straight or leg.lane:
            self._usual_law.restart()
        self._straight = StraightLaw(self._setup.limits, leg.lane) if leg.lane else None
        self._law.start_goal(leg.approach)
        self._lookout = None
        self._share_tolerances()

    def _share_tolerances(self) -> None:
        slack = self.leg.slack if self.leg else 1.0
        tolerances = PositionYaw(*(slack * each for each in self._setup.tolerances))
        self.goal_checker.setup = self._setup._replace(tolerances=tolerances)

    def prepare(self) -> None:
        self._law.prepare()

    def stop(self) -> None:
        """A zero command, at once."""
        self._limiter.stop()
        self._law.restart()
        self._decision = None
        if self._lookout:
            self._lookout.stop()

    def interrupt(self) -> None:
        """The poses have stopped for a while."""
        self.goal_checker.standstill = None
        self.stop()

    def reset(self) -> None:
        """The leg is over, and what has happened on it says nothing of the next."""
        self.goal_checker.restart()
        self._watchdogs = Watchdogs()
        self._estimator.forget_response()
        self._law.clear_back_off()
        self.stop()

    def configure(self, setup: Setup) -> None:
        if setup.offset != self._setup.offset:
            self.goal_checker.standstill = None
        self._setup = setup
        self._share_tolerances()
        self._watchdogs.progress.rescale()
        self._steered_for = None

    def use(self, law: LawFactory) -> None:
        self._make_law, self._usual_law = law, law(self._setup.limits)
        self.checker = self._steered_for = self._decision = None
        if self.leg:
            self._start_leg(self.leg)

    @property
    def solved_q(self) -> float | None:
        return self._decision.time_left if self._decision else None

    def time_left(self, estimate: Estimate) -> float | None:
        """Q; or, while the law has none, the time to drive and to turn at the top speeds."""
        if self.solved_q is not None:
            return self.solved_q
        if self.placement is None:
            return None
        limits = self._setup.limits
        distance, turn = separation(estimate.measured, self._setup.axle(self.placement.target))
        return distance / limits.linear.top + turn / limits.angular.top

    def path(self, estimate: Estimate) -> list[Pose]:
        """Of the axle, from the last pose."""
        is_planned = self._decision and self.checker
        if self.placement is None or (self._perception.obstacles and not is_planned):
            return []
        target, law = self._setup.axle(self.placement.target), self._law
        if not (self._straight or is_planned or (self._decision and target == self._steered_for)):
            law = self._make_law(self._setup.limits)  # asking must not change the next command
        poses = law.path(self._situation(estimate, target))
        return [estimate.measured, *(compose(target, pose) for pose in poses)]
