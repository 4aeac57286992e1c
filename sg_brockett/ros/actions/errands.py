"""What each action does, as a generator that gives goals and is resumed after every pose."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple

from sg_brockett.control.status import ARRIVED, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.frames.sighting import DOCK
from sg_brockett.parking.geometry import Pose, compose, separation
from sg_brockett.parking.motion.law import Stretch
from sg_brockett.ros.actions import error_codes
from sg_brockett.ros.controller.goal_desk import GoalDesk
from sg_brockett.ros.controller.goal_input import Request

INITIAL_PERCEPTION, CONTROLLING, RETRY = 2, 3, 5  # DockRobot's states

_ANY_WAY = Stretch(0.0, 'any')
_DISCOVERY = 2.0  # seconds that a base or a pose may take to turn up
_FARTHEST = 8.0  # metres from the dock; farther staging is left to Nav2
_SAME_DOCK = 1.0  # metres from where it was said to be, within which a detection is of that dock
_AT_THE_DOCK = 0.15  # metres; a robot that fails so near its goal has ended outside the tolerance
_SECOND_LOOK = 0.35  # radians off its normal, from where a flat marker's yaw can be told well
_WORTH_A_RETRY = {
    cause.word
    for cause in (Cause.GOAL_UNCERTAIN, Cause.NO_PROGRESS, Cause.NO_MOTION, Cause.POSE_NOISE)
}
_ENDS_BY_ITSELF = {
    cause.word for cause in (Cause.UNDER_WAY, Cause.NO_WAY, Cause.GOAL_BLOCKED, Cause.NO_DOCK)
}


class Tick(NamedTuple):
    seconds: float
    """Since the action began."""
    report: Report


class Failure(NamedTuple):
    report: Report
    code: int | None = None
    """None for the one that goes with the cause."""


Steps = Generator[None, Tick, Failure | None]


def _refusal(code: int, reason: str) -> Failure:
    return Failure(Cause.CANCELLED.because(reason), code)


class Errand:
    def __init__(self, desk: GoalDesk, settings: Settings) -> None:
        self._desk, self._settings = desk, settings
        self.state, self.retries = CONTROLLING, 0

    def drive(self, request: Request, until: Callable[[Tick], bool] = lambda tick: False) -> Steps:
        """Until the robot has arrived, the goal has failed, or there is a reason to go on."""
        desk, waiting_since = self._desk, math.inf
        desk.give(request._replace(is_order=True))
        before = desk.regulator.report
        while True:
            tick = yield
            report, goal = tick.report, desk.regulator.goal
            if goal is None:
                # What it was blocked by says more than that it was blocked for too long.
                blocked = report.cause == Cause.BLOCKED_TIMEOUT.word
                return Failure(report._replace(cause=before.cause) if blocked else report)
            if goal.identity != desk.ordered:
                return Failure(Cause.CANCELLED.because('another goal has taken its place'))
            if report.status == ARRIVED or until(tick):
                return None
            before, patience = report, self._settings['resume_timeout']
            if report.cause == Cause.NO_TRANSFORM.word:
                patience = self._settings['sighting_timeout'] + 1
            waiting_since = (
                math.inf if report.cause in _ENDS_BY_ITSELF else min(waiting_since, tick.seconds)
            )
            if tick.seconds - waiting_since > max(patience, _DISCOVERY):
                desk.cancel(f'the action has ended: {report.reason}')
                return Failure(report)

    @property
    def _way_out(self) -> float:
        """-1 for a robot that has docked head first."""
        backward = math.cos(self._settings['docked_pose'][2]) < 0
        return 1.0 if backward or self._settings['approach_direction'] == 'backward' else -1.0

    def undock(self, seconds: float = math.inf) -> Steps:
        """Straight out, by the smooth pose."""
        desk, distance, way = self._desk, self._settings['undock_distance'], self._way_out
        if way < 0 and not self._settings['allow_reverse']:
            return _refusal(error_codes.FAILED_TO_CONTROL, 'backing out needs allow_reverse')
        stretch = Stretch(distance, 'forward' if way > 0 else 'backward')
        request = Request(Pose(complex(way * distance), 0.0), desk.robot_frame, stretch=stretch)
        failure = yield from self.drive(request, lambda tick: tick.seconds > seconds)
        if failure is None and desk.regulator.report.status != ARRIVED:
            desk.cancel('max_undocking_time has passed')
            return _refusal(error_codes.FAILED_TO_CONTROL, 'max_undocking_time has passed')
        return failure

    def dock(self, told: Request, has_detector: Callable[[], bool]) -> Steps:
        """``told`` is where the robot is to stand, as far as is known without a detector."""
        while True:
            failure = yield from self._attempt(told, has_detector)
            if failure is None or not self._may_retry(failure):
                return failure
            self.state, self.retries = RETRY, self.retries + 1
            if trouble := (yield from self.undock()):
                return trouble
            if failure.report.cause == Cause.GOAL_UNCERTAIN.word and self._dock:
                side = _SECOND_LOOK * (-1) ** self.retries
                vantage = compose(
                    Pose(0j, side), self._before(Pose.of(self._settings['docked_pose']))
                )
                if trouble := (yield from self.drive(Request(vantage, DOCK, stretch=_ANY_WAY))):
                    return trouble

    def _may_retry(self, failure: Failure) -> bool:
        near = self._desk.regulator.figures().get('position_error', math.inf) < _AT_THE_DOCK
        return (
            near
            and failure.report.cause in _WORTH_A_RETRY
            and self.retries < self._settings['dock_retries']
        )

    def _before(self, docked: Pose) -> Pose:
        return compose(
            docked, Pose(complex(self._way_out * self._settings['undock_distance']), 0.0)
        )

    @property
    def _dock(self) -> Pose | None:
        """Where the detections would have the robot stand."""
        return self._desk.regulator.perception.locator.locate(
            DOCK, Pose.of(self._settings['docked_pose'])
        )

    def _attempt(self, told: Request, has_detector: Callable[[], bool]) -> Steps:
        desk, by_detector = self._desk, has_detector()

        def is_seen() -> bool:
            seen, expected = self._dock, desk.place(told)
            return bool(
                seen and not (expected and separation(seen, expected).position > _SAME_DOCK)
            )

        def is_far() -> bool:
            expected, moment = desk.place(told), desk.moment
            return bool(
                expected and moment and separation(expected, moment.pose).position > _FARTHEST
            )

        self.state = INITIAL_PERCEPTION if by_detector else CONTROLLING
        if not is_seen():
            first = (
                told._replace(target=self._before(told.target), stretch=_ANY_WAY)
                if by_detector
                else told
            )
            if failure := (yield from self.drive(first, lambda tick: is_seen() or is_far())):
                return failure
            if is_far() and not is_seen():
                reason = f'the dock is over {_FARTHEST:g} m away; bring the robot nearer with Nav2'
                desk.cancel(reason)
                return _refusal(error_codes.FAILED_TO_STAGE, reason)
            if not (by_detector or is_seen()):
                return None
        begun = None
        while not is_seen():
            tick = yield
            begun = tick.seconds if begun is None else begun
            goal = desk.regulator.goal
            if not goal or goal.identity != desk.ordered:
                return Failure(Cause.CANCELLED.because('its goal was cancelled, or replaced'))
            if tick.seconds - begun > self._settings['sighting_timeout']:
                desk.cancel('the dock was not found')
                return Failure(Cause.DOCK_NOT_FOUND.because('the dock was not seen from before it'))
        self.state = CONTROLLING
        # A turn that is made out of sight adds the most doubt, so a retry ends straight.
        straight = max(self._settings['approach_distance'], self._settings['undock_distance'] / 2)
        stretch = Stretch(straight, 'backward' if self._way_out > 0 else 'forward')
        docked = Pose.of(self._settings['docked_pose'])
        return (
            yield from self.drive(Request(docked, DOCK, stretch=stretch if self.retries else None))
        )
