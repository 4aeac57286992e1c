"""Notices that the dock has stopped the robot, whether its wheels stall or spin."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterable

from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.geometry import Pose, relative

_Mark = tuple[float, float, float]
"""A time; the metres that the commands had asked for by then; and those that were driven."""


class ContactChecker:
    """For one way in. Wheels that stall show in the poses, and those that spin in the sightings."""

    def __init__(self, start: Pose, entry: float) -> None:
        self._start, self._entry = start, entry
        self._poses: list[_Mark] = []
        self._sightings: list[_Mark] = []
        self._travel: float | None = None
        self._asked = 0.0
        self.is_held = False

    def update(self, estimate: Estimate, depths: Iterable[tuple[float, float]]) -> None:
        """``depths`` are times, with how far in the sighting of that time alone has the robot."""
        travel, poses = self._entry * estimate.expected.travel, self._poses
        step = travel - (travel if self._travel is None else self._travel)
        self._travel, self._asked = travel, self._asked + max(0.0, step)
        driven = self._entry * relative(estimate.measured, self._start).position.real
        poses.append((estimate.time, self._asked, driven))
        for time, depth in depths:
            is_new = not self._sightings or time > self._sightings[-1][0]
            if is_new and (index := bisect(poses, (time, math.inf, 0.0))):
                self._sightings.append((time, poses[index - 1][1], depth))
        least = DOCKING.contact_sigmas * estimate.noise.spread.position
        twice = (self._sightings, self._sightings[:-1])  # one sighting may be wrong
        is_seen = all(_is_held(each, DOCKING.least_push) for each in twice)
        self.is_held |= is_seen or _is_held(poses, least)

    @property
    def seen_depth(self) -> tuple[float, float] | None:
        """The time of the last sighting, and the depth that it gave."""
        return self._sightings[-1][::2] if self._sightings else None


def _is_held(marks: list[_Mark], least: float) -> bool:
    """Whether the last push, of ``least`` metres or more, has hardly moved the robot."""
    if not marks:
        return False
    now, asked, driven = marks[-1]
    for then, asked_then, driven_then in reversed(marks):
        push = asked - asked_then
        is_long = now - then > DOCKING.slow_push_time and push > DOCKING.slow_push
        if push > least and (push > DOCKING.push or is_long):
            return driven - driven_then < DOCKING.held_share * push
    return False
