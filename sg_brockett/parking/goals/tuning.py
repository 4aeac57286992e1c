"""The numbers of streams of goals, each with its reason."""

from typing import NamedTuple

from sg_brockett.parking.geometry import Spread


class Tuning(NamedTuple):
    # ---- Goals that come again ----
    # Tolerances; a nearer target is a correction of the same goal.
    clear_move: int = 3
    # Goals dropped in a row, with no pause and no arrival, after which any goal is held back.
    # Without this, a target that keeps moving would send a miswired base on its way again and
    # again.
    most_failures: int = 3
    # Usual intervals without a new target, after which the last one counts as it is.
    stream_end: int = 3
    # Seconds; a fast stream may stumble for this long.
    shortest_stream_end: float = 0.5

    # ---- Goals that jitter ----
    # Seconds between two goals: 1 Hz is a stream, and slower is on purpose.
    slowest_stream: float = 1.25
    # Second differences from which the jitter is estimated.
    fewest_differences: int = 3
    most_differences: int = 31
    # Goals that scatter more are different goals, not one with noise.
    widest_jitter: Spread = Spread(0.15, 0.15)
    # Deviations; generous, as the deviation is at first known from a few goals only.
    gate: int = 6
    # Goals whose mean shows a shift that is too small to see in one.
    recent_goals: int = 10
    # Standard errors by which the mean must leave the target before that follows.
    steadiness: int = 2
    # A robot is within docking_threshold if it is so by this many deviations, and stands square to
    # the dock within these radians.
    threshold_sigmas: float = 2.0
    square: float = 0.1


GOALS = Tuning()
