"""The numbers of docking, each with its reason."""

from typing import NamedTuple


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


DOCKING = Tuning()
