"""The Speed-Gradient law on Q = the time that the real base still needs.

Q depends on the pose and on the two speeds, and the control is the pair of accelerations. Each
acceleration opposes the slope of Q by its speed, softly saturated at the limits: that is the first
piece of the best way. docs/theory.md has the formulas.

Newton's method runs in ``prepare``, for the state that the last command is expected to lead to.
``decide`` then only corrects the command for how the true state differs.
"""

from __future__ import annotations

import math

from sg_brockett.parking.geometry import Pose, Spread, Twist, drive, wrap
from sg_brockett.parking.motion.approach import Approach
from sg_brockett.parking.motion.calming import Calming
from sg_brockett.parking.motion.caution import Caution
from sg_brockett.parking.motion.goal_function import time_to_goal
from sg_brockett.parking.motion.guesses import guesses
from sg_brockett.parking.motion.horizon import Horizon
from sg_brockett.parking.motion.law import (
    Decision,
    ParkingLaw,
    Situation,
    Stretch,
    close_enough,
)
from sg_brockett.parking.motion.limits import Limits
from sg_brockett.parking.motion.planner import Planner
from sg_brockett.parking.motion.problem import Problem

_INSISTENCE, _MOST_INSISTENCE = 4, 256  # the charge grows so when the best way still ends outside
# One step of Newton's method a pose keeps up, unless poses are more than this many seconds apart
# and fewer than this many of them are left. Then each such time gets a step, up to this many.
_FAST_RATE, _HURRIED, _MOST_STEPS = 0.03, 60, 8
_OFF_THE_WAY = Spread(0.1, 0.3)  # a pose this far from the one expected needs a new search
# Seconds until the next search: while the way is in trouble, and else at first. The latter doubles
# after each search, as a better kind of manoeuvre hardly ever turns up late.
_SEARCH_AGAIN, _FIRST_TRUST = 0.3, 0.6
_SLIGHT = Spread(0.001, 0.002)  # a goal that moves less is no excuse for Q
_PATH_POSES = 60  # enough for an arc to look round
_ADJUSTING_STEPS = 4  # of Newton's method, for a way to take up a new level of caution


