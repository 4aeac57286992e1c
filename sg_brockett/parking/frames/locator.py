"""Places a goal that is given in the map, or at a dock, among the robot's poses."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.sighting import DOCK, MAP, ODOM, Landmark, Sighting
from sg_brockett.parking.geometry import ORIGIN, Pose, Spread, separation
from sg_brockett.parking.goals.keeper import Goal

if TYPE_CHECKING:
    from sg_brockett.parking.frames.tracker import Tracker

EXACT = Spread(0.0, 0.0)
_WAITING = 50  # sightings that may wait for a pose as new as they are
_MOST_FRAMES = 8  # that are followed at a time
_TOO_OLD = 1.0  # seconds by which a sighting may precede the oldest pose
_ROUGH = Spread(0.2, 0.2)  # how far a robot moves before a localiser speaks again
_OUT_OF_MIND = 5.0  # metres from its last sighting after which a dock is forgotten
_MOMENT = 0.05  # seconds before a sighting, over which the robot's speeds are taken
# A parked robot stays while its goal has moved less than this many tolerances, or this many times
# the jumps and the deviation of the estimate.
_HOLD, _HOLD_JUMPS, _HOLD_SIGMAS = 3.0, 1.5, 4.0


class Placement(NamedTuple):
    target: Pose
    doubt: Spread = EXACT
    """Its standard deviations."""
    dock: Pose | None = None


class Locator:
    def __init__(self, history: History) -> None:
        self._history = history
        self._trackers: dict[str, Tracker] = {}
        self._waiting: deque[Sighting] = deque(maxlen=_WAITING)
        self._held: tuple[Goal, Placement] | None = None

    def add(self, sighting: Sighting) -> None:
        self._waiting.append(sighting)

    def forget(self) -> None:
        self._trackers.clear()
        self._waiting.clear()

    def locate(self, frame: str, pose: Pose) -> Pose | None:
        """A pose in that frame, among the robot's poses."""
        if frame == ODOM:
            return pose
        tracker = self._trackers.get(frame)
        return tracker.place(pose)[0] if tracker else None

    def update(self, t: float, pose: Pose, noise: Spread) -> None:
        """Take the newest pose, and the sightings that it has caught up with."""
        for frame, tracker in list(self._trackers.items()):
            tracker.follow(pose)
            if frame == DOCK and tracker.unseen_for > _OUT_OF_MIND:
                del self._trackers[frame]
        for sighting in [s for s in self._waiting if s.time <= t + 1e-6]:
            self._waiting.remove(sighting)
            if self._history.covers(sighting.time, _TOO_OLD):
                self._use(sighting, pose, noise)
            elif sighting.frame != DOCK and sighting.frame not in self._trackers:
                self._use(sighting, pose, _ROUGH)

    def _use(self, sighting: Sighting, pose: Pose, noise: Spread) -> None:
        if sighting.frame not in self._trackers:
            from sg_brockett.parking.frames.tracker import Tracker  # it loads NumPy

            if len(self._trackers) >= _MOST_FRAMES:
                del self._trackers[next(iter(self._trackers))]
            self._trackers[sighting.frame] = Tracker(sighting.frame == DOCK)
            self._trackers[sighting.frame].follow(pose)
        robot = self._history.at(sighting.time)
        moved = separation(robot, self._history.at(sighting.time - _MOMENT))
        speed = Spread(moved.position / _MOMENT, moved.yaw / _MOMENT)
        self._trackers[sighting.frame].add(Landmark.of(sighting, robot), noise, speed)

    def problem(self, goal: Goal) -> Report:
        """Why it cannot be placed."""
        if goal.anchor == DOCK:
            return Cause.NO_DOCK.because('the dock has not been seen')
        return Cause.NO_TRANSFORM.because(
            f'the goal is in frame {goal.frame or MAP!r}, in which the robot has not been localised'
        )

    def place(self, goal: Goal) -> Placement | None:
        if goal.anchor == ODOM:
            return Placement(goal.target)
        if tracker := self._trackers.get(goal.anchor):
            dock = self.locate(DOCK, ORIGIN) if goal.anchor == DOCK else None
            return Placement(*tracker.place(goal.target), dock)
        return None

    def steady(
        self, goal: Goal, placement: Placement, parked: bool, tolerances: Spread
    ) -> Placement:
        """Once the robot has parked, small corrections of the frame leave the goal where it was."""
        if goal.anchor == ODOM:
            return placement
        if parked and self._held and self._held[0] == goal:
            wander = self._trackers[goal.anchor].wander
            band = Spread(
                *(
                    max(_HOLD * tolerance, _HOLD_JUMPS * jump, _HOLD_SIGMAS * deviation)
                    for tolerance, jump, deviation in zip(
                        tolerances, wander, placement.doubt, strict=True
                    )
                )
            )
            if separation(placement.target, self._held[1].target).within(band):
                return self._held[1]
        self._held = goal, placement
        return placement
