"""What the regulator is told besides its pose: obstacles, and sightings of a dock or the map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sg_brockett.control.status import Cause, Report
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.frames.locator import Locator, Placement
from sg_brockett.parking.frames.sighting import DOCK, Sighting
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.keeper import Goal
from sg_brockett.parking.parameters import check_avoidance
from sg_brockett.parking.settings import Setup

if TYPE_CHECKING:
    from sg_brockett.parking.obstacles.grid import Grid
    from sg_brockett.parking.obstacles.scan import Scan
    from sg_brockett.parking.obstacles.surroundings import Surroundings

_NO_OBSTACLES = Cause.OUTAGE.because(
    'the goal was dropped in an outage of the obstacle data; send a new one'
)


class Perception:
    def __init__(self) -> None:
        self.history = History()
        self.locator = Locator(self.history)
        self.surroundings: Surroundings | None = None
        """None until there is a source of obstacles, so that they cost nothing."""
        self._unplaced = 0.0

    def configure(self, settings: Settings, setup: Setup) -> None:
        self._settings, self._setup = settings, setup
        if self.surroundings:
            self.surroundings.configure(settings, setup)
        elif settings['obstacle_source'] != 'none':
            self._heed_obstacles()

    def _heed_obstacles(self) -> Surroundings:
        if self.surroundings is None:
            check_avoidance(self._settings, 'set_obstacles')
            from sg_brockett.parking.obstacles.surroundings import Surroundings  # it loads SciPy

            self.surroundings = Surroundings(self.history)
            self.surroundings.configure(self._settings, self._setup)
        return self.surroundings

    def set_obstacles(self, points: Any) -> None:
        from sg_brockett.parking.obstacles.points import checked

        places = checked(points)
        self._heed_obstacles().set_points(places)

    def take(self, news: Sighting | Scan | Grid) -> None:
        if isinstance(news, Sighting):
            self.locator.add(news)
        else:
            self._heed_obstacles().take(news)

    def update(self, reported: Pose, estimate: Estimate) -> None:
        self.history.add(estimate.time, reported)
        self.locator.update(estimate.time, reported, estimate.noise.spread)
        if self.surroundings:
            self.surroundings.place_scans()
            self.surroundings.place_grid(self.locator, reported)

    def elapse(self, seconds: float) -> None:
        if self.surroundings:
            self.surroundings.elapse(seconds)

    def forget(self) -> None:
        """The poses have jumped, so nothing is where it was among them."""
        self.history.clear()
        self.locator.forget()
        if self.surroundings:
            self.surroundings.forget_scans()

    def start_goal(self) -> None:
        self._unplaced = 0.0
        if self.surroundings:
            self.surroundings.start_goal()

    def place(self, goal: Goal, parked: bool, dt: float) -> Placement | Report:
        """Where the goal is among the poses, or why that is not known."""
        if placement := self.locator.place(goal):
            return self.locator.steady(goal, placement, parked, self._setup.tolerances)
        self._unplaced += dt
        report, timeout = self.locator.problem(goal), self._settings['sighting_timeout']
        if self._unplaced <= timeout:
            return report
        cause = Cause.DOCK_NOT_FOUND if goal.anchor == DOCK else Cause.GOAL_FRAME
        return cause.because(f'for {timeout:g} s, {report.reason}')

    @property
    def problem(self) -> Report | None:
        """Why the robot may not drive on what it knows of the obstacles."""
        surroundings = self.surroundings
        if not (surroundings and (report := surroundings.problem)):
            return None
        return _NO_OBSTACLES if surroundings.silent > self._settings['resume_timeout'] else report
