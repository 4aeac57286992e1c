"""The numbers of collision checking, each with its reason."""

from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings


class Tuning(NamedTuple):
    # ---- The collision checker ----
    # No pose or obstacle is known better than to these metres.
    least_clearance: float = 0.002
    # A start or a goal that is nearer than the clearance needs this many metres to move in, or half
    # of its distance if that is less.
    start_play: float = 0.004
    goal_play: float = 0.008
    # A robot needs about so many radii to get clear of a wall that it stands along.
    easing: float = 2.0
    # A sudden stop leaves these shares of the clearance, and of what is left of it near a start or
    # a goal, for errors of the pose and the model.
    margin: float = 0.5
    near_margin: float = 0.75
    # A point repels from these metres beyond the clearance.
    range: float = 0.04

    # The robot may touch within these metres of a docked pose: that pose may lie 2 cm inside the
    # dock, and ranges may read as much too short.
    touch_depth: float = 0.04
    # A dock's guides may seem to lie these metres inside the robot, as ranges have a bias.
    flank_play: float = 0.015
    # By as much as dock_collision_threshold exceeds these metres, its default, a dock may reach
    # further into the robot's outline. That is about the stretch which Nav2 leaves unchecked.
    flush_threshold: float = 0.3
    # Something that reaches so far in is no dock unless it is wider than these metres.
    widest_foot: float = 0.12

    # ---- The guard ----
    # The footprint moves these metres between two tested poses of a stop.
    stop_spacing: float = 0.015
    most_stop_poses: int = 150
    # The robot is taken to drive on for so many deviations of the time of a scan before it brakes.
    timing_sigmas: float = 2.0
    # Anything that moves may come at the robot at these m/s, a walker's speed in ISO 13855.
    walking_speed: float = 1.6
    # A robot waits if it could not drive for these seconds before it had to be at rest again.
    least_start: float = 0.2

    # A stop is checked for unseen space at so many poses.
    unseen_poses: int = 6
    # These metres round the robot count as its own, for the noise of its pose.
    skin: float = 0.004

    # ---- The footprint and the points ----
    # Distances are looked up in a table, so their cost does not grow with the number of corners. It
    # reaches this many radii from the axle, in this many cells a radius. With each cell's normal
    # the result is exact beside an edge, and within a thousandth of the radius a few cells off a
    # corner.
    table_reach: int = 2
    table_cells: int = 64
    # The planner probes the outline at so many points, and its corners.
    probes: int = 20
    # The outline is swept at so many points, and its corners.
    outline_points: int = 32
    # Fewer points than these are not worth thinning.
    many_points: int = 5000
    # Of the points in one cell of these metres, one stands for all.
    finest_points: float = 0.004
    # A cell of these metres with points in all its neighbours is inside something.
    solid_cell: float = 0.02


COLLISION = Tuning()


def touch_depth_of(settings: Settings) -> float:
    """Metres before the docked pose within which the dock may stop the robot."""
    return float(max(COLLISION.touch_depth, settings['docking_threshold'] or 0.0))
