"""Since when the robot has stood, by its wheels and by its sightings of a dock."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.estimation.noise import deviation
from sg_brockett.parking.geometry import ORIGIN, Pose, PositionYaw, compose, relative, wrap
from sg_brockett.parking.motion.tuning import MOTION


class Rest(NamedTuple):
    """By one sensor, the robot has kept within a band that noise explains between two times."""

    since: float
    until: float
    moved_after: float
    """The sensor has seen it move after this time, which is minus infinity if it has not."""
    lateness: float
    """The seconds by which these times may be too late."""
    in_bands: Callable[[Pose], Sequence[float]]
    """How a motion of the axle would show to the sensor, in widths of the band."""
    is_borne_out: Callable[[float], bool] = lambda _: True
    """Whether most of the recent measurements since a time show the motion, as some may be wild."""


def _walk_back(samples: Iterable[tuple[float, bool]]) -> tuple[float, float]:
    """Takes times from the newest on, each with whether it is in the band.

    Returns the start of the stay, and the time before it. One sample alone may be an outlier.
    """
    since = math.inf
    left_at = None
    for time, is_inside in samples:
        if is_inside:
            since = time
            left_at = None
        elif left_at is None:
            left_at = time
        else:
            return since, left_at
    return since, -math.inf


def wheel_stay(poses: History, start: float, noise: PositionYaw, place: Pose | None = None) -> Rest:
    """At a place, or else at the newest pose. It looks back no further than ``start``.

    With an infinite noise of the yaw, the robot may turn on the spot.
    """
    times, track = poses.since(start)
    position, yaw = place or track[-1]
    metres = max(MOTION.wheel_band.position, MOTION.wheel_sigmas * noise.position)
    radians = max(MOTION.wheel_band.yaw, MOTION.wheel_sigmas * noise.yaw)
    step = -1 - len(times) // MOTION.most_poses
    since, moved_after = _walk_back(
        (t, math.hypot(abs(pose.position - position) / metres, wrap(pose.yaw - yaw) / radians) < 1)
        for t, pose in zip(times[::step], track[::step], strict=True)
    )

    def in_bands(motion: Pose) -> Sequence[float]:
        return motion.position.real / metres, motion.position.imag / metres, motion.yaw / radians

    return Rest(since, times[-1], moved_after, 0.0, in_bands)


class DockWitness:
    """It goes by where the dock is from the robot, as the yaw of a flat marker is poor."""

    def __init__(self) -> None:
        self.stay: Rest | None = None
        self._moved_after = -math.inf
        self._places: deque[tuple[float, complex]] = deque()
        self._last: deque[tuple[complex, complex]] = deque(maxlen=3)
        """Where the dock was from the robot, and among the poses."""
        self._bends: deque[list[float]] = deque(maxlen=MOTION.noise_sightings)

    def add(self, time: float, fix: Pose, poses: History, offset: Pose) -> None:
        """``fix`` is the robot's pose in the frame of the dock, by one sighting."""
        places, last = self._places, self._last
        dock = relative(ORIGIN, fix)
        place = compose(offset, dock).position
        while places and not time - MOTION.memory < places[0][0] <= places[-1][0] < time:
            places.popleft()
        places.append((time, place))
        last.append((place, compose(poses.at(time), dock).position))
        if len(last) < 3:
            return
        # Only noise moves the dock among the poses if the wheels grip, and from the robot if not.
        self._bends.append([abs(a - 2 * b + c) for a, b, c in zip(*last, strict=True)])
        noise = min(map(deviation, zip(*self._bends, strict=True)))
        band = max(MOTION.dock_band, MOTION.dock_sigmas * noise)
        gaps = [(t, abs(p - place) / band) for t, p in reversed(places)]
        since, _ = _walk_back((t, gap < 1) for t, gap in gaps)
        _, moved_after = _walk_back((t, gap < MOTION.clear_push) for t, gap in gaps)

        def in_bands(motion: Pose) -> Sequence[float]:
            shift = (place - relative(Pose(place, 0.0), motion).position) / band
            return shift.real, shift.imag

        def is_borne_out(start: float) -> bool:
            recent = [p for t, p in places if t > max(start, time - MOTION.wait_for_sight)]
            alike = max((sum(abs(p - q) < band for q in recent) for p in recent), default=0)
            return 2 * alike < len(recent)

        # The newest sighting may be an outlier, so it takes two to show a motion.
        confirmed = min(moved_after, self._moved_after)
        self._moved_after = moved_after
        self.stay = Rest(since, time, confirmed, MOTION.late_pictures, in_bands, is_borne_out)
