"""Stores what the robot learns of its docks, on its first way out and at each return."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from sg_brockett.errors import ParameterError, SgError
from sg_brockett.parking.docking.context import DockingContext
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.taught import Refreshed, TaughtDock
from sg_brockett.parking.docking.teaching import view_since
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.geometry import ORIGIN, Pose, blend, compose, relative, separation, unmount
from sg_brockett.parking.places.tuning import PLACES

if TYPE_CHECKING:
    from sg_brockett.parking.arrays import Array
    from sg_brockett.parking.perception.scanner import Scanner
    from sg_brockett.parking.places.panorama import Panorama
    from sg_brockett.parking.places.view import View


def _view_of(scanner: Scanner, entry: float, points: Array) -> View:
    from sg_brockett.parking.places.view import View  # it loads SciPy

    return View(points, scanner.pose_on(ORIGIN), entry, scanner.footprint)


class UnfinishedTeaching:
    """It is finished on the way out of the dock, in up to two stops.

    The first is for a view that could not be had in the dock. The second shows a dock that was too
    near to be seen, and tells how the scanner moves when the wheels do.
    """

    def __init__(self, context: DockingContext, name: str, dock: TaughtDock) -> None:
        self._context = context
        self.name = name
        self.dock = dock
        self._points = dock.view
        """These are the points of the first view."""
        self._has_slept = context.perception.is_asleep
        self._way = ORIGIN
        """The pose of the axle since the teaching, by the odometry of the way out alone."""
        self._first_stop = ORIGIN
        self._last = self._here()

    def _here(self) -> tuple[float, Pose]:
        history = self._context.perception.history
        assert history.now is not None
        pose = history.mean_since(history.now - DOCKING.shortest_look / 2)
        return history.now, self._context.setup.axle(pose)

    @property
    def lacks_a_dock(self) -> bool:
        return not (self._points and self._view().has_a_dock)

    def _view(self) -> View:
        import numpy as np

        scanner = self._context.perception.scanner
        assert scanner
        return _view_of(scanner, self.dock.entry, np.array(self._points))

    def resume(self) -> None:
        """The robot is about to leave. Its yaw may have drifted since it last stood."""
        (before, then) = self._last
        (now, here) = self._here()
        moved, turned = separation(here, then)
        drift = DOCKING.yaw_drift * (now - before)
        if moved > PLACES.carried.position or turned > PLACES.carried.yaw + drift:
            raise SgError('cannot teach: the robot has been moved since; teach it again')
        self._last = now, here

    def is_due(self, robot: Pose, is_last: bool) -> bool:
        """Whether the robot has come to where it is to stop and look."""
        is_far = abs(robot.position - self._last[1].position) > DOCKING.second_look
        has_just_woken = self._has_slept and not self._points
        return not self._context.perception.is_asleep and (is_far or is_last or has_just_woken)

    def look(self, since: float, is_last: bool) -> TaughtDock | None:
        """The robot has stood since this time. Returns the dock once the teaching is finished."""
        before = self._last
        self._last = self._here()
        self._way = compose(self._way, relative(self._last[1], before[1]))
        if self._points:
            return self._finished(*self._second_view(since))
        self._points, problem = view_since(since, self._context)
        if problem:
            raise SgError(f'cannot teach: {problem}')
        self._first_stop = self._way
        return self._finished(self._view().points, ORIGIN) if is_last else None

    def _second_view(self, since: float) -> tuple[Array, Pose]:
        """Returns the points of the second view, and its pose from the first."""
        from sg_brockett.parking.places.evidence import fit_room
        from sg_brockett.parking.places.matching import ScanPoints
        from sg_brockett.parking.places.view import median_scan

        scanner = self._context.perception.scanner
        view = self._view()
        assert scanner
        recent = [each for each in scanner.recent if each[0].time > since]
        if len(recent) < DOCKING.fewest_looks:
            raise SgError('cannot teach: too few scans have come while the robot stood')
        pose = guess = self._by_odometry(self._way, self._first_stop)
        for count, each in enumerate(recent[-DOCKING.fewest_looks :], 1):
            eye = scanner.pose_on(each[0].robot)
            found = fit_room(view, ScanPoints(*each), unmount(eye, guess))
            pose = blend(pose, relative(eye, found.pose) if found.is_firm else guess, 1 / count)
        return median_scan([(beams.returns, usable) for beams, usable in recent]), pose

    def _by_odometry(self, axle: Pose, start: Pose) -> Pose:
        """The motion of the scanner."""
        scanner = self._context.perception.scanner
        assert scanner
        return relative(scanner.pose_on(axle), scanner.pose_on(start))

    def _finished(self, points: Array, second: Pose) -> TaughtDock:
        from sg_brockett.parking.places.view import bins_of, overlaid, recast

        view, first = self._view().points, ORIGIN
        if not self.dock.view:
            # The wheels and the scanner's mounting err before the first stop as they do after it.
            counted = self._by_odometry(self._way, self._first_stop).position
            scale = second.position / counted if abs(counted) > DOCKING.second_look / 2 else 1.0
            first = self._by_odometry(self._first_stop, ORIGIN)
            first = first._replace(position=scale * first.position)
            view = recast(view, first)
        taken = set(bins_of(view).tolist())
        near = recast(points, compose(first, second))
        near = near[[each not in taken for each in bins_of(near).tolist()]]
        near = near[abs(near) < PLACES.surroundings]
        if self.dock.view:
            return self.dock._replace(refreshed=Refreshed(tuple(near.tolist())))
        return self.dock._replace(view=tuple(overlaid(near, view).tolist()))


class Departure:
    """The first way from a taught dock, on which a narrow scanner sees the rest of the room."""

    def __init__(self, context: DockingContext, name: str, dock: TaughtDock) -> None:
        self._perception = perception = context.perception
        self.name = name
        self.dock = dock
        self._axle = context.setup.axle(perception.history.at(math.inf))
        self._panorama: Panorama | None = None
        self._looked_at: object = None

    def look(self) -> TaughtDock | None:
        """Returns the dock if the newest scan has added to its view."""
        scanner, panorama = self._perception.scanner, self._panorama
        if not (scanner and scanner.recent and self.dock.view) or (panorama and panorama.is_over):
            return None
        if scanner.recent[-1] is self._looked_at or scanner.recent[-1][0].returns.is_round:
            return None
        import numpy as np

        from sg_brockett.parking.places.matching import ScanPoints  # it loads SciPy
        from sg_brockett.parking.places.panorama import Panorama
        from sg_brockett.parking.places.view import overlaid

        near = np.array(self.dock.refreshed.way_out, complex)
        self._panorama = panorama = panorama or Panorama(
            overlaid(near, np.array(self.dock.view)),
            scanner.pose_on(self._axle),
            partial(_view_of, scanner, self.dock.entry),
        )
        self._looked_at = scanner.recent[-1]
        if not panorama.add(ScanPoints(*scanner.recent[-1])):
            return None
        return self.dock._replace(
            refreshed=Refreshed(tuple(overlaid(panorama.points, near).tolist()))
        )


class DockKeeper:
    """Nothing that the robot does depends on the files, so that a bag replays without them."""

    def __init__(self) -> None:
        self.folder: DockFolder | None = None
        """With no folder, as in the replay of a bag, nothing is stored."""
        self.unfinished: UnfinishedTeaching | None = None
        self.departure: Departure | None = None
        self._unstored: tuple[str, TaughtDock] | None = None
        self._problem: str | None = None

    def take_teaching(self, context: DockingContext, name: str, dock: TaughtDock) -> None:
        """Raises ParameterError if it cannot be stored."""
        if self.folder and dock.senses:
            self.folder.write(name, dock)
        teaching = UnfinishedTeaching(context, name, dock)
        may_see_more = (
            teaching.lacks_a_dock if dock.view else context.perception.is_asleep or not dock.marker
        )
        self.unfinished = teaching if may_see_more else None
        self.departure = Departure(context, name, dock)
        self._unstored = self._problem = None

    def finish_teaching(self, teaching: UnfinishedTeaching, dock: TaughtDock) -> None:
        self.store(teaching.name, dock, is_teaching=not teaching.dock.view)
        self.unfinished = None
        if self.departure:
            self.departure.dock = dock

    def prepare(self, is_driving: bool) -> None:
        """A slow disk must not hold up a command, so nothing is written while the robot drives."""
        if self.departure and not self.unfinished and (dock := self.departure.look()):
            self._unstored = self.departure.name, dock
        if self._unstored and not is_driving:
            self.store(*self._unstored)

    def store(self, name: str, dock: TaughtDock, is_teaching: bool = False) -> None:
        self._unstored = self._problem = None
        try:
            if self.folder and name:
                (self.folder.write if is_teaching else self.folder.refresh)(name, dock)
        except ParameterError as error:
            self._problem = f'what has been seen of dock {name!r} is lost: {error}'

    @property
    def advice(self) -> str | None:
        if self.unfinished and not self.unfinished.dock.view:
            return (
                f'the scanner sleeps or is too near to dock {self.unfinished.name!r}, so no view '
                'has been stored yet; undock from here to finish the teaching'
            )
        return self._problem
