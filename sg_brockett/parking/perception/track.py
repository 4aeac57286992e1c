"""A stretch of the robot's poses, to be looked up at many times at once."""

from __future__ import annotations

import numpy as np

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, relative


class Track:
    """``offset`` is that of the poses' frame from the axle. Outside its times the robot stands."""

    def __init__(self, history: History, start: float, offset: Pose = ORIGIN) -> None:
        times, poses = history.since(start)
        positions, yaws = zip(*poses, strict=True)
        self._times = np.array(times)
        self._positions = np.array(positions)
        self._yaws = np.unwrap(yaws)
        self._axle = relative(ORIGIN, offset)

    def mounted(self, times: Array, mount: Pose) -> tuple[Array, Array]:
        """Positions and headings of a frame that is at ``mount`` from the axle."""
        lever, turn = compose(self._axle, mount)
        yaws = np.interp(times, self._times, self._yaws)
        return np.interp(times, self._times, self._positions) + lever * np.exp(
            1j * yaws
        ), yaws + turn

    def axle(self, t: float) -> Pose:
        positions, headings = self.mounted(np.array([t]), ORIGIN)
        return Pose(complex(positions[0]), float(headings[0]))

    def velocities(self, times: Array, mount: Pose, span: float) -> tuple[Array, Array]:
        """Of that frame, over ``span`` seconds round each time, or else the newest."""
        ends = np.minimum(times + span / 2, self._times[-1])
        (here, heading), (there, before) = (self.mounted(t, mount) for t in (ends, ends - span))
        return (here - there) / span, (heading - before) / span
