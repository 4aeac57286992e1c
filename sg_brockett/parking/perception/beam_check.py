"""Which of a scanner's beams work, and so what it means if one has no return.

Silence that stays in the room while the robot turns is open space. Silence that turns with the
robot is a mask or a cover. So a sector works once something has answered in it, and until known
surfaces stop answering there.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from sg_brockett.parking.arrays import Array
from sg_brockett.parking.geometry import Pose, compose, separation
from sg_brockett.parking.perception.beams import Beams
from sg_brockett.parking.perception.field_of_view import FieldOfView
from sg_brockett.parking.perception.free_space import Fan
from sg_brockett.parking.perception.tuning import SCANS

SECTOR = math.tau / SCANS.sectors


class BeamCheck:
    """Its arrays have an entry for each sector."""

    def __init__(self, view: FieldOfView) -> None:
        self._view = view
        self._evidence = np.zeros(SCANS.sectors, int)
        """It is positive where the beams work, and zero where nothing has put them to the test."""
        self.works: Array = np.zeros(SCANS.sectors, bool)
        self.answers: Array = np.zeros(SCANS.sectors, bool)
        """Where the last scan had returns."""
        self.is_untested: Array = np.zeros(SCANS.sectors, bool)
        self._robot: Pose | None = None
        self._reference: tuple[Pose, Array] | None = None
        """An earlier pose, and the sectors that worked then."""

    def add(self, beams: Beams, sure: Array, own: Array, missed: Array, radius: float) -> Fan:
        """Returns what the scan shows free. ``radius`` is that which the robot turns in.

        The ``sure`` beams have a return that is no chance one, the ``own`` ones have met the robot,
        and the ``missed`` ones have had no return from a known surface.
        """
        returns, robot = beams.returns, beams.robot
        step = abs(returns.step) / SECTOR
        gap = round(SCANS.neighbours * max(1.0, step))

        def sectors(which: Array | slice) -> Array:
            marked = np.zeros(SCANS.sectors, bool)
            marked[returns.sectors[which]] = True
            return _widened(marked, int(step / 2 + 0.45))

        swept, silenced = sectors(slice(None)), sectors(missed)
        blocked = sectors(own | returns.is_too_near)
        self.answers = sectors(sure)
        self._view.reach = float(beams.ranges[sure].max(initial=self._view.reach))
        self._weigh(silenced, swept, robot)
        self.works = _closed((self._evidence > 0) & ~blocked, gap)
        self.is_untested = swept & ~blocked & ~self.works & (self._evidence > -SCANS.missed_scans)

        far = np.full(SCANS.sectors, math.inf)
        np.minimum.at(far, returns.sectors[~own], beams.ranges[~own] + returns.gate)
        # A few beams that are silent beside a return were lost, or have met the same thing.
        is_open = self.works & ~silenced & ~blocked & ~_widened(np.isfinite(far), gap)
        far[is_open] = self._view.reach
        near = is_open * self._view.likely_blind_range
        has_range = np.isfinite(far)
        bridges = ndimage.minimum_filter1d(far, 2 * gap + 1, mode='wrap')
        far = np.where(has_range, far, np.where(_closed(has_range, gap), bridges, 0.0))
        if (room_to_turn := self._stays_in_the_room(robot)).any():
            near[room_to_turn] = 0.0
            least = radius + abs(returns.scan.mount.position) + returns.gate
            far[room_to_turn & (far == 0)] = least
        scanner = compose(robot, returns.scan.mount)
        return Fan(beams.time, robot, scanner, near, far, bool(room_to_turn.any()))

    def _weigh(self, silenced: Array, swept: Array, robot: Pose) -> None:
        evidence, most = self._evidence, SCANS.missed_scans
        evidence[silenced & (evidence > -most)] -= 1
        evidence[self.answers] = most
        # What answers in a turn has also crossed the sectors between this scan and the last.
        turned = separation(robot, self._robot or robot).yaw / SECTOR
        crossed = _widened(self.answers, round(turned)) & swept & ~silenced
        evidence[crossed & (evidence == 0)] = most
        self._robot = robot

    def _stays_in_the_room(self, robot: Pose) -> Array:
        """The untested sectors of each silence whose edge has given way to a turn on the spot.

        A cover may lie further inside it, so that vouches only for the room to turn on in.
        """
        before, worked = self._reference = self._reference or (robot, self.works)
        moved = separation(robot, before)
        if moved.within(SCANS.test_turn):
            return np.zeros(SCANS.sectors, bool)
        self._reference = robot, self.works
        runs = np.cumsum(worked)
        runs %= max(1, runs[-1])
        gained = np.bincount(runs, self.works & ~worked)
        refuted = np.bincount(runs, ~worked & (self._evidence <= -SCANS.missed_scans))
        gives_way = (gained > SCANS.test_turn.yaw / SECTOR / 2) & (refuted <= SCANS.neighbours)
        is_on_the_spot = moved.position < SCANS.test_turn.position
        is_shown = gives_way[runs] & (self.is_untested | (self.works & ~worked))
        return np.asarray(is_shown & is_on_the_spot)


def _widened(sectors: Array, by: int) -> Array:
    if not by:
        return sectors
    return np.asarray(ndimage.maximum_filter1d(sectors, 2 * by + 1, mode='wrap'))


def _closed(sectors: Array, gap: int) -> Array:
    """With the gaps of up to twice so many sectors filled in."""
    return ~_widened(~_widened(sectors, gap), gap)
