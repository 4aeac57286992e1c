"""The numbers of collision checking, each with its reason."""

from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings


class Tuning(NamedTuple):
    # ---- The collision checker ----
    # Metres; no pose or obstacle is known better.
    least_clearance: float = 0.002
    # A start or a goal that is nearer than the clearance needs this many metres to move in, or half
    # of its distance if that is less.
    start_play: float = 0.004
    goal_play: float = 0.008
    # Radii; a robot needs about that to get clear of a wall that it stands along.
    easing: float = 2.0
    # Shares of the clearance, and of what is left of it near a start or a goal, that a sudden stop
    # leaves for errors of the pose and the model.
    margin: float = 0.5
    near_margin: float = 0.75
    # Metres beyond the clearance, from which a point repels.
    range: float = 0.04

    # Metres before and beyond a docked pose in which the robot may touch: that pose may lie 2 cm
    # inside the dock, and ranges may read as much too short.
    touch_depth: float = 0.04
    # Metres by which a dock's guides may seem to lie inside the robot, as ranges have a bias.
    flank_play: float = 0.015
    # By as much as dock_collision_threshold exceeds these metres, its default, a dock may reach
    # further into the robot's outline. That is about the stretch which Nav2 leaves unchecked.
    flush_threshold: float = 0.3
    # Something that reaches so far in is no dock unless it is wider than these metres.
    widest_foot: float = 0.12

    # ---- The guard ----
    # Seconds by which planning may delay the next command.
    planning_delay: float = 0.03
    # The next pause between two commands may be this many times the longest of late.
    pause_factor: float = 2.0
    # Metres that the footprint moves between two tested poses.
    stop_spacing: float = 0.015
    most_stop_poses: int = 150
    # Deviations of the time of a scan for which the robot is taken to drive on before it brakes.
    timing_sigmas: float = 2.0
    # In m/s, how fast anything that moves may come at the robot: a walker's speed in ISO 13855.
    walking_speed: float = 1.6
    # Seconds; a robot that could not drive even so long before it had to be at rest again, waits.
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
    # Along the outline, and one more at each corner.
    probes: int = 20
    # The outline is swept at so many points, and its corners.
    outline_points: int = 32
    # Points; fewer are not worth thinning.
    many_points: int = 5000
    # Metres; of points that share a cell of this size, one stands for all.
    finest_points: float = 0.004
    # Metres; a cell of this size with points in all its neighbours is inside something.
    solid_cell: float = 0.02


COLLISION = Tuning()


def touch_depth_of(settings: Settings) -> float:
    """Metres before the docked pose within which the dock may stop the robot."""
    return float(max(COLLISION.touch_depth, settings['docking_threshold'] or 0.0))
