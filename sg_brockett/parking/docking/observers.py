"""How a dock is told from all else, and placed: by a marker, by a taught view, or by the map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from sg_brockett.control.status import Cause, Report
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.docking.context import DockingContext
from sg_brockett.parking.docking.docks import ANY_MARKER, Dock
from sg_brockett.parking.docking.taught import DockOutline, TaughtDock
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative, unmount
from sg_brockett.parking.goals.goal import DOCK, ODOM, Goal
from sg_brockett.parking.goals.task import Look
from sg_brockett.parking.places.tuning import PLACES

if TYPE_CHECKING:
    from sg_brockett.parking.collision.footprint import Footprint
    from sg_brockett.parking.places.finder import PlaceFinder

_NO_IDS = (
    'no id tells them apart, and the robot does not guess; teach each dock at a marker with an id '
    'of its own, or teach and dock with a localiser running, or with a scanner'
)


def observer_of(context: DockingContext, dock: Dock | None, has_detector: bool) -> DockObserver:
    """A detector that has never reported has to be told of."""
    if dock and dock.taught:
        kind = ViewObserver if dock.taught.view else TaughtMarkerObserver
        return kind(context, dock, dock.taught)
    if dock is None or dock.anchor == DOCK:
        return MarkerObserver(context, context.docked_pose, dock or ANY_MARKER)
    uses_marker = dock.uses_detector
    if uses_marker is None:
        # A bare pose in the frame of the odometry is the user's own word for where the dock is.
        is_own_word = dock.anchor == ODOM and not dock.name
        may_see = has_detector or context.locator.has_detector or context.setup.camera_fov
        uses_marker = bool(context.settings['use_marker'] and (may_see or not is_own_word))
    return (MarkerObserver if uses_marker else MapObserver)(context, context.docked_pose, dock)


class DockObserver:
    look = Look.NO
    """Whether the dock is looked at again once the robot stands in it."""

    def __init__(self, context: DockingContext, docked: Pose, dock: Dock = ANY_MARKER) -> None:
        self._context = context
        self.dock = dock
        self.docked = docked
        """The pose that is reported in the dock, in the frame ``DOCK``."""

    @property
    def entry(self) -> float:
        """The direction in which the robot drives in."""
        return self.dock.taught.entry if self.dock.taught else self._context.entry(self.docked)

    @property
    def stages(self) -> bool:
        """Whether the robot is to drive to where the dock is said to be, if it does not see it."""
        return self.dock.anchor != DOCK and self.dock.uses_detector is None

    @property
    def needs_its_frame(self) -> bool:
        """Whether the dock cannot be found until the robot is localised."""
        return self.stages

    @property
    def has_a_blind_side(self) -> bool:
        """Whether a turn on the spot may bring the dock into view."""
        return False

    @property
    def has_seen_all_round(self) -> bool:
        return False

    @property
    def may_move_to_look(self) -> bool:
        """Whoever has staged the robot has chosen the place to look from."""
        return self.dock.uses_detector is None

    def likely(self) -> Pose | None:
        """Where the axle would be in a dock that has not been found, if anything tells."""
        told = self.told()
        return told and self._context.setup.axle(told)

    @property
    def problem(self) -> str:
        """What is known of why the dock has not been found."""
        return ''

    def told(self) -> Pose | None:
        """Where the dock is said to be, among the poses."""
        dock = self.dock
        placed = (
            None if dock.anchor == DOCK else self._context.locator.place(dock.anchor, dock.pose)
        )
        return placed.target if placed else None

    def told_goal(self, goal: Goal) -> Goal:
        return Goal(goal.identity, self.dock.frame, self.dock.pose, self.dock.anchor)

    def goal(self, goal: Goal) -> Goal:
        """The docked pose, in the frame that the robot goes by."""
        return goal

    def target(self) -> Pose | None:
        """Where the axle is to be, among the poses."""
        placed = self._context.locator.place(DOCK, self.docked)
        return self._context.setup.axle(placed.target) if placed else None

    def looks_away(self, has_failed: bool) -> bool:
        """Whether the robot has to look first, as it will not see the dock on the way in."""
        return False

    def observe(self, since: float) -> None:
        """Do the work that can wait for a pose to be answered. Docking began at this time."""

    def objection(self) -> Report | None:
        """Why docking must not go on. It is asked once for each pose."""
        return None

    def wants_marker(self, marker: Pose, marker_id: str) -> bool:
        return False

    def refreshed(self, is_sure_of_the_dock: bool) -> TaughtDock | None:
        """The taught dock, with what has been seen at the end of a docking that has succeeded."""
        return None

    def outline(self) -> DockOutline | None:
        docked = self.target()
        marker = self._context.locator.place(DOCK, ORIGIN)
        return docked and DockOutline(docked, marker.target if marker else None, ())


class MapObserver(DockObserver):
    """The dock is taken to be where it is said to be."""

    @property
    def entry(self) -> float:
        return self._context.entry(None)

    @property
    def needs_its_frame(self) -> bool:
        return True

    def goal(self, goal: Goal) -> Goal:
        return self.told_goal(goal)

    def target(self) -> Pose | None:
        return self.likely()


class MarkerObserver(DockObserver):
    """It follows a marker that is near where the dock is said to be; or any, if nothing is said."""

    look = Look.IF_IN_VIEW
    _other_marker_offset: float | None = None
    """The last marker that was another dock's lay so many metres from where ours should be."""

    @property
    def has_a_blind_side(self) -> bool:
        """A robot that knows nothing of its camera turns only where obstacle data make it safe."""
        context = self._context
        usual = 0.0 if context.perception.obstacles else math.tau
        is_narrow = (context.setup.camera_fov or usual) < DOCKING.full_view * math.tau
        return is_narrow and self.may_move_to_look

    @property
    def problem(self) -> str:
        if self._other_marker_offset is not None:
            return (
                f'a marker was seen {self._other_marker_offset:.2f} m from where that of this dock '
                "should be, and was taken for another dock's"
            )
        if others := sorted(self._context.locator.other_markers):
            own = self._context.locator.marker_id
            return f'its marker is {own!r}, and the camera has seen {", ".join(map(repr, others))}'
        if self.stages and not (self._context.locator.has_detector or self.dock.taught):
            return 'no detection has come; to dock by the localiser alone, set use_marker false'
        return ''

    def looks_away(self, has_failed: bool) -> bool:
        context = self._context
        if not (has_failed or (context.setup.camera_fov or math.tau) < math.pi):
            return False
        seen = [
            compose(context.setup.offset, each.pose).position for each in context.locator.detections
        ]
        entry = self.entry
        return all(entry * each.real < 0 for each in seen or [1 + 0j])

    def objection(self) -> Report | None:
        """A marker at the axle is none: that detector reports the docked pose itself."""
        settings = self._context.settings
        marker = relative(ORIGIN, self._context.setup.axle(self.docked)).position
        is_virtual = min(abs(marker), abs(self.docked.position)) < COLLISION.touch_depth
        if is_virtual or not (settings['footprint'] or settings['robot_radius']):
            return None
        import numpy as np

        from sg_brockett.parking.collision.footprint import footprint_of

        footprint = footprint_of(settings['footprint'], settings['robot_radius'])
        depth = footprint.end(self.entry) - self.entry * marker.real
        padding = max(0.0, settings['dock_collision_threshold'] - COLLISION.flush_threshold)
        is_inside = footprint.distance(np.array([marker]))[0][0] < 0
        if not is_inside or depth <= self._context.perception.touch_depth + padding:
            return None
        return Cause.INVALID_GOAL.because(
            f'the marker would be {depth:.2f} m inside the robot; move docked_pose or the goal '
            'away from it, or raise dock_collision_threshold if the dock fits into the outline'
        )

    def wants_marker(self, marker: Pose, marker_id: str) -> bool:
        told = self.told()
        if told is None:
            return self.dock.anchor == DOCK
        offset = relative(marker, unmount(told, self.docked)).position
        is_own = self.dock.owns(offset, self.docked, marker_id)
        self._other_marker_offset = self._other_marker_offset if is_own else abs(offset)
        return is_own


