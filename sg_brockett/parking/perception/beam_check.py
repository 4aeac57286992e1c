"""Which of a scanner's beams work, and so what it means if one has no return.

Silence that stays in the room while the robot turns is open space. Silence that turns with the
robot is a mask or a cover. So a sector works once something has answered in it, and until known
surfaces stop answering there.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from sg_brockett.parking.arrays import Array, runs_of
from sg_brockett.parking.collision.footprint import Footprint
from sg_brockett.parking.geometry import Pose, PositionYaw, compose, separation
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
        self.gave_way: Array = np.zeros(SCANS.sectors, bool)
        """Where the edge of an untested silence has stayed in the room during a turn."""
        self.is_room_to_turn: Array = np.zeros(SCANS.sectors, bool)
        """Where the untested silence is trusted as far as the robot's corners swing."""
        self._robot: Pose | None = None
        self._reference: tuple[Pose, Array] | None = None
        """An earlier pose, and the sectors that worked then."""

    def add(
        self, beams: Beams, sure: Array, own: Array, missed: Array, footprint: Footprint
    ) -> Fan:
        """Returns what the scan shows free.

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

        # Beams that lie on the borders of sectors can leave one out by rounding.
        swept = _closed(sectors(slice(None)), 1)
        silenced = _closed(sectors(missed), 1)
        blocked = sectors(own | returns.is_too_near)
        self.answers = sectors(sure)
        self._view.reach = float(beams.ranges[sure].max(initial=self._view.reach))
        motion = separation(robot, self._robot or robot)
        self._robot = robot
        self._weigh(silenced, swept, motion.yaw)
        self.works = _closed((self._evidence > 0) & ~blocked, gap)
        self.is_untested = swept & ~blocked & ~self.works & (self._evidence > -SCANS.missed_scans)

        far = np.full(SCANS.sectors, math.inf)
        np.minimum.at(far, returns.sectors[~own], beams.ranges[~own] + returns.gate)
        # A few beams that are silent beside a return were lost, or have met the same thing.
        is_open = self.works & ~silenced & ~blocked & ~_widened(np.isfinite(far), gap)
        # Only returns show that nothing stands in the blind range, and a turn blurs where they end.
        near = _widened(~_closed(np.isfinite(far), gap), gap) * self._view.likely_blind_range
        far[is_open] = self._view.reach
        has_range = np.isfinite(far)
        bridges = ndimage.minimum_filter1d(far, 2 * gap + 1, mode='wrap')
        far = np.where(has_range, far, np.where(_closed(has_range, gap), bridges, 0.0))
        room = self._room_to_turn(robot, returns.scan.mount, footprint, motion)
        # The scanner itself is somewhere within the circle that the robot turns in.
        all_round = far[~room | (far > 0)].min(initial=math.inf) - footprint.radius - returns.gate
        if (room & (far == 0)).any():
            all_round = min(all_round, footprint.radius + returns.gate)
        # Something in the blind range is silent too, so the room reaches no further than the swing
        # of the corners, which a round robot does not have.
        play = min(SCANS.surface_gate, footprint.radius - footprint.inner_radius)
        swing = room * _to_the_rim(returns.scan.mount, footprint.radius + play)
        scanner = compose(robot, returns.scan.mount)
        is_turning = bool((room & ~self.is_room_to_turn).any())
        return Fan(beams.time, robot, scanner, near, far, swing, float(all_round), is_turning)

    def _room_to_turn(
        self, robot: Pose, mount: Pose, footprint: Footprint, step: PositionYaw
    ) -> Array:
        """A silence whose edge has given way may still hide a cover further inside it.

        So it vouches only for the swing of the corners, and never for driving into it.
        """
        self.gave_way |= self._gives_way(robot)
        self.gave_way &= self._evidence > -SCANS.missed_scans
        self.is_room_to_turn = self.gave_way
        if self.gave_way.any():
            rim = mount.position + footprint.radius * _directions(mount)
            self.is_room_to_turn = self.gave_way & ~footprint.is_in_lane(rim)
        is_on_the_spot = step.position < footprint.radius * step.yaw / 2
        return self.gave_way if is_on_the_spot else self.is_room_to_turn

    def _weigh(self, silenced: Array, swept: Array, turn: float) -> None:
        evidence, most = self._evidence, SCANS.missed_scans
        evidence[silenced & (evidence > -most)] -= 1
        evidence[self.answers] = most
        # What answers in a turn has also crossed the sectors between this scan and the last.
        crossed = _widened(self.answers, round(turn / SECTOR)) & swept & ~silenced
        evidence[crossed & (evidence == 0)] = most

    def _gives_way(self, robot: Pose) -> Array:
        """The sectors of each silence whose edge has stayed in the room during the last turn."""
        before, worked = self._reference = self._reference or (robot, self.works)
        if separation(robot, before).yaw < SCANS.test_turn:
            return np.zeros(SCANS.sectors, bool)
        self._reference = robot, self.works
        runs = runs_of(worked)
        gained = np.bincount(runs, self.works & ~worked)
        refuted = np.bincount(runs, ~worked & (self._evidence <= -SCANS.missed_scans))
        gives_way = (gained > SCANS.test_turn / SECTOR * 2 / 3) & (refuted <= SCANS.neighbours)
        return np.asarray(gives_way[runs] & ~worked & (self.is_untested | self.works))


def _directions(mount: Pose) -> Array:
    """Of the sectors, in the frame of the robot."""
    return np.asarray(np.exp(1j * (mount.yaw + SECTOR * (np.arange(SCANS.sectors) + 0.5))))


def _to_the_rim(mount: Pose, radius: float) -> Array:
    """The range in each sector to a circle about the axle."""
    axle = -mount.position / _directions(mount)
    return np.asarray(axle.real + np.sqrt((radius**2 - axle.imag**2).clip(0)))


def _widened(sectors: Array, by: int) -> Array:
    if not by:
        return sectors
    return np.asarray(ndimage.maximum_filter1d(sectors, 2 * by + 1, mode='wrap'))


def _closed(sectors: Array, gap: int) -> Array:
    """With the gaps of up to twice so many sectors filled in."""
    return ~_widened(~_widened(sectors, gap), gap)
