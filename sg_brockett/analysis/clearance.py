"""The obstacles of a run, and how near the footprint came to them."""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.collision.footprint import footprint_of
from sg_brockett.parking.docking.taught import DockOutline
from sg_brockett.parking.geometry import Pose, unmount
from sg_brockett.plants.world.scene import Body, Scene
from sg_brockett.simulation.trace import Trace

_UNKNOWN_RADIUS = 0.1  # metres, with which a robot of no given outline is drawn
_IN_THE_DOCK = 0.15  # metres from the docked pose, within which no clearance is counted
_MOST_POSES = 5000  # of a longer run, the clearance is found at evenly spaced ones


@dataclass
class RunObstacles:
    scene: Scene | None = None
    """The simulator's true one."""
    seen: list[tuple[float, Array]] = field(default_factory=list)
    """At some times, the points that the controller knew of."""

    dock: DockOutline | None = None
    """As the controller last had it."""

    def seen_at(self, t: float) -> Array:
        index = max(0, bisect([time for time, _ in self.seen], t) - 1)
        return self.seen[index][1] if self.seen else np.zeros(0, complex)


@dataclass
class Sweep:
    """The poses of the axle, and the footprint's distance from the obstacles at each."""

    obstacles: RunObstacles
    body: Body
    times: Array
    poses: list[Pose]
    clearances: Array

    @property
    def closest(self) -> int:
        return int(self.clearances.argmin())

    def outline(self, index: int) -> Array:
        return self.outline_at(self.poses[index])

    def outline_at(self, pose: Pose) -> Array:
        position, yaw = pose
        return np.asarray(position + self.body.corners * np.exp(1j * yaw))

    @property
    def marker(self) -> Array | None:
        """The two ends of the dock's marker."""
        marker = self.obstacles.dock and self.obstacles.dock.marker
        return marker and marker.position + np.array([0.05j, -0.05j]) * np.exp(1j * marker.yaw)

    def facts(self) -> dict[str, Any]:
        least = float(self.clearances[self.closest])
        if not np.isfinite(least):
            return {}
        return {
            'least_clearance': least,
            'least_clearance_time': float(self.times[self.closest]),
            'clearance_basis': 'the scene' if self.obstacles.scene else 'what was sensed',
            'near_dock_left_out': _IN_THE_DOCK if self.obstacles.dock else 0.0,
        }


def sweep_of(trace: Trace, obstacles: RunObstacles) -> Sweep | None:
    settings, usable = (
        trace.plant.settings,
        np.flatnonzero((np.abs(trace.states) < 1e9).all(axis=1)),
    )
    if not (len(usable) and (obstacles.scene or obstacles.seen or obstacles.dock)):
        return None
    usable = usable[:: len(usable) // _MOST_POSES + 1]
    offset, body, times = Pose.of(settings['pose_offset']), Body(settings), trace.times[usable]
    poses = [unmount(Pose.of(state), offset) for state in trace.states[usable].tolist()]
    if not body.radius and not obstacles.scene:
        body = Body({'footprint': None, 'robot_radius': _UNKNOWN_RADIUS})
    if not (obstacles.scene or obstacles.seen):
        clearances = [np.inf] * len(poses)
    elif obstacles.scene:
        clearances = [obstacles.scene.clearance(body, pose) for pose in poses]
    else:
        footprint = footprint_of(settings['footprint'], settings['robot_radius'])
        clearances = [
            _nearest(footprint, pose, obstacles.seen_at(t))
            for t, pose in zip(times, poses, strict=True)
        ]
    if dock := obstacles.dock:  # it is meant to be touched
        is_in = [abs(pose.position - dock.docked.position) < _IN_THE_DOCK for pose in poses]
        clearances = np.where(is_in, np.inf, clearances).tolist()
    return Sweep(obstacles, body, times, poses, np.array(clearances))


def _nearest(footprint: Any, pose: Pose, points: Array) -> float:
    """The footprint's table reaches two radii; beyond them, its circle stands in."""
    ranges = np.abs(points - pose.position)
    near = footprint.distance_from(pose, points[ranges < 2 * footprint.radius])
    least = near.min() if len(near) else ranges.min(initial=np.inf) - footprint.radius
    return max(0.0, float(least))