class TaughtMarkerObserver(MarkerObserver):
    """With no map, there must be no other marker that it could be."""

    look = Look.NEEDED

    def __init__(self, context: DockingContext, dock: Dock, taught: TaughtDock) -> None:
        super().__init__(context, taught.docked_pose, dock)
        self._counts: dict[complex, int] = {}
        """So many pictures have shown a marker at each of these places."""

    @property
    def stages(self) -> bool:
        return self.dock.anchor != DOCK

    @property
    def needs_its_frame(self) -> bool:
        return bool(self.dock.twins) and not self.dock.has_own_id

    def looks_away(self, has_failed: bool) -> bool:
        return False

    def objection(self) -> Report | None:
        if self.needs_its_frame and self.dock.anchor == DOCK:
            twin = self.dock.twins[0]
            return Cause.DOCK_NOT_FOUND.because(f'dock {twin!r} has a marker too; {_NO_IDS}')
        counts = self._counts
        for place in self._context.locator.markers:
            same = [each for each in counts if abs(each - place) < 2 * DOCKING.at_the_dock]
            counts[place] = 1 + sum(map(counts.pop, same))
        if sum(count >= FRAMES.confirmations for count in counts.values()) < 2:
            return None
        return Cause.DOCK_NOT_FOUND.because(f'more than one marker has been seen; {_NO_IDS}')

    def wants_marker(self, marker: Pose, marker_id: str) -> bool:
        if self.told():
            return super().wants_marker(marker, marker_id)
        return not self.dock.twins or bool(marker_id and self.dock.has_own_id)