class MinTimeLaw(ParkingLaw):
    def __init__(self, limits: Limits, stretch: Stretch | None = None) -> None:
        super().__init__(limits)
        self._stretch, self._planner, self._caution = stretch, Planner(limits), Caution()
        self._usual_stretch = stretch
        self._answered: tuple[Situation, Twist] | None = None
        self._start_move()

    def _start_move(self) -> None:
        self._approach: Approach | None = None
        self._insistence = 1.0
        self._caution.forget_move()
        self.restart()

    def restart(self) -> None:
        self.prepare()  # so that it makes no difference whether the caller has
        self._planner.forget()
        self._horizon = Horizon(self.limits)
        self._caution.reschedule()
        self._calming = Calming(), Calming()
        self._revision = self._unsearched = 0.0
        self._trust = _FIRST_TRUST

    def note_outcome(self, parked: bool) -> None:
        if parked:
            self._caution.sink()
            self._start_move()
        else:
            self._caution.rise()

    def note_correction(self, size: Spread) -> None:
        if not size.within(_SLIGHT):
            self.prepare()
            self._caution.reschedule()

    def forgive(self) -> None:
        self.prepare()
        self._caution.level = 0

    def start_goal(self, stretch: Stretch | None) -> None:
        self.prepare()
        self._approach, self._insistence = None, 1.0
        before, stretch = self._stretch, stretch or self._usual_stretch
        self._stretch = stretch if stretch and stretch.distance else None
        if self._stretch or before:
            self._planner.forget()
        self._caution.reschedule()

    def decide(self, situation: Situation) -> Decision:
        self.prepare()
        if not self._is_on_the_way(situation):
            self._start_way(situation)
        return self._follow_way(situation)

    @property
    def has_way(self) -> bool:
        self.prepare()
        return self._planner.has_way

    def _is_on_the_way(self, situation: Situation) -> bool:
        if not self._planner.has_way:
            return False
        shift, turn = self._surprise(situation.pose)
        return Spread(abs(shift), abs(turn)).within(_OFF_THE_WAY)

    def _start_way(self, situation: Situation) -> None:
        if self._stretch and not self._approach:
            self._approach = Approach(
                self._stretch, situation.pose, situation.tolerances, self.limits.allow_reverse
            )
        self._horizon = Horizon(self.limits)
        self._follow_aim(situation)
        self._planner.forget()
        self._search(situation)
        self._caution.reschedule()
        self._feedback = self._planner.feedback(situation.period)

    def _follow_way(self, situation: Situation) -> Decision:
        planner, (shift, turn) = self._planner, self._surprise(situation.pose)
        pose = Pose(situation.pose.position, planner.problem.start.pose.yaw + turn)
        shares, steps = self._feedback(shift, turn), planner.problem.accelerations
        top = planner.problem.start.top
        far = min(self._time_left, abs(pose.position) / top.v + abs(wrap(pose.yaw)) / top.omega)
        v, omega = (
            calming(share, step * situation.period, far)
            for calming, share, step in zip(self._calming, shares, steps, strict=True)
        )
        v = v if self.limits.allow_reverse else max(v, 0.0)
        v *= self.limits.linear.top
        if self._approach:
            v = self._approach.within_reach(v, situation, self.limits.linear)
        command = Twist(v, omega * self.limits.angular.top)
        self._answered = situation._replace(pose=pose), command
        revision, self._revision = self._revision, 0.0
        return Decision(command, self._time_left, revision)

    def _surprise(self, pose: Pose) -> tuple[complex, float]:
        expected = self._planner.problem.start.pose
        return pose.position - expected.position, wrap(pose.yaw - expected.yaw)

    def time_left(self, situation: Situation) -> float | None:
        self.prepare()
        return self._time_left if self._planner.has_way else None

    @property
    def _time_left(self) -> float:
        problem = self._planner.problem
        return self._planner.cost + math.hypot(*problem.aim[:2]) / problem.start.top.v

    def prepare(self) -> None:
        if self._answered is None:
            return
        situation, self._answered = self._foresee(*self._answered), None
        self._keep_way(situation)
        if self._planner.has_way:
            self._feedback = self._planner.feedback(situation.period)

    def _advance(self, situation: Situation) -> None:
        planner, period = self._planner, situation.period
        hurried = period > _FAST_RATE and planner.duration < _HURRIED * period
        steps = min(math.ceil(period / _FAST_RATE), _MOST_STEPS) if hurried else 1
        planner.advance(self._problem(situation), period, steps)

    def _is_late(self, situation: Situation) -> bool:
        """Books a period, and says whether Q is behind its schedule."""
        self._revision += self._caution.excuse(self._time_left, situation.gains)
        self._unsearched += situation.period
        self._caution.elapse(situation.period)
        return self._caution.is_late(self._time_left, situation.period)

    def _keep_way(self, situation: Situation) -> None:
        planner, caution, period = self._planner, self._caution, situation.period
        if self._follow_aim(situation):
            planner.forget()
            self._search(situation)
            caution.reschedule()
        else:
            self._advance(situation)
        late = self._is_late(situation)
        troubled = late or not self._ends_well(situation)
        if self._unsearched > (_SEARCH_AGAIN if troubled else self._trust):
            self._trust = _FIRST_TRUST if troubled else 2 * self._trust
            self._search(situation)
            if late and caution.is_late(self._time_left, period):
                self._take_more_care(situation)

    def _foresee(self, situation: Situation, command: Twist) -> Situation:
        limits, period = self.limits, situation.period
        speed = limits.toward(situation.speed, command, period)
        travel, turn = (
            gain * axis.covered(before, after, period)
            for axis, before, after, gain in zip(
                (limits.linear, limits.angular),
                situation.speed,
                speed,
                situation.gains,
                strict=True,
            )
        )
        return situation._replace(pose=drive(situation.pose, travel, turn), speed=speed)

    def _follow_aim(self, situation: Situation) -> bool:
        """True if the way has to lead to another kind of point."""
        changed = self._horizon.follow(situation.pose)
        return self._follow_lane(situation) or changed

    def _follow_lane(self, situation: Situation) -> bool:
        rate = situation.speed.omega * situation.gains.omega
        swing = rate * abs(rate) / (2 * self.limits.angular.acceleration)
        return bool(self._approach and self._approach.follow(situation.pose, swing))

    def _ends_well(self, situation: Situation) -> bool:
        return close_enough(self._planner.miss, situation.tolerances)

    def _search(self, situation: Situation) -> None:
        """Over every kind of manoeuvre. Q has its kinks where two of them tie."""
        self._unsearched = 0.0
        problem = self._problem(situation)
        self._planner.search(problem, guesses(problem, self.limits.allow_reverse))
        while not self._ends_well(situation) and self._raise_charge():
            problem = self._problem(situation)
            self._planner.search(problem, guesses(problem, self.limits.allow_reverse))

    def _raise_charge(self) -> bool:
        """Stopping just outside was cheaper than a shunt, or the search went astray."""
        before, self._insistence = (
            self._insistence,
            min(self._insistence * _INSISTENCE, _MOST_INSISTENCE),
        )
        return self._insistence > before

    def _take_more_care(self, situation: Situation) -> None:
        before = self._time_left
        self._caution.rise()
        self._planner.improve(self._problem(situation), _ADJUSTING_STEPS)
        self._revision += max(0.0, self._time_left - before)

    def _problem(self, situation: Situation) -> Problem:
        approach, planner = self._approach, self._planner
        owed = Twist(*(calming.owed for calming in self._calming))
        caution = self._caution.level + bool(approach)  # at a dock there is no room to overshoot
        problem = time_to_goal(situation, self.limits, owed, caution, self._insistence)
        if self._horizon.aim:
            problem.aim[:3] = self._horizon.aim.state
        elif approach:
            problem = approach.shape(problem, planner.final_speed if planner.has_way else 0.0)
        return problem

    def path(self, situation: Situation) -> list[Pose]:
        self.prepare()
        if not self._planner.has_way:
            self.decide(situation)
        positions, headings = self._planner.poses(_PATH_POSES)
        return [*map(Pose, positions.tolist(), headings.tolist()), Pose(0j, 0.0)]
