"""The numbers of streams of goals, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import PositionYaw


class Tuning(NamedTuple):
    # ---- Goals that come again ----
    # A target within so many tolerances is a correction of the same goal.
    clear_move: int = 3
    # Any goal is held back after so many were dropped in a row, with no pause and no arrival.
    # Otherwise a target that keeps moving would send a miswired base off again and again.
    most_failures: int = 3
    # The last target counts as it is after so many usual intervals without a new one.
    stream_end: int = 3
    # A fast stream may stumble for these seconds.
    shortest_stream_end: float = 0.5

    # ---- Goals that jitter ----
    # Goals within these seconds of each other are a stream, and slower ones come on purpose.
    slowest_stream: float = 1.25
    # The jitter is estimated from a count of second differences between these.
    fewest_differences: int = 3
    most_differences: int = 31
    # Goals that scatter more are different goals, not one with noise.
    widest_jitter: PositionYaw = PositionYaw(0.15, 0.15)
    # Jitter is allowed so many deviations, as at first only a few goals tell the deviation.
    gate: int = 6
    # The mean of so many goals shows a shift that is too small to see in one.
    recent_goals: int = 10
    # The target follows the mean once that has left it by so many standard errors.
    steadiness: int = 2
    # A robot is within docking_threshold if it is so by this many deviations, and stands square to
    # the dock within these radians.
    threshold_sigmas: float = 2.0
    square: float = 0.1


GOALS = Tuning()
