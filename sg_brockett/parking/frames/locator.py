"""Places a pose that is given in the map, or from a marker, among the robot's poses."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.detector import Detector, Guess
from sg_brockett.parking.frames.odometer import BlindStretch
from sg_brockett.parking.frames.sighting import Landmark, Sighting, ids_differ
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import (
    EXACT,
    ORIGIN,
    Pose,
    PositionYaw,
    compose,
    separation,
    unmount,
)
from sg_brockett.parking.goals.goal import DOCK, MAP, ODOM, Goal
from sg_brockett.parking.reading import SAME_TIME

if TYPE_CHECKING:
    from sg_brockett.parking.frames.stamps import StampSearch, StampVerdict
    from sg_brockett.parking.frames.tracker import Tracker


class Placement(NamedTuple):
    """Among the robot's poses."""

    target: Pose
    uncertainty: PositionYaw = EXACT
    """Its standard deviations."""


class Locator:
    def __init__(self, history: History) -> None:
        self._history = history
        self._trackers: dict[str, Tracker] = {}
        self._waiting: deque[Sighting] = deque(maxlen=FRAMES.waiting_sightings)
        self._held: tuple[Goal, Placement] | None = None
        self._dock_since, self._unconfirmed = -math.inf, 0
        """The last counts down the sightings in which what was known may yet be borne out."""
        self.has_detector = False
        """Whether a marker has ever been sighted."""
        self.detections: deque[Sighting] = deque(maxlen=FRAMES.recent)
        """The last ones, whether or not they were followed."""
        self.fixes: list[tuple[float, Pose]] = []
        """The robot's pose in the frame of the dock by each new sighting alone, after its time.

        If that time is not sure, it is the latest that it can be.
        """
        self.markers: list[complex] = []
        """Where each new picture that is followed has its marker, among the poses."""
        self.detector = Detector()
        self._stamp_search: StampSearch | None = None
        self.pose_offset = ORIGIN
        self.blind = BlindStretch()
        self._mount_check: Tracker | None = None
        """Follows the marker too, and allows for a camera that is askew."""
        self._seen_at = self._awaited_until = -math.inf
        self._latency = 0.0
        self._taught: object = None
        self.marker_id = ''
        """Of the marker that is followed. It is empty if any will do."""
        self.other_markers: dict[str, complex] = {}
        """Where those with other ids were last seen, since a new sighting was required."""
        self.marker_filter: Callable[[Pose, str], bool] | None = None
        """Says whether a marker that is seen at this pose, with this id, is the one to follow."""

    def add(self, sighting: Sighting) -> None:
        self._waiting.append(sighting)
        if sighting.is_picture:
            self.has_detector = True
            self.detections.append(sighting)

    def forget(self) -> None:
        self._trackers.clear()
        self._mount_check = self._stamp_search = None
        self._waiting.clear()
        self.detections.clear()

    def forget_dock(self) -> None:
        self._trackers.pop(DOCK, None)

    def require_new_sighting(self) -> None:
        """The marker is unknown until it is seen after the next pose.

        What was known of it counts again only once a sighting agrees with it.
        """
        self._dock_since = math.inf
        self._unconfirmed = FRAMES.confirmations + 1
        self.other_markers = {}

    @property
    def follows_taught(self) -> bool:
        return self._taught is not None

    def follow(self, taught: object, marker_id: str) -> None:
        """The frame ``DOCK`` is that of this taught dock from now on; for None, the marker's."""
        if marker_id != self.marker_id:
            self._stamp_search = None
        if (taught, marker_id) != (self._taught, self.marker_id):
            self._taught = taught
            self.marker_id = marker_id
            self.forget_dock()

    def look_again(self, since: float, is_needed: bool) -> None:
        """What is seen after this time has the last word. If needed, nothing else will do."""
        if DOCK not in self._trackers:
            return
        if is_needed:
            self._dock_since = since
            self._trackers[DOCK].inflate(FRAMES.last_look)
        elif self.is_in_view(since):
            self._dock_since = since
            self._awaited_until = since + self._latency + FRAMES.look_wait

    def is_in_view(self, now: float) -> bool:
        """Whether a sighting of the dock has come of late, be it confirmed or not."""
        return self._seen_at > now - FRAMES.in_view

    def is_looking(self, now: float) -> bool:
        """Whether a look that is not needed may still come."""
        return now < self._awaited_until

    @property
    def turn_drift_deviation(self) -> float:
        tracker = self._trackers.get(DOCK)
        return tracker.lasting[0].deviation if tracker else 0.0

    def note_contact(self) -> None:
        """The dock has stopped the robot, which tells how far in it is as well as a sighting."""
        self.blind = BlindStretch()

    def place(self, anchor: str, pose: Pose) -> Placement | None:
        """A pose in that frame, if it is known where the frame lies."""
        if anchor == ODOM:
            return Placement(pose)
        tracker = None if anchor == DOCK and self._unconfirmed else self._trackers.get(anchor)
        slip = self.blind.slip / FRAMES.sure_sigmas if anchor == DOCK else 0.0
        return Placement(*tracker.place(pose, slip)) if tracker else None

    def in_line_with(self, goal: Goal, start: Pose) -> Pose:
        """``start`` is on the line of the goal. From the result a straight drive ends at the goal.

        To a sensor that is askew the robot crabs, so it has to set off a little to the side.
        """
        tracker = self._trackers.get(goal.anchor)
        crab = tracker.lasting[1].value if tracker else 0.0
        way = goal.target.position - start.position
        return start._replace(position=start.position + 1j * crab * way)

    def update(self, t: float, pose: Pose, noise: PositionYaw) -> None:
        """Take the newest pose, and the sightings that it has caught up with."""
        if self._dock_since > t + FRAMES.oldest_sighting:
            self._dock_since = t - SAME_TIME
        for frame, tracker in list(self._trackers.items()):
            tracker.follow(pose)
            if frame == DOCK and tracker.unseen_for > FRAMES.dock_memory:
                del self._trackers[frame]
        if self._mount_check:
            self._mount_check.follow(pose)
        self.fixes = []
        self.markers = []
        for stamped in [each for each in self._waiting if self._time_of(each) <= t + SAME_TIME]:
            self._waiting.remove(stamped)
            time = self._time_of(stamped)
            if self._history.has_gap(time, time):
                continue
            if self._history.covers(time, FRAMES.oldest_sighting):
                if ids_differ(stamped.marker_id, self.marker_id):
                    self.other_markers[stamped.marker_id] = self._seen(stamped).position
                elif stamped.frame == DOCK:
                    self._take_dock(stamped, t, pose, noise)
                else:
                    self._use(stamped, pose, noise)
            elif stamped.frame != DOCK and stamped.frame not in self._trackers:
                self._use(stamped, pose, FRAMES.latched_fix_error)
        self.blind.odometer.follow(unmount(pose, self.pose_offset).position)

    def _time_of(self, sighting: Sighting) -> float:
        """The detector's offset is for its own sightings alone."""
        return sighting.time + self.detector.offset.value * sighting.is_picture

    def _seen(self, sighting: Sighting) -> Pose:
        return compose(self._history.at(self._time_of(sighting)), sighting.pose)

    def _is_own(self, sighting: Sighting) -> bool:
        wants = self.marker_filter
        return not (sighting.is_picture and wants) or wants(
            self._seen(sighting), sighting.marker_id
        )

    def _take_dock(self, sighting: Sighting, now: float, pose: Pose, noise: PositionYaw) -> None:
        usable = [sighting]
        leeway = FRAMES.warning_sigmas * self.detector.jitter * sighting.is_picture
        if sighting.is_picture and self.detector.rough_offset is None:
            usable, _, leeway = self._time_pictures(sighting, now, noise)
        if self._is_own(sighting):
            time = self._time_of(sighting)
            latest = max(time, min(now, time + leeway))
            self.fixes.append((latest, unmount(sighting.part, sighting.pose)))
            self._seen_at = now
            self._latency = max(0.0, now - time)
        for each in usable:
            if self._time_of(each) >= self._dock_since and self._is_own(each):
                self._use_dock(each, pose, noise)

    def _time_pictures(self, picture: Sighting, now: float, noise: PositionYaw) -> StampVerdict:
        from sg_brockett.parking.frames.stamps import StampSearch  # it loads NumPy

        self._stamp_search = self._stamp_search or StampSearch(self._history)
        finding = self._stamp_search.add(picture, now, noise)
        self.detector.rough_offset = finding.offset
        if finding.offset:
            self.detector.offset = Guess(finding.offset, FRAMES.first_stamp_offset)
            self.forget_dock()
        return finding

    def _use_dock(self, sighting: Sighting, pose: Pose, noise: PositionYaw) -> None:
        if DOCK in self._trackers and self.is_looking(self._seen_at):
            self._trackers[DOCK].inflate(FRAMES.last_look)
        self._awaited_until = -math.inf
        landmark = self._use(sighting, pose, noise)
        self._unconfirmed = self._trackers[DOCK].is_contested and max(0, self._unconfirmed - 1)
        if self._unconfirmed == 1:
            self._unconfirmed = 0
            del self._trackers[DOCK]
            self._use(sighting, pose, noise)
        if not sighting.is_picture:
            return
        self.markers.append(landmark.seen.position)
        if self.detector.rough_offset is not None:
            self.detector.note_offset(self._trackers[DOCK].lasting[2])
        if not self.follows_taught:
            self._mount_check = self._mount_check or self._new_tracker(pose, True)
            self._mount_check.add(landmark, noise)
            self.detector.yaw_bias = self._mount_check.lasting[1]

    def _new_tracker(self, pose: Pose, has_yaw_bias: bool) -> Tracker:
        from sg_brockett.parking.frames.tracker import Tracker  # it loads NumPy

        tracker = Tracker(has_yaw_bias, self.detector.offset)
        tracker.follow(pose)
        return tracker

    def _use(self, sighting: Sighting, pose: Pose, noise: PositionYaw) -> Landmark:
        frame, history = sighting.frame, self._history
        if frame not in self._trackers:
            self.blind = BlindStretch() if frame == DOCK else self.blind
            if len(self._trackers) >= FRAMES.most_frames:
                del self._trackers[next(iter(self._trackers))]
            self._trackers[frame] = self._new_tracker(pose, frame == DOCK and self.follows_taught)
            self._mount_check = None if frame == DOCK else self._mount_check
        time = self._time_of(sighting)
        landmark = Landmark.of(sighting, history.at(time))
        if landmark.is_marker:
            speeds = history.speeds(time, noise)
            landmark = landmark.timed(time - sighting.time, self.detector.jitter, *speeds)
        if self._trackers[frame].add(landmark, noise) and frame == DOCK:
            dock, _ = self._trackers[DOCK].place(landmark.known, 0.0)
            axle = unmount(landmark.viewpoint, self.pose_offset)
            self.blind.note_sighting(axle.position, dock.position)
        return landmark

    def steady(
        self, goal: Goal, placement: Placement, parked: bool, tolerances: PositionYaw
    ) -> Placement:
        """Once the robot has parked, small corrections of the frame leave the goal where it was."""
        if goal.anchor == ODOM:
            return placement
        if parked and self._held and self._held[0] == goal:
            wander = self._trackers[goal.anchor].wander
            band = PositionYaw(
                *(
                    max(
                        FRAMES.hold_tolerances * tolerance,
                        FRAMES.hold_jumps * jump,
                        FRAMES.hold_sigmas * deviation,
                    )
                    for tolerance, jump, deviation in zip(
                        tolerances, wander, placement.uncertainty, strict=True
                    )
                )
            )
            if separation(placement.target, self._held[1].target).within(band):
                return self._held[1]
        self._held = goal, placement
        return placement


def unplaced(goal: Goal) -> Report:
    """Why a goal cannot be placed."""
    if goal.anchor == DOCK:
        return Cause.NO_DOCK.because('the dock has not been seen')
    return Cause.NO_TRANSFORM.because(
        f'the goal is in frame {goal.frame or MAP!r}, in which the robot has not been localised'
    )
