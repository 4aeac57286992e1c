"""Leaving a dock, straight out."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import SgError
from sg_brockett.parking.docking.context import FORWARD, DockedPose, DockingContext
from sg_brockett.parking.docking.keeper import DockKeeper, UnfinishedTeaching
from sg_brockett.parking.docking.legs import straight_out
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import ORIGIN, Pose, relative
from sg_brockett.parking.goals.goal import Goal
from sg_brockett.parking.goals.task import Event, Leg, Task

_CANNOT_REVERSE = Cause.CANNOT_REVERSE.because('backing out needs allow_reverse')


class _Exit(NamedTuple):
    start: Pose
    docked: DockedPose
    metres: float
    least_ranges: Any
    """What the scanner saw at the start."""
    was_charging: bool


class _Glimpse(NamedTuple):
    """It is of the marker, when one sighting came."""

    time: float
    robot: complex
    marker: complex
    """This is its place from the robot."""


def _without_scans(teaching: UnfinishedTeaching) -> None:
    raise SgError('cannot teach: no scan has come on the way out')


class UndockingTask(Task):
    """``entries`` are the directions into the taught docks that the robot may be in."""

    waiting = Cause.UNDER_WAY.because('waiting for a sign that it has left the dock')

    def __init__(
        self, context: DockingContext, entries: tuple[float, ...], keeper: DockKeeper
    ) -> None:
        super().__init__(is_action=True)
        self._context = context
        self._keeper = keeper
        self._entries = entries
        self._stopped_at: float | None = None
        """The robot began to stop for a look at this time. It is None while it drives."""
        self._legs = 1
        self._refusal = ''
        """Why a teaching could not be finished."""
        self._exit: _Exit | None = None
        self._glimpses: list[_Glimpse] = []
        """The first and the last."""
        self._is_settled = False
        self._begun = math.inf
        self._time = 0.0
        self._parked_at = math.inf

    @property
    def under_way(self) -> Report:
        return Cause.UNDER_WAY.because('undocking')

    def leg(self, goal: Goal) -> Leg:
        if not (self._exit and self._is_settled):
            return Leg(goal)
        start, docked, metres, _, _ = self._exit
        leg = straight_out(self._context, goal, docked._replace(axle=start), metres)
        if leg.lane and self._keeper.unfinished:
            is_looking = self._stopped_at is not None
            speed = 0.0 if is_looking else self._context.setup.creep
            lane = leg.lane._replace(speed=speed, any_depth=is_looking)
            leg = leg._replace(lane=lane, slack=DOCKING.loose if is_looking else 1.0)
        return leg._replace(number=self._legs)

    def update(self, estimate: Estimate) -> Report | None:
        context, robot = self._context, estimate.measured
        self._time = estimate.time
        if self._begun == math.inf:
            self._begun = estimate.time
            self._teach(UnfinishedTeaching.resume)
        for _, fix in context.locator.fixes:
            glimpse = _Glimpse(self._time, robot.position, relative(ORIGIN, fix).position)
            self._glimpses = [*self._glimpses[:1], glimpse]
        if not (self._exit and self._is_settled):
            self._exit = self._plan(robot)
        _, docked, metres, _, _ = self._exit
        if metres and docked.entry == FORWARD and not context.setup.limits.allow_reverse:
            return _CANNOT_REVERSE
        if self._is_settled and self._keeper.unfinished:
            self._teach(partial(self._look, robot, metres))
        if self._refusal and self._parked_at < math.inf:
            context.note_outside(robot, docked.entry)
            return Cause.DOCK_NOT_FOUND.because(f'the robot has undocked, but {self._refusal}')
        patience = context.settings['wait_charge_timeout'] + context.charger.period
        if self._time > self._parked_at + patience:
            if why := self._sign_of_being_docked():
                context.note_docked(*docked._replace(axle=robot))
                return Cause.NO_MOTION.because(f'the wheels have turned, but {why}')
            self._teach(_without_scans)
        return None

    def _teach(self, step: Callable[[UnfinishedTeaching], None]) -> None:
        """A view that was stored in the dock stands, whatever happens on the way out."""
        if teaching := self._keeper.unfinished:
            try:
                step(teaching)
            except SgError as error:
                self._refusal = '' if teaching.dock.view else str(error)
                self._keeper.unfinished = None
                self._go_on()

    def _look(self, robot: Pose, metres: float, teaching: UnfinishedTeaching) -> None:
        assert self._exit
        left = metres - abs(robot.position - self._exit.start.position)
        is_last = left < DOCKING.run_in
        if self._stopped_at is None:
            if teaching.is_due(robot, is_last):
                self._go_on()
                self._stopped_at = self._time
        elif self._time > (since := self._stopped_at + DOCKING.stopping) + DOCKING.shortest_look:
            if dock := teaching.look(since, is_last):
                self._keeper.finish_teaching(teaching, dock)
            self._go_on()

    def _go_on(self) -> None:
        self._stopped_at = None
        self._parked_at = math.inf
        self._legs += 1

    def _plan(self, robot: Pose) -> _Exit:
        """The obstacles may tell which way is out, so a scanner that sleeps gets time to speak."""
        context, perception = self._context, self._context.perception
        teaching = self._keeper.unfinished
        entries = (teaching.dock.entry,) if teaching else self._entries
        docked, metres = context.way_out(robot, entries)
        has_waited = self._time > self._begun + DOCKING.first_look and len(entries) < 2
        may_creep = perception.is_asleep and (docked.is_sure or has_waited or not metres)
        self._is_settled = perception.problem is None or may_creep
        if self._is_settled and metres:
            context.note_docked(*docked)
        scanner = None if perception.is_asleep else perception.scanner
        least_ranges = scanner.least_ranges() if scanner else None
        return _Exit(robot, docked, metres, least_ranges, context.is_charging)

    def _sign_of_being_docked(self) -> str:
        """Why the robot seems to be in its dock still, though its wheels have turned."""
        context, way = self._context, self._exit
        if not (way and way.metres > context.distance / 2):
            return ''
        if context.perception.is_asleep:
            if not way.was_charging:
                return 'no scan has come, as none would from a scanner that sleeps in its dock'
        elif context.perception.scanner and way.least_ranges is not None:
            changes = context.perception.scanner.changes_since(way.least_ranges)
            if (changes > DOCKING.least_change * way.metres).mean() < DOCKING.changed_view:
                return 'the scanner sees what it saw in the dock'
        if self._glimpses and self._glimpses[-1].time > self._time - FRAMES.in_view:
            first, last = self._glimpses[0], self._glimpses[-1]
            wheels, seen = abs(last.robot - first.robot), abs(last.marker - first.marker)
            if wheels > way.metres / 2 and seen < DOCKING.least_change * wheels:
                return 'the marker is seen where it was in the dock'
        return 'the battery is still charging' if context.is_charging else ''

    def evidence(self, parked: str) -> str | None:
        if self._stopped_at is None:
            self._parked_at = min(self._parked_at, self._time)
        if self._sign_of_being_docked() or self._refusal or self._keeper.unfinished:
            return None
        return 'undocked' if self._exit and self._exit.metres else 'the robot is in no dock'

    def handle(self, event: Event | Report) -> Report | None:
        if event is Event.ARRIVED and self._context.last_docked:
            self._context.last_docked = self._context.last_docked._replace(is_left=True)
        return super().handle(event)
