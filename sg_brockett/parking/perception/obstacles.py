"""What the regulator knows of the obstacles, and whether that is fresh enough to drive on."""

from __future__ import annotations

import cmath
import math
from collections import deque
from statistics import median

import numpy as np

from sg_brockett.control.status import STALE, Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array, seen_from
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.collision.checker import CollisionChecker
from sg_brockett.parking.collision.exemption import Exemption
from sg_brockett.parking.collision.footprint import Footprint, footprint_of
from sg_brockett.parking.collision.guard import NO_HAZARDS, Guard
from sg_brockett.parking.collision.points import Points
from sg_brockett.parking.collision.tuning import COLLISION, touch_depth_of
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.locator import Locator
from sg_brockett.parking.geometry import (
    ORIGIN,
    Pose,
    PositionYaw,
    relative,
    separation,
    unmount,
)
from sg_brockett.parking.perception.beam_check import SECTOR
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.perception.scanner import Scanner
from sg_brockett.parking.perception.tuning import PERCEPTION, SCANS


class Obstacles:
    """It has no clock: ``elapse`` tells it of the time that passes."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._source: Array | Grid | None = None
        self._points: Points | None = None
        self._checker: CollisionChecker | None = None
        self._grid_origin: Pose | None = None
        self._centre = 0j
        self._ends: tuple[Pose, ...] = ()
        self._docked_pose: tuple[Pose, float] | None = None
        self._exemption: Exemption | None = None
        self._specks: Array = np.zeros(0, complex)
        """Points in the goal that the planner is not told of."""
        self._intervals: deque[float] = deque(maxlen=PERCEPTION.intervals)
        self._repeats = False
        """Whether the data has shown that it comes at a rate."""
        self.scanner: Scanner | None = None
        self._age = self._lateness = 0.0
        self._hint = ''
        """Why data that comes cannot be used."""

    def configure(self, settings: Settings, setup: Setup) -> None:
        self._settings = settings
        self._setup = setup
        self._checker = None
        shape = settings['footprint'], settings['robot_radius']
        # The robot may turn about another point than it was told; its outline stays where it is.
        same = setup.offset == setup.told_offset
        self._footprint = footprint_of(
            *shape, ORIGIN if same else unmount(setup.offset, setup.told_offset)
        )
        self._points = None
        if self.scanner:
            self.scanner.footprint = footprint_of(*shape)

    @property
    def footprint(self) -> Footprint:
        return self._footprint

    def set_points(self, points: Array) -> None:
        self._take(points)

    def take(self, data: Scan | Grid) -> None:
        if data.flaw:
            self._hint = f'the last one cannot be used: {data.flaw}'
        elif isinstance(data, Scan):
            self.scanner = self.scanner or Scanner(self._history, self._settings)
            self.scanner.take(data)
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
            self._grid_origin = origin
            self._points = None

    def place_scans(self, noise: PositionYaw, is_behind: bool) -> None:
        scanner = self.scanner
        if scanner and scanner.place(self._setup.told_offset, noise, is_behind):
            self._take(scanner.obstacles)
            self._lateness = scanner.lateness

    def forget_scans(self) -> None:
        """The poses are no longer in the frame in which they were placed."""
        if self.scanner:
            self.scanner.forget()
            self._source = None

    @property
    def avoids_unseen(self) -> bool:
        """For points that the user has given, the user vouches."""
        has_a_sensor = self.scanner is not None or isinstance(self._source, Grid)
        return (has_a_sensor or self.is_asleep) and self._settings['unseen_space'] == 'avoid'

    @property
    def is_asleep(self) -> bool:
        """Whether the scanner gives nothing, as many do while the robot charges."""
        problem = self._settings['obstacle_source'] == 'scan' and self.problem
        return bool(problem and problem.status == STALE)

    @property
    def blind_side(self) -> int:
        return self.scanner.blind_side if self.scanner and self.avoids_unseen else 0

    def _shows_free(self, points: Array) -> Array:
        if self.is_asleep:
            return np.zeros(len(points), bool)
        if self.scanner:
            return self.scanner.shows_free(points)
        assert isinstance(self._source, Grid) and self._grid_origin
        return self._source._replace(origin=self._grid_origin).is_known(points)

    def unseen_among(self, points: Array) -> Array:
        return points[~self._shows_free(points)] if self.scanner or self._grid_origin else points

    def guard(
        self, estimate: Estimate, checker: CollisionChecker, is_slow: bool, may_be_held: bool
    ) -> Guard:
        """A leg that ``is_slow`` keeps to a creep by itself."""
        hazards = self.scanner.hazards(estimate.time) if self.scanner else NO_HAZARDS
        tentative = np.append(self._others(hazards.tentative), self._specks)
        hazards = hazards._replace(tentative=tentative, may_be_held=may_be_held)
        if (self.avoids_unseen or self.is_asleep) and not is_slow:
            hazards = hazards._replace(shows_free=self._shows_free, creep=self._setup.creep)
        return Guard(estimate, self._setup.limits, checker, hazards)

    def _take(self, source: Array | Grid) -> None:
        before = self._source
        if before is not None and self._age:
            self._intervals.append(self._age)
            last = list(self._intervals)[-PERCEPTION.regular_intervals :]
            is_regular = max(last) < PERCEPTION.regular_factor * min(last)
            self._repeats |= is_regular and len(last) == PERCEPTION.regular_intervals
        self._age = 0.0
        self._lateness = 0.0
        self._hint = ''
        if not _same(before, source):
            self._source = source
            self._points = None
            self._grid_origin = None

    def elapse(self, seconds: float) -> None:
        self._age += seconds

    @property
    def problem(self) -> Report | None:
        kind = self._settings['obstacle_source']
        hint = self._hint or (self.scanner and self.scanner.hint)
        hint = f'; {hint}' if hint else ''
        if self._source is None:
            return Cause.NO_OBSTACLE_DATA.because(f'no {kind} has come that can be used{hint}')
        if isinstance(self._source, Grid) and self._grid_origin is None:
            frame = self._source.anchor.lstrip('/')
            return Cause.NO_TRANSFORM.because(
                f'the grid is in frame {frame!r}, in which the robot has not been localised'
            )
        if self.scanner and (misplaced := self.scanner.findings.problem):
            return misplaced
        timeout = self._settings['obstacle_timeout']
        if timeout is None and (kind == 'scan' or (kind == 'grid' and self._repeats)):
            usual = median((self.scanner.intervals if self.scanner else self._intervals) or [0.0])
            timeout = max(PERCEPTION.least_timeout, PERCEPTION.missed_intervals * usual)
        if timeout and self._age + self._lateness > timeout:
            return Cause.OBSTACLE_TIMEOUT.because(
                f'the last obstacle data that could be used is older than obstacle_timeout{hint}'
            )
        return None

    @property
    def silent(self) -> float:
        """Seconds since data last came; none if it never has."""
        return 0.0 if self._source is None else self._age

    def start_goal(self, is_at_a_dock: bool) -> None:
        if is_at_a_dock and self.silent > self._settings['resume_timeout']:
            self.forget_scans()  # The poses may have drifted for hours while the scanner slept.
        self._ends, self._points = (), None if self.scanner else self._points
        if self.scanner and self.scanner.findings.is_misplaced:
            self.scanner.start_over()  # a new goal gets a new measurement
            self._source = None

    @property
    def touch_depth(self) -> float:
        """Metres by which a dock may seem nearer than the docked pose allows."""
        return touch_depth_of(self._settings) + math.sqrt(2) * self._cell

    @property
    def _cell(self) -> float:
        return self._source.resolution if isinstance(self._source, Grid) else 0.0

    def _exemption_at(self, docked_pose: Pose, entry: float, points: Array) -> Exemption:
        """No dock reaches past the middle of the robot."""
        footprint, reach = self._footprint, self._settings['dock_collision_threshold']
        middle = footprint.end(entry) - entry * footprint.core.real + self._cell
        most = min(self.touch_depth + reach - COLLISION.flush_threshold, middle)
        deepest = Exemption(docked_pose, entry, most, reach)
        depth = self.touch_depth + deepest.overlap(points, footprint, self._cell)
        if self._exemption:  # a scanner forgets the face as it comes inside the outline
            depth = max(depth, self._exemption.depth)
        return deepest._replace(depth=min(max(self.touch_depth, min(depth, most)), reach))

    def _others(self, points: Array) -> Array:
        return self._exemption.others(points, self._footprint) if self._exemption else points

    def lanes(self, axle: Pose) -> dict[float, float]:
        return self._footprint.lanes(seen_from(self.near(axle.position), axle))

    def checker(
        self, estimate: Estimate, goal: Pose, docked_pose: tuple[Pose, float] | None = None
    ) -> CollisionChecker:
        """``docked_pose`` is the pose in a dock that is no obstacle, and the direction into it."""
        pose = estimate.forecast
        if docked_pose != self._docked_pose:
            self._docked_pose = docked_pose
            self._points = None
        if self._points is None or abs(pose.position - self._centre) > PERCEPTION.recentre:
            self._centre = pose.position
            self._checker = None
            points = self.near(pose.position)
            self._exemption = self._exemption_at(*docked_pose, points) if docked_pose else None
            self._points = Points(self._clear_of(goal, self._others(points), pose.position))
        ends = (self._ends[0] if self._ends else pose, goal)
        if self._checker is None or ends != self._ends:
            self._checker = CollisionChecker(
                self._footprint,
                self._points,
                self._settings['clearance'],
                *ends,
                SCANS.resolution if self.scanner else 0.0,
            )
        self._ends = ends
        return self._checker

    def _clear_of(self, goal: Pose, points: Array, robot: complex) -> Array:
        """From afar a scan shows nothing finer than the gap between two returns.

        So a point that is no deeper than that in the goal is taken to lie beside it, and a speck
        in the goal, which may be a mixed return from an edge, is left to the guard. Both count
        once the robot is near enough to tell.
        """
        if self.scanner is None:
            return points
        footprint, turn = self._footprint, cmath.rect(1.0, goal.yaw)
        gaps, normals = footprint.distance((points - goal.position) / turn)
        lacking = SCANS.resolution + COLLISION.goal_play - gaps
        angle = max(self.scanner.resolution, SECTOR)  # A beam is wider than the finest steps.
        uncertainties = angle * (np.abs(points - robot) - footprint.radius)
        is_beside = (gaps < SCANS.resolution) & (lacking < uncertainties)
        is_in = (gaps < SCANS.resolution) & ~is_beside
        size = SCANS.resolution + np.abs(points[is_in] - points[is_in][:1]).max(initial=0.0)
        is_speck = is_in & (size < 2 * uncertainties)  # Two neighbouring returns are still a speck.
        self._specks = points[is_speck]
        return np.asarray((points + is_beside * lacking * normals * turn)[~is_speck])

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
