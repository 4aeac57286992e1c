"""The numbers of docking, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # ---- Which marker is a dock's own ----
    # It lies within these metres of where it should be, which allows for a rough map.
    marker_distance: float = 1.0
    # It lies within these metres to the side, as the next dock of a row may stand there.
    marker_aside: float = 0.5
    # Two poses within these metres are at one dock. A robot that fails so near tries again.
    at_the_dock: float = 0.15

    # ---- Looking for a dock ----
    # A robot that may be at its dock looks for these seconds, before it drives anywhere.
    first_look: float = 1.2
    # It looks for these seconds from one place, and from so many others, these metres apart.
    long_look: float = 2.5
    viewpoints: int = 3
    short_move: float = 0.7
    # A scanner sees all round if this share of its beams gets past the robot.
    full_view: float = 0.9
    # Staging for a dock beyond these metres is left to Nav2.
    farthest: float = 8.0

    # ---- Docking and undocking ----
    # A robot is still on its straight way out within these radians.
    in_line: float = 0.35
    # A flat marker's yaw can be told well from these radians off its normal.
    vantage: float = 0.35
    # A retry drives this share of the way in straight; the rest is for getting in line.
    straight_share: float = 0.5
    # A pose that the robot only passes through has so many times the tolerances.
    loose: float = 10.0
    # The pose that it backs out to has so many, as it has to get in line again from there.
    way_out: float = 2.0
    # A front camera looks at a dock from this share of undock_distance before the robot backs in,
    # or from so near that slip may take only this share of the tolerance. The turn there leaves
    # these metres to the dock.
    viewing_share: float = 0.4
    slip_share: float = 0.7
    turning_room: float = 0.08
    # The drift of half a turn may take this share of the yaw tolerance, as one deviation. If it is
    # less well known, a whole turn measures it.
    turn_share: float = 0.3
    # A robot has left its dock if this share of what it scans has changed by this share of the way.
    changed_view: float = 0.04
    least_change: float = 0.6

    # ---- The last stretch ----
    # The last stretch begins these metres before the dock may seem to touch the robot.
    run_in: float = 0.02
    # The robot gets in line to this share of the tolerances, as it cannot do so in the dock. It
    # goes on without braking from these metres away at most.
    line_share: float = 0.6
    hand_over: float = 0.06
    # A robot that is in the dock already backs out if it is out of line by so many deviations more.
    line_sigmas: float = 3.0
    # A robot that cannot tell contact may push for these seconds, less its time to stop.
    longest_push: float = 1.7
    # The sightings of a push may still be on their way for these seconds.
    late_sightings: float = 0.8
    # A charge counts from these seconds after the stop, as sprung contacts may open again, and a
    # battery may lag.
    charge_settling: float = 1.3
    # A robot that is within this of where it charged has slipped, and has not been taken away.
    slipped: PositionYaw = PositionYaw(0.05, 0.1)
    # Two reports of a battery are at most these seconds apart.
    slowest_battery: float = 30.0

    # ---- Teaching ----
    # The robot has to stand for the first of these seconds, and at most the second are averaged.
    shortest_look: float = 2.0
    longest_look: float = 4.0
    # The first so many seconds at rest are left out, as a stamp may be so much too late.
    late_stamps: float = 0.3
    # A teaching that is finished on the way out has its last stop these metres after the first.
    second_look: float = 0.2
    # In these seconds a robot stops from a creep, and its scans catch up with that.
    stopping: float = 0.7
    # The yaw of a robot at rest may drift by these radians a second.
    yaw_drift: float = 0.003
    # A teaching needs so many scans or detections.
    fewest_looks: int = 5
    # The yaw of a detection is an outlier from so many deviations of their noise.
    outlier_sigmas: float = 6.0
    # So many deviations of one scan's match have to fit into the tolerance.
    view_sigmas: float = 2.0
    # A marker has to be where the scanner expects it, to these metres and this share of the way
    # that is left.
    tag_play: float = 0.01
    tag_share: float = 0.03


DOCKING = Tuning()
