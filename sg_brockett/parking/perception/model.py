"""What the regulator is told besides its pose: obstacles, and sightings of a dock or the map."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.collision.tuning import touch_depth_of
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.locator import Locator, Placement, unplaced
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import Pose, PositionYaw, separation
from sg_brockett.parking.goals.goal import DOCK, Goal
from sg_brockett.parking.parameters import check_avoidance
from sg_brockett.parking.perception.tuning import PERCEPTION
from sg_brockett.parking.reading import Reading

if TYPE_CHECKING:
    from sg_brockett.parking.perception.grid import Grid
    from sg_brockett.parking.perception.obstacles import Obstacles
    from sg_brockett.parking.perception.scan import Scan
    from sg_brockett.parking.perception.scanner import Scanner


class Perception:
    def __init__(self) -> None:
        self.history = History()
        self.locator = Locator(self.history)
        self.obstacles: Obstacles | None = None
        """None until there is a source of obstacles, so that they cost nothing."""
        self._unplaced = 0.0

    def configure(self, settings: Settings, setup: Setup) -> None:
        self._settings = settings
        self._setup = setup
        self.locator.detector.configure(settings['detection_time_offset'])
        if self.obstacles:
            self.obstacles.configure(settings, setup)
        elif settings['obstacle_source'] != 'none':
            self._heed_obstacles()

    def _heed_obstacles(self) -> Obstacles:
        if self.obstacles is None:
            check_avoidance(self._settings, 'set_obstacles')
            from sg_brockett.parking.perception.obstacles import Obstacles  # it loads SciPy

            self.obstacles = Obstacles(self.history)
            self.obstacles.configure(self._settings, self._setup)
        return self.obstacles

    def set_obstacles(self, points: Any) -> None:
        from sg_brockett.parking.collision.points import checked

        places = checked(points)
        self._heed_obstacles().set_points(places)

    def take(self, measurement: Sighting | Scan | Grid) -> None:
        if isinstance(measurement, Sighting):
            self.locator.add(measurement)
        else:
            self._heed_obstacles().take(measurement)

    def update(
        self, reported: Pose, estimate: Estimate, passed_over: Iterable[Reading] = ()
    ) -> None:
        for time, pose in passed_over:
            if self._could_precede(Reading(time, pose), Reading(estimate.time, reported)):
                self.history.add(time, pose)
        self.history.add(estimate.time, reported)
        self.locator.update(estimate.time, reported, estimate.noise.deviations)
        if self.obstacles:
            self.obstacles.place_scans(estimate.noise.deviations, estimate.lateness > 0)
            self.obstacles.place_grid(self.locator, reported)

    def _could_precede(self, earlier: Reading, later: Reading) -> bool:
        """A pose that was passed over has not been screened."""
        last, limits = self.history.now, self._setup.limits
        seconds = PERCEPTION.speed_excess * (later.time - earlier.time)
        most = PositionYaw(limits.linear.top * seconds, limits.angular.top * seconds)
        in_order = last is not None and last < earlier.time < later.time
        return in_order and separation(earlier.pose, later.pose).within(most)

    def learn(self) -> None:
        if self.scanner:
            self.scanner.learn()

    @property
    def scanner(self) -> Scanner | None:
        return self.obstacles.scanner if self.obstacles else None

    @property
    def is_asleep(self) -> bool:
        return bool(self.obstacles and self.obstacles.is_asleep)

    @property
    def touch_depth(self) -> float:
        return self.obstacles.touch_depth if self.obstacles else touch_depth_of(self._settings)

    def lanes(self, axle: Pose) -> dict[float, float]:
        """The metres that are known to be free ahead, for 1, and behind, for -1."""
        return self.obstacles.lanes(axle) if self.obstacles else {1.0: math.inf, -1.0: math.inf}

    def elapse(self, seconds: float) -> None:
        if self.obstacles:
            self.obstacles.elapse(seconds)

    def forget(self) -> None:
        """The poses have jumped, so nothing is where it was among them."""
        self.learn()
        self.history.clear()
        self.locator.forget()
        if self.obstacles:
            self.obstacles.forget_scans()

    def start_goal(self, is_at_a_dock: bool) -> None:
        self._unplaced = 0.0
        if self.obstacles:
            self.obstacles.start_goal(is_at_a_dock)

    def place(self, goal: Goal, parked: bool, dt: float) -> Placement | Report:
        """Where the goal is among the poses, or why that is not known."""
        if placement := self.locator.place(goal.anchor, goal.target):
            return self.locator.steady(goal, placement, parked, self._setup.tolerances)
        self._unplaced += dt
        report, timeout = unplaced(goal), self._settings['sighting_timeout']
        if self._unplaced <= timeout:
            return report
        cause = Cause.DOCK_NOT_FOUND if goal.anchor == DOCK else Cause.GOAL_FRAME
        return cause.because(f'for {timeout:g} s, {report.reason}')

    @property
    def problem(self) -> Report | None:
        """Why the robot may not drive on what it knows of the obstacles."""
        obstacles = self.obstacles
        if not (obstacles and (report := obstacles.problem)):
            return None
        if obstacles.silent <= self._settings['resume_timeout']:
            return report
        return Cause.OUTAGE.because(f'the goal was dropped, as {report.reason}; send a new one')
