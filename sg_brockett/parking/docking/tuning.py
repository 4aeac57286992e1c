"""The numbers of docking, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread


class Tuning(NamedTuple):
    # ---- Which marker is a dock's own ----
    # Metres from where it should be: in all, which allows for a rough map; and to the side, where
    # the next dock of a row may stand.
    marker_distance: float = 1.0
    marker_aside: float = 0.5
    # Metres within which two poses are at one dock. A robot that fails so near tries again.
    at_the_dock: float = 0.15

    # ---- Docking and undocking ----
    # Radians within which a robot is still on its straight way out.
    in_line: float = 0.35
    # Metres from the dock; farther staging is left to Nav2.
    farthest: float = 8.0
    # Radians off its normal, from where a flat marker's yaw can be told well.
    vantage: float = 0.35
    # Share of the way in that a retry drives straight; the rest is for getting in line.
    straight_share: float = 0.5

    # ---- Teaching ----
    # Seconds for which the robot has to stand, and that are averaged at most.
    shortest_look: float = 2.0
    longest_look: float = 4.0
    # Seconds at the start of that which are left out, as a stamp may be so much too late.
    late_stamps: float = 0.3
    # Scans or detections.
    fewest_looks: int = 5
    # It stands if its poses keep within this, and so many deviations of their noise.
    still: Spread = Spread(0.002, 0.002)
    still_sigmas: float = 6.0
    # Seconds for which a robot looks for a taught place where it is, before it goes by the map.
    first_look: float = 1.2
    # A marker has to be where the scanner expects it, to these metres and this share of the way
    # that is left.
    tag_play: float = 0.01
    tag_share: float = 0.03


DOCKING = Tuning()