class ViewObserver(DockObserver):
    """It finds a taught view in the scans. A marker counts only where the scanner expects it."""

    look = Look.NEEDED

    def __init__(self, context: DockingContext, dock: Dock, taught: TaughtDock) -> None:
        super().__init__(context, taught.docked_pose, dock)
        self._taught = taught
        self._finder: PlaceFinder | None = None
        self._rooms: dict[PlaceFinder, Pose] = {}
        """A finder for each view, with the pose that the taught room has in that."""
        self._looked_at: object = None

    @property
    def stages(self) -> bool:
        return self.dock.anchor != DOCK or self.told() is not None

    def told(self) -> Pose | None:
        """With no map, the room tells where to look for a dock that is hidden."""
        frame = self._finder.hidden_frame if self._finder else None
        return super().told() or (frame and compose(frame, self.docked))

    def told_goal(self, goal: Goal) -> Goal:
        by_the_room = None if super().told() else self.told()
        return (
            Goal(goal.identity, '', by_the_room, ODOM) if by_the_room else super().told_goal(goal)
        )

    @property
    def needs_its_frame(self) -> bool:
        return False

    @property
    def has_a_blind_side(self) -> bool:
        scanner = self._context.perception.scanner
        if not (self._finder and scanner and scanner.recent):
            return False
        beams, usable = scanner.recent[-1]
        return not (beams.returns.is_round and usable.mean() > DOCKING.full_view)

    @property
    def has_seen_all_round(self) -> bool:
        """A round scanner that the robot masks has to make its whole turn."""
        scanner = self._context.perception.scanner
        is_round = scanner and scanner.recent and scanner.recent[-1][0].returns.is_round
        return bool(self._finder and self._finder.is_all_round and not is_round)

    @property
    def may_move_to_look(self) -> bool:
        finder = self._finder
        if not finder or finder.has_a_double or not super().may_move_to_look:
            return False
        place = finder.likeliest
        is_gone = place and place.dock_in_any.is_missing and place.votes.agreement > PLACES.likeness
        return self.has_a_blind_side or not is_gone

    def likely(self) -> Pose | None:
        scanner = self._context.perception.scanner
        place = self._finder and self._finder.likeliest
        if super().told() or not (place and scanner and scanner.recent):
            return super().likely()
        return unmount(place.room, scanner.pose_on(ORIGIN))

    @property
    def problem(self) -> str:
        if silence := self._context.perception.problem:
            return f'{silence.reason}; if the scanner sleeps there, set docked_when to charging'
        return self._finder.problem if self._finder else ''

    def observe(self, since: float) -> None:
        """Look at the newest scan. The locator takes the sighting with the next pose."""
        perception = self._context.perception
        scanner = perception.scanner
        if not (scanner and scanner.recent) or scanner.recent[-1] is self._looked_at:
            return
        beams, usable = self._looked_at = scanner.recent[-1]
        if beams.time < since:
            return
        from sg_brockett.parking.places.matching import ScanPoints  # it loads SciPy

        self._rooms = self._rooms or self._finders(beams.returns.scan.mount, scanner.footprint)
        self._finder = self._finder or next(iter(self._rooms))
        scan = ScanPoints(beams, usable, scanner.blind_range)
        known = perception.locator.place(DOCK, ORIGIN)
        told = super().told()
        robot = perception.history.at(beams.time)
        frames = known.target if known else None, unmount(told, self.docked) if told else None
        finders = [self._finder] if known else self._rooms
        sightings = {finder: finder.look(scan, robot, *frames) for finder in finders}
        for finder, sighting in sightings.items():
            if sighting and not any(map(finder.is_outdone_by, finders)):
                self._finder = finder
                if finder.is_revised:
                    perception.locator.forget_dock()
                perception.locator.add(sighting)
                return
        if self._finder.is_refuted:
            perception.locator.require_new_sighting()

    def _finders(self, mount: Pose, footprint: Footprint) -> dict[PlaceFinder, Pose]:
        from sg_brockett.parking.places.finder import PlaceFinder
        from sg_brockett.parking.places.view import views_of

        docked = unmount(self.docked, self._context.setup.told_offset)
        views = views_of(self._taught.view, *self._taught.refreshed, mount, self.entry, footprint)
        return {PlaceFinder(view, docked): room for view, room in views}

    def refreshed(self, is_sure_of_the_dock: bool) -> TaughtDock | None:
        if not (self._finder and (latest := self._finder.latest(is_sure_of_the_dock))):
            return None
        room = compose(latest[0], self._rooms[self._finder])
        points = tuple(latest[1].tolist())
        taught = self._taught
        return taught._replace(refreshed=taught.refreshed._replace(room=room, latest=points))

    def wants_marker(self, marker: Pose, marker_id: str) -> bool:
        frame = self._finder and self._finder.frame
        if not (self._taught.marker and frame):
            return False
        play = DOCKING.tag_play + DOCKING.tag_share * self._metres_left(frame)
        return abs(frame.position - marker.position) < play

    def _metres_left(self, frame: Pose) -> float:
        robot = self._context.perception.history.at(math.inf)
        return abs(compose(frame, self.docked).position - robot.position)

    def objection(self) -> Report | None:
        """Docks may differ only by their markers. One may have several, so it is judged last."""
        locator, own = self._context.locator, self._taught.marker_id
        frame = own and locator.other_markers and self._finder and self._finder.frame
        if not frame or any(each.marker_id == own for each in locator.detections):
            return None
        for other, place in locator.other_markers.items():
            if max(self._metres_left(frame), abs(place - frame.position)) < DOCKING.at_the_dock:
                return Cause.DOCK_NOT_FOUND.because(
                    f'the dock that the scanner has found has the marker {other!r}, and not {own!r}'
                )
        return None

    def outline(self) -> DockOutline | None:
        outline = super().outline()
        scanner = self._context.perception.scanner
        if not (outline and scanner and scanner.recent):
            return outline
        eye = compose(outline.docked, scanner.recent[-1][0].returns.scan.mount)
        points = self._finder.view.points.tolist() if self._finder else self._taught.view
        view = tuple(compose(eye, Pose(each, 0.0)).position for each in points)
        return DockOutline(outline.docked, outline.marker if self._taught.marker else None, view)
