"""Docking, as one state machine with one transition function.

    STARTING -> [STAGING] -> [PERCEIVING and a search] -> APPROACHING -> ENTERING -> [RESTING]
                                                           |   ^   ^         |          |  ^
                                       VIEWING, TURNING <--+---+   |         v          v  |
                                                    [REPOSITIONING] <- BACKING_OUT    PRESSING

A search is SEARCHING on the spot, and EXPLORING to another spot, in turns with PERCEIVING.
The first sighting of the dock leads to APPROACHING from any state before it. A plain goal in the
frame ``dock`` begins and ends there.
"""

from __future__ import annotations

import math

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.collision.tuning import COLLISION, touch_depth_of
from sg_brockett.parking.docking.context import DockingContext, straight
from sg_brockett.parking.docking.docks import Dock
from sg_brockett.parking.docking.last_stretch import LastStretch
from sg_brockett.parking.docking.legs import (
    approach_distance,
    facing,
    leg_of,
    next_viewpoint,
    standoff,
)
from sg_brockett.parking.docking.observers import DockObserver
from sg_brockett.parking.docking.states import Attempt, Phase, State, Step
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import Pose, PositionYaw, compose, relative, separation, unmount
from sg_brockett.parking.goals.goal import DOCK, Goal
from sg_brockett.parking.goals.task import PARKING, Event, Leg, Look, Task

_MISSED = (
    Cause.NO_PROGRESS,
    Cause.NO_MOTION,
    Cause.POSE_NOISE,
    Cause.OFF_THE_DOCK,
    Cause.NO_CONTACT,
    Cause.NOT_CHARGING,
)
_DOCKING = Cause.UNDER_WAY.because('docking')
_SEARCHING = Cause.UNDER_WAY.because('looking for the dock')
_PRESSING = Cause.UNDER_WAY.because('the charge has ended; pressing in again')
_TOO_FAR = Cause.DOCK_TOO_FAR.because(
    f'the dock is over {DOCKING.farthest:g} m away; bring the robot nearer with Nav2'
)
_CANNOT_BACK_IN = Cause.CANNOT_REVERSE.because('backing into the dock needs allow_reverse')
_IN_THE_DOCK = PositionYaw(DOCKING.at_the_dock, DOCKING.in_line)
_WHOLE_TURN = (math.tau / 3, -math.tau / 3, 0.0)  # It has legs, as each goes the shorter way round.
_LOOKING = (State.STAGING, State.PERCEIVING, State.SEARCHING, State.EXPLORING)
_REFUTED = Cause.DOCK_NOT_FOUND.because('what the robot had set off for was not the dock')

Transition = Phase | Report | None
"""The next phase, or a failure. It is None if the phase goes on."""


