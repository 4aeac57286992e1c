"""What the regulator knows of the obstacles, and whether that is fresh enough to drive on."""

from __future__ import annotations

from collections import deque
from statistics import median

import numpy as np

from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.collision.points import Points
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import (
    ORIGIN,
    Pose,
    relative,
    separation,
    unmount,
)
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.parking.perception.locator import Locator
from sg_brockett.parking.perception.scan import Beams, Scan
from sg_brockett.parking.perception.scan_memory import ScanMemory
from sg_brockett.parking.perception.tuning import PERCEPTION


class Obstacles:
    """It has no clock: ``elapse`` tells it of the time that passes."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._source: Array | Grid | None = None
        self._points: Points | None = None
        self._checker: CollisionChecker | None = None
        self._grid_origin: Pose | None = None
        self._mount = ORIGIN, False
        self._centre = 0j
        self._ends: tuple[Pose, ...] = ()
        self._intervals: deque[float] = deque(maxlen=PERCEPTION.intervals)
        self._scans: deque[Scan] = deque(maxlen=PERCEPTION.waiting_scans)
        self._memory: ScanMemory | None = None
        self._age = self._lateness = 0.0
        self.hint = ''
        """Why data that comes cannot be used."""

    def configure(self, settings: Settings, setup: Setup) -> None:
        self._settings, self._setup, self._checker = settings, setup, None
        shape = settings['footprint'], settings['robot_radius']
        self._told = footprint_of(*shape)
        # The robot may turn about another point than it was told; its outline stays where it is.
        same = setup.offset == setup.told_offset
        self._footprint = footprint_of(
            *shape, ORIGIN if same else unmount(setup.offset, setup.told_offset)
        )

    def set_points(self, points: Array) -> None:
        self._take(points)

    def take(self, data: Scan | Grid) -> None:
        if data.flaw:
            self.hint = f'the last one cannot be used: {data.flaw}'
        elif isinstance(data, Scan):
            self._add_scan(data)
        else:
            self._take(data)

    def place_grid(self, locator: Locator, robot: Pose) -> None:
        """A grid in the map moves with each correction of that."""
        grid, before = self._source, self._grid_origin
        if not isinstance(grid, Grid):
            return
        placement = locator.place(grid.anchor, grid.origin)
        origin = placement.target if placement else None
        if not (
            origin
            and before
            and separation(relative(robot, origin), relative(robot, before)).within(
                PERCEPTION.grid_shift
            )
        ):
            self._grid_origin, self._points = origin, None

    def _add_scan(self, scan: Scan) -> None:
        if len(self._scans) == PERCEPTION.waiting_scans:
            self.hint = 'scans are stamped later than the poses; check their clocks'
        self._scans.append(scan)
        self.place_scans()

    def place_scans(self) -> None:
        history, offset = self._history, self._setup.told_offset
        while self._scans and history.now is not None and self._scans[0].end <= history.now + 1e-6:
            scan = self._scans.popleft()
            if not history.covers(scan.time, PERCEPTION.oldest_scan):
                self.hint = 'scans are stamped long before the poses; check their clocks'
                continue
            if self._memory is None or not self._is_mounted_as(scan):
                self._memory, self._mount = ScanMemory(), (scan.mount, scan.upside_down)
            beams = Beams(scan, lambda t: unmount(history.at(t), offset))
            self._take(self._memory.add(beams, self._told))
            self._lateness = history.now - scan.end

    def _is_mounted_as(self, scan: Scan) -> bool:
        """What was placed before TF told where the scanner is, is in the wrong place."""
        mount, upside_down = self._mount
        return upside_down == scan.upside_down and separation(mount, scan.mount).within(
            PERCEPTION.remounted
        )

    def forget_scans(self) -> None:
        """The poses are no longer in the frame in which they were placed."""
        if self._memory:
            self._memory = self._source = None

    def _take(self, source: Array | Grid) -> None:
        before = self._source
        if before is not None and self._age:
            self._intervals.append(self._age)
        self._age, self._lateness, self.hint = 0.0, 0.0, ''
        if not _same(before, source):
            self._source, self._points, self._grid_origin = source, None, None

    def elapse(self, seconds: float) -> None:
        self._age += seconds

    @property
    def problem(self) -> Report | None:
        kind, hint = self._settings['obstacle_source'], f'; {self.hint}' if self.hint else ''
        if self._source is None:
            return Cause.NO_OBSTACLE_DATA.because(f'no {kind} has come that can be used{hint}')
        if isinstance(self._source, Grid) and self._grid_origin is None:
            frame = self._source.anchor.lstrip('/')
            return Cause.NO_TRANSFORM.because(
                f'the grid is in frame {frame!r}, in which the robot has not been localised'
            )
        timeout = self._settings['obstacle_timeout']
        # A map comes only once.
        if timeout is None and (kind == 'scan' or (kind == 'grid' and self._intervals)):
            timeout = max(
                PERCEPTION.least_timeout,
                PERCEPTION.missed_intervals * median(self._intervals or [0.0]),
            )
        if timeout and self._age + self._lateness > timeout:
            return Cause.OBSTACLE_TIMEOUT.because(
                f'the obstacle data has stopped, or is older than obstacle_timeout{hint}'
            )
        return None

    @property
    def silent(self) -> float:
        """Seconds since data last came; none if it never has."""
        return 0.0 if self._source is None else self._age

    def start_goal(self) -> None:
        self._ends = ()

    def checker(self, estimate: Estimate, goal: Pose) -> CollisionChecker:
        pose = estimate.forecast
        if self._points is None or abs(pose.position - self._centre) > PERCEPTION.recentre:
            self._centre, self._checker = pose.position, None
            self._points = Points(self.near(pose.position))
        ends = (self._ends[0] if self._ends else pose, goal)
        if self._checker is None or ends != self._ends:
            self._checker = CollisionChecker(
                self._footprint, self._points, self._settings['clearance'], *ends
            )
        self._ends = ends
        return self._checker

    def near(self, position: complex) -> Array:
        source = self._source
        if source is None:
            return np.zeros(0, complex)
        if isinstance(source, Grid):
            if self._grid_origin is None:
                return np.zeros(0, complex)
            return source._replace(origin=self._grid_origin).edges(
                self._settings['occupied_threshold'], position, PERCEPTION.reach
            )
        return np.asarray(source[np.abs(source - position) < PERCEPTION.reach])


def _same(a: Array | Grid | None, b: Array | Grid) -> bool:
    if isinstance(a, Grid) and isinstance(b, Grid):
        return a[1:] == b[1:] and np.array_equal(a.cells, b.cells)
    return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and np.array_equal(a, b)
