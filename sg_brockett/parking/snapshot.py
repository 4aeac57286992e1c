"""What the robot has seen and believes, among its poses. Taking it changes nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.docking.state_machine import DockingTask
from sg_brockett.parking.docking.taught import DockOutline
from sg_brockett.parking.geometry import Pose, PositionYaw
from sg_brockett.parking.goals.goal import DOCK, Goal
from sg_brockett.parking.perception.model import Perception

if TYPE_CHECKING:
    from sg_brockett.parking.arrays import Array

CELL = 0.05  # Unseen space is sampled in squares of this many metres.
_CELLS = 24  # It is sampled this many cells to each side of the robot.


class Snapshot(NamedTuple):
    robot: Pose
    """Of the axle."""
    footprint: Array
    """Points round the robot's outline, from its axle. It is empty if none was given."""
    obstacles: Array
    unseen: Array
    """The middles of the cells that have not been seen free, row by row."""
    window: tuple[complex, ...]
    """The corners of the square that was sampled for them, if the robot heeds unseen space."""
    dock: DockOutline | None
    uncertainty: PositionYaw | None
    """The standard deviations of the docked pose."""


def snapshot_of(
    robot: Pose, settings: Settings, perception: Perception, docking: DockingTask | None
) -> Snapshot:
    import numpy as np

    from sg_brockett.parking.collision.footprint import footprint_of

    footprint = points = unseen = np.zeros(0, complex)
    if settings['footprint'] or settings['robot_radius']:
        footprint = footprint_of(settings['footprint'], settings['robot_radius']).outline
    window: tuple[complex, ...] = ()
    if obstacles := perception.obstacles:
        points = obstacles.near(robot.position)
    if obstacles and obstacles.avoids_unseen:
        middle = complex(np.round(robot.position / CELL))
        steps = np.arange(-_CELLS, _CELLS + 1)
        unseen = obstacles.unseen_among(CELL * (middle + steps + 1j * steps[:, None]).ravel())
        window = tuple(CELL * (middle + (_CELLS + 0.5) * (1 + 1j) * 1j**n) for n in range(4))
    dock = placement = None
    if docking:
        dock = docking.observer.outline()
        goal = docking.observer.goal(Goal(0, DOCK, docking.observer.docked, DOCK))
        placement = perception.locator.place(goal.anchor, goal.target)
    uncertainty = placement.uncertainty if placement else None
    return Snapshot(robot, footprint, points, unseen, window, dock, uncertainty)