class DockingTask(Task):
    """The goal that it is given is the docked pose, in the frame ``DOCK``.

    With a ``slip``, the robot has docked before, and only presses in again.
    """

    waiting = Cause.UNDER_WAY.because('waiting in the dock')
    _estimate: Estimate
    """Every event follows the newest estimate."""

    def __init__(
        self,
        context: DockingContext,
        observer: DockObserver,
        is_action: bool = True,
        slip: float | None = None,
    ) -> None:
        super().__init__(is_action)
        self._slip = slip
        self.observer = observer
        self._context = context
        attempt = Attempt(creeps_early=observer.look is Look.NO)
        self._phase = Phase(attempt, Step(State.STARTING if is_action else State.APPROACHING))
        self._begun = math.inf

    @property
    def state(self) -> State:
        return self._phase.step.state

    @property
    def under_way(self) -> Report:
        if self.state is State.PRESSING or self._slip is not None:
            return _PRESSING
        if self.state in (State.SEARCHING, State.EXPLORING):
            return _SEARCHING
        return _DOCKING if self.is_action else PARKING

    @property
    def goes_by_charge(self) -> bool:
        return bool(
            self._phase.step.stretch and self._context.settings['docked_when'] == 'charging'
        )

    @property
    def retries(self) -> int:
        return self._phase.attempt.retries

    @property
    def failure(self) -> Report | None:
        """What has led to the last retry."""
        return self._phase.attempt.failure

    @property
    def dock(self) -> Dock:
        return self.observer.dock

    def leg(self, goal: Goal) -> Leg:
        context, observer = self._context, self.observer
        observer.docked = goal.target
        if self.is_action or self.state is not State.APPROACHING:
            leg = leg_of(context, observer, self._phase, goal)
            leg = leg._replace(dock=(observer.goal(goal), observer.entry))
        else:  # A retry comes in straight, as a turn out of sight adds the most uncertainty.
            approach = (
                straight(approach_distance(context), observer.entry) if self.retries else None
            )
            leg = Leg(goal, approach, look=observer.look)
        may_retry = self._may_retry and observer.look is Look.IF_IN_VIEW
        return leg._replace(number=self._phase.number, may_retry=may_retry)

    def prepare(self) -> None:
        self.observer.observe(self._begun)

    def wants_marker(self, marker: Pose, marker_id: str) -> bool:
        return self.observer.wants_marker(marker, marker_id)

    def evidence(self, parked: str) -> str | None:
        stretch = self._phase.step.stretch
        reason = stretch.evidence(parked) if stretch else parked
        if reason and self.observer.look is Look.NO:
            return f"{reason}; by the dock's pose, with no marker"
        return reason

    def refreshed(self) -> TaughtDock | None:
        """Only a charge proves that what has been followed is the dock, and no thing before it."""
        return self.observer.refreshed(self.goes_by_charge) if self._slip is None else None

    def update(self, estimate: Estimate) -> Report | None:
        self._estimate = estimate
        self._begun = min(self._begun, estimate.time)
        return self.observer.objection() or self._timeout() or self.handle(Event.POSE)

    def handle(self, event: Event | Report) -> Report | None:
        """Nothing else changes the state. One pose may lead through several, in no circle."""
        outcome = self._transition(event)
        taken = set()
        while isinstance(outcome, Phase):
            self._phase = outcome
            move = self.state, outcome.stopped_at
            goes_on = event is Event.POSE and move not in taken
            taken.add(move)
            outcome = self._transition(event) if goes_on else None
        if event is Event.ARRIVED or (self._phase.step.stretch and event is not Event.JUMPED):
            self._context.note_docked(self._robot, self.observer.entry)
        return outcome

    def _transition(self, event: Event | Report) -> Transition:
        phase, state = self._phase, self.state
        if isinstance(event, Report):
            return self._after_failure(event)
        if event in (Event.STOPPED, Event.JUMPED):
            return self._after_stop()
        if event is Event.BLOCKED and self.is_action and state is State.APPROACHING:
            slower = phase.attempt._replace(creeps_early=True)
            return None if slower == phase.attempt else phase.to(state, attempt=slower)
        is_guessed = state is State.STAGING and self.observer.dock.anchor == DOCK
        if event is Event.BLOCKED and (state is State.EXPLORING or is_guessed):
            return phase.to(State.PERCEIVING)
        if event is not Event.POSE:
            return None
        target = self.observer.target()
        if stretch := phase.step.stretch:
            failure = stretch.update(self._estimate, target) or self._lost_marker()
            is_over = stretch.is_over and state is not State.RESTING
            return phase.to(Step(State.RESTING, stretch=stretch)) if is_over else failure
        if state is State.STARTING:
            return self._set_off(target) if self._slip is None else self._creep(self._slip)
        if target and state in _LOOKING:
            return phase.to(State.APPROACHING)
        if state is State.SEARCHING:
            return self._face_the_dock()
        if self.is_action and state in (State.PERCEIVING, State.APPROACHING):
            return self._review(target) if target else self._look_further()
        return None

    # Finding the dock

    def _set_off(self, target: Pose | None) -> Transition:
        """The robot may stand in this dock already, or in another, and too near to see it."""
        context, observer, robot = self._context, self.observer, self._robot
        if observer.entry < 0 and not context.setup.limits.allow_reverse:
            return _CANNOT_BACK_IN
        told = observer.told()
        place = target or (told and context.setup.axle(told))
        if told and place and abs(place.position - robot.position) > DOCKING.farthest:
            return _TOO_FAR
        is_near = place is not None and separation(robot, place).within(_IN_THE_DOCK)
        is_docked = is_near or context.is_charging or context.docked_at(robot)
        look = min(DOCKING.first_look, self._patience)
        if not (is_docked or place) and observer.has_a_blind_side:
            look /= 2
        looks_first = is_docked or not place or observer.dock.taught
        if not target and looks_first and self._estimate.time < self._begun + look:
            return None
        if context.is_charging and (
            is_near or not (place or observer.stages or observer.dock.taught)
        ):
            return self._creep()
        if is_docked and not (is_near and target) and (out := self._back_out()):
            return out
        if target:
            return self._phase.to(State.APPROACHING)
        return self._look_further() or (self._phase.to(State.PERCEIVING) if place else None)

    def _look_further(self) -> Transition:
        """It goes to where the dock is said to be, turns round, and then does so elsewhere."""
        phase, observer, now = self._phase, self.observer, self._estimate.time
        if observer.needs_its_frame and not observer.told():  # No marker could count yet.
            return None
        attempt = phase.attempt
        is_staged = not attempt.visited.isdisjoint((State.STAGING, State.APPROACHING))
        if observer.stages and not is_staged and observer.told():
            return phase.to(State.STAGING)
        if self.state is State.APPROACHING:  # What it had found was not it.
            if not (self._may_retry and observer.has_a_blind_side):
                return None
            failure = _adding(_REFUTED, observer.problem)
            return phase.to(State.PERCEIVING, attempt=Attempt(self.retries + 1, failure))
        if phase.stopped_at > now:
            return phase._replace(stopped_at=now)
        has_looked = now > phase.stopped_at + min(DOCKING.long_look, self._patience)
        if observer.has_a_blind_side and State.SEARCHING not in attempt.visited:
            # A scanner needs no time to start, as a detector may.
            by_scanner = observer.dock.taught and observer.dock.taught.view
            is_due = has_looked or (by_scanner and not self._context.locator.is_in_view(now))
            return self._search(*self._turns(State.SEARCHING, *_WHOLE_TURN)) if is_due else None
        return self._move_on() if has_looked else None

    def _search(self, *steps: Step, attempt: Attempt | None = None) -> Phase:
        return self._phase.to(*steps, Step(State.PERCEIVING), attempt=attempt)

    def _move_on(self) -> Phase | None:
        attempt, observer = self._phase.attempt, self.observer
        tried = (*attempt.viewpoints, self._robot.position)
        if not observer.may_move_to_look or self._context.perception.problem:
            return None
        if not (pose := next_viewpoint(self._context, tried, observer.likely(), observer.entry)):
            return None
        visited = attempt.visited - {State.SEARCHING}
        elsewhere = attempt._replace(visited=visited, viewpoints=tried)
        return self._search(Step(State.EXPLORING, pose), attempt=elsewhere)

    def _face_the_dock(self) -> Phase | None:
        """A turn ends as soon as it has shown the dock, or all the places that it could be at."""
        observer, robot = self.observer, self._robot.position
        if self._context.locator.fixes:  # Pictures from a steady turn cannot be timed, so it stops.
            attempt = self._phase.attempt
            unfinished = attempt._replace(visited=attempt.visited - {State.SEARCHING})
            return self._search(attempt=unfinished)
        if self._phase.step.side or not (observer.has_seen_all_round and (at := observer.likely())):
            return None
        return self._search(Step(State.SEARCHING, facing(robot, at.position, observer.entry), 1.0))

    # Going in

    def _review(self, target: Pose) -> Transition:
        """On its approach the robot may be at its last stretch, or have to look first."""
        context, phase, entry = self._context, self._phase, self.observer.entry
        position, yaw = relative(self._estimate.forecast, target)
        tolerances = context.setup.tolerances
        is_inside = entry * position.real + context.standoff > DOCKING.run_in
        is_inside &= separation(self._robot, target).within(_IN_THE_DOCK)
        if is_inside and (seen := context.locator.place(DOCK, self.observer.docked)):
            pairs = zip(tolerances, seen.uncertainty, strict=True)
            tolerances = PositionYaw(*(t + DOCKING.line_sigmas * d for t, d in pairs))
        share = 1.0 if is_inside else DOCKING.line_share**2
        in_line = abs(position.imag) < share * tolerances.position and abs(yaw) < tolerances.yaw
        if abs(position) > max(DOCKING.at_the_dock, touch_depth_of(context.settings)):
            context.charger.note_outside()
        first = -standoff(context, phase.attempt) - self._hand_over
        if context.is_charging or (
            in_line and first < entry * position.real < COLLISION.touch_depth
        ):
            return self._creep()
        if is_inside and State.BACKING_OUT not in phase.attempt.visited:
            return self._back_out()
        # With no obstacle data, the quickest path from beside a dock might cut through it.
        is_level = -entry * position.real < DOCKING.straight_share * context.distance
        if (
            is_level
            and abs(position.imag) > DOCKING.at_the_dock
            and not context.perception.obstacles
        ):
            return phase.to(State.REPOSITIONING)
        if State.VIEWING not in phase.attempt.visited and self._looks_away:
            blind = context.viewing_distance(entry)
            if FRAMES.blind_slip * blind > context.depth_tolerance:
                return Cause.GOAL_UNCERTAIN.because(
                    _too_blind('would back in', blind, FRAMES.blind_slip)
                )
            marker = unmount(compose(target, context.setup.offset), self.observer.docked)
            side = -math.copysign(1.0, relative(self._robot, marker).position.imag)
            return phase.to(Step(State.VIEWING, side=side))
        return None

    def _after_stop(self) -> Transition:
        context, phase, state = self._context, self._phase, self.state
        if phase.step.stretch:
            phase.step.stretch.on_stop()
            return None
        if state is State.APPROACHING:
            return self._creep()
        if state is State.VIEWING:
            return self._after_a_view()
        if state in (State.STAGING, State.BACKING_OUT):
            context.note_outside(self._robot, self.observer.entry)
            if state is State.STAGING or not self.observer.target():
                is_told = state is State.BACKING_OUT and self.observer.told()
                return phase.to(State.STAGING if is_told else State.PERCEIVING)
            failure = phase.attempt.failure
            is_uncertain = failure and failure.cause is Cause.GOAL_UNCERTAIN
            if is_uncertain and self.retries > 1 and not self._looks_away:
                return phase.to(Step(State.REPOSITIONING, side=(-1) ** self.retries))
        return phase.to(*phase.then or (Step(State.APPROACHING),))

    def _after_a_view(self) -> Transition:
        """One from the side tells the dock's yaw. The last is from where the robot turns round."""
        phase, now = self._phase, self._estimate.time
        if not phase.step.side:
            return phase.to(*self._turns(State.TURNING, math.pi))
        if now <= phase.stopped_at + DOCKING.first_look:
            return phase._replace(stopped_at=min(phase.stopped_at, now))
        drift = math.pi * self._context.locator.turn_drift_deviation
        is_known = drift <= DOCKING.turn_share * self._context.setup.tolerances.yaw
        if is_known or State.TURNING in phase.attempt.visited:
            return phase.to(State.VIEWING)
        return phase.to(*self._turns(State.TURNING, *_WHOLE_TURN), phase.step)

    def _lost_marker(self) -> Report | None:
        """A charge needs no marker to prove it, and a robot that has turned away cannot see it."""
        settings = self._context.settings
        most = settings['max_blind_distance']
        blind = self._context.locator.blind.odometer.metres
        is_excused = (
            settings['docked_when'] == 'charging'
            or State.VIEWING in self._phase.attempt.visited
            or self.observer.look is Look.NO
        )
        if most is None or is_excused or blind <= most:
            return None
        return Cause.DOCK_NOT_FOUND.because(f'the marker was last seen {blind:.2f} m further out')

    # Failing

    def _timeout(self) -> Report | None:
        longest = self._context.settings['docking_timeout']
        if not self.is_action or self._estimate.time <= self._begun + longest:
            return None
        words = f'docking_timeout has passed, after {longest:g} s'
        if failure := self._phase.attempt.failure:
            words += f'; the last try ended with {failure.cause}: {failure.reason}'
        return Cause.DOCKING_TIMEOUT.because(words)

    def _after_failure(self, report: Report) -> Transition:
        context, observer, state = self._context, self.observer, self.state
        attempt, stretch = self._phase.attempt, self._phase.step.stretch
        if report.cause is Cause.DOCKING_TIMEOUT:
            if state not in (State.STARTING, *_LOOKING) or attempt.failure:
                return report
            report = Cause.DOCK_NOT_FOUND.because(report.reason)
        is_off = report.cause is Cause.NOT_CHARGING and State.PRESSING not in attempt.visited
        if is_off and stretch and (slip := stretch.slip(self._robot)) is not None:
            return self._creep(slip)
        if attempt.failure and state in (State.BACKING_OUT, State.REPOSITIONING):
            return _adding(attempt.failure, f'it could not try again: {report.reason}')
        is_held = report.cause in (Cause.BLOCKED_TIMEOUT, Cause.NO_MOTION)
        if is_held and state in (State.SEARCHING, State.EXPLORING):
            report = Cause.DOCK_NOT_FOUND.because(f'it could not look round: {report.reason}')
        if report.cause is Cause.DOCK_NOT_FOUND:
            return _adding(report, observer.problem)
        target = observer.target()
        is_near = target and abs(target.position - self._robot.position) < DOCKING.at_the_dock
        if not (stretch or (is_near and state is State.APPROACHING)):
            return report
        report = stretch.blame(report) if stretch else report
        is_seen = observer.look is not Look.NO
        is_uncertain = is_seen and report.cause is Cause.GOAL_UNCERTAIN
        blind = context.locator.blind
        is_blind = is_uncertain and blind.slip > DOCKING.slip_share * context.depth_tolerance
        if is_blind:
            report = _adding(report, _too_blind('drove', blind.odometer.metres, blind.slip_share))
        if is_uncertain and observer.look is Look.NEEDED:
            report = _adding(report, observer.problem)
        # What hid the dock may have gone by the next attempt. If it has not, it will stay.
        is_hopeless = is_blind and attempt.was_blind and blind.slip > context.depth_tolerance
        is_missed = is_uncertain or (self.is_action and report.cause in _MISSED)
        if is_missed and self._may_retry and not is_hopeless:
            # What has stopped the robot may still be there, so it creeps from further out.
            creeps_early = attempt.creeps_early or report.cause is Cause.NO_MOTION
            retry = Attempt(self.retries + 1, report, is_blind, creeps_early)
            return self._phase.to(Step(State.BACKING_OUT, self._robot), attempt=retry)
        context.note_docked(self._robot, observer.entry)  # It can be undocked from here.
        is_early = report.cause is Cause.NO_MOTION and self.is_action
        return _adding(report, 'if that was the dock, the docked pose is too deep' * is_early)

    # What the transitions share

    @property
    def _robot(self) -> Pose:
        return self._estimate.measured

    @property
    def _hand_over(self) -> float:
        """The metres before the end of the approach at which the robot would begin to brake."""
        estimate, axis = self._estimate, self._context.setup.limits.linear
        braking = axis.stopping_distance(abs(estimate.speed.v), 2 * estimate.reaction)
        return min(braking + DOCKING.run_in / 2, DOCKING.hand_over)

    @property
    def _patience(self) -> float:
        """The seconds of a look at most, after which there is still time to do something else."""
        return float(self._context.settings['sighting_timeout'] / 2)

    @property
    def _may_retry(self) -> bool:
        allowed = self._context.settings['dock_retries'] if self.is_action else 1
        may_leave = self._context.setup.limits.allow_reverse and self._slip is None
        return bool(self.retries < allowed and may_leave)

    @property
    def _looks_away(self) -> bool:
        return self.is_action and self.observer.looks_away(bool(self._phase.attempt.failure))

    def _turns(self, state: State, *angles: float) -> list[Step]:
        return [Step(state, compose(self._robot, Pose(0j, angle))) for angle in angles]

    def _creep(self, slip: float | None = None) -> Phase:
        observer = self.observer
        state = State.ENTERING if slip is None else State.PRESSING
        stretch = LastStretch(self._context, self._robot, observer.entry, observer.docked, slip)
        return self._phase.to(Step(state, stretch=stretch))

    def _back_out(self) -> Phase | None:
        """It starts the attempt afresh, and counts as no retry. It is None if the robot cannot."""
        if not self._context.setup.limits.allow_reverse:
            return None
        afresh = self._phase.attempt._replace(visited=frozenset({State.BACKING_OUT}))
        return self._phase.to(Step(State.BACKING_OUT, self._robot), attempt=afresh)


def _too_blind(verb: str, metres: float, slip: float) -> str:
    return (
        f'the robot {verb} {metres:.2f} m without sight of the dock, and wheels may slip by '
        f'{slip:.0%}; keep the dock in view to the end, set docked_when to contact or '
        'charging, or widen position_tolerance'
    )


def _adding(report: Report, words: str) -> Report:
    return report._replace(reason=f'{report.reason}; {words}') if words else report
