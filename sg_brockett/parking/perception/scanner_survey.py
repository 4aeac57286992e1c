"""Measures a scanner from recorded poses and scans, as the regulator would have."""

from __future__ import annotations

import numpy as np

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.estimation.noise import deviation
from sg_brockett.parking.geometry import Pose, PositionYaw
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.perception.scanner import Scanner
from sg_brockett.parking.perception.scanner_findings import Findings

_SMALLEST_ROBOT = 0.01  # metres, for a recording that has no footprint


def survey(times: Array, poses: Array, scans: list[Scan], settings: Settings) -> Findings:
    """``poses`` has x, y and yaw for each of three or more times."""
    radius = None if settings['footprint'] else settings['robot_radius'] or _SMALLEST_ROBOT
    untold = {'scan_reversed': None, 'scan_blind_range': None, 'robot_radius': radius}
    history, offset = History(), Pose.of(settings['pose_offset'])
    scanner, waiting = Scanner(history, {**settings, **untold}), scans[::-1]
    bends = np.abs(np.diff(poses, 2, axis=0))
    noise = PositionYaw(deviation(bends[:, :2].ravel().tolist()), deviation(bends[:, 2].tolist()))
    for time, pose in zip(times.tolist(), poses.tolist(), strict=True):
        history.add(time, Pose.of(pose))
        while waiting and waiting[-1].time <= time:
            scanner.take(waiting.pop())
        scanner.place(offset, noise)
        scanner.learn()
        if scanner.findings.is_misplaced:  # The robot would stop, as no later match can be trusted.
            break
    return scanner.findings
