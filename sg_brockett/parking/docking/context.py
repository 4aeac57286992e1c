"""What docking tasks share: the way into a dock and out, and where the robot last was in one."""

from __future__ import annotations

import math
from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.collision.tuning import COLLISION
from sg_brockett.parking.docking.charger import Charger
from sg_brockett.parking.docking.docks import turned_round
from sg_brockett.parking.docking.tuning import DOCKING
from sg_brockett.parking.estimation.estimator import Estimate
from sg_brockett.parking.frames.odometer import Odometer
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import (
    ORIGIN,
    Pose,
    PositionYaw,
    ahead,
    compose,
    relative,
    swing_of,
)
from sg_brockett.parking.goals.goal import DOCK, FinalApproach
from sg_brockett.parking.perception.model import Perception

FORWARD = 1.0
BACKWARD = -1.0


def straight(distance: float, direction: float) -> FinalApproach:
    return FinalApproach(distance, 'forward' if direction > 0 else 'backward')


class DockedPose(NamedTuple):
    axle: Pose
    """Where the robot stood in the dock, among its poses."""
    entry: float
    """The direction in which it drives in."""
    is_left: bool = False
    """Whether it has undocked since."""
    is_sure: bool = True
    """If not, the robot was only taken to be in a dock, or the direction is a guess."""


class DockedState(NamedTuple):
    is_at_docked_pose: bool = False
    """Whether the robot stands where a docking has ended, or where it was taught."""
    is_charging: bool = False


class DockingContext:
    def __init__(self, perception: Perception) -> None:
        self.perception = perception
        self.locator = perception.locator
        self.charger = Charger()
        self.last_docked: DockedPose | None = None
        self._since_docked = Odometer()

    def follow(self, estimate: Estimate) -> None:
        self.charger.follow(estimate.time, estimate.measured.position)
        self._since_docked.follow(estimate.measured.position)

    def configure(self, settings: Settings, setup: Setup) -> None:
        self.settings = settings
        self.setup = setup
        self.locator.pose_offset = setup.offset
        self.docked_pose = Pose.of(settings['docked_pose'])
        self.distance: float = settings['undock_distance']
        if settings['dock_direction'] == 'backward' and math.cos(self.docked_pose.yaw) > 0:
            self.docked_pose = turned_round(self.docked_pose)
        self._enters_backward = 'backward' in (
            settings['approach_direction'],
            settings['dock_direction'],
        )

    @property
    def standoff(self) -> float:
        """The robot creeps from these metres before the docked pose."""
        return self.perception.touch_depth + DOCKING.run_in

    @property
    def is_charging(self) -> bool:
        """The battery counts only where docking ends by it."""
        return self.settings['docked_when'] == 'charging' and self.charger.is_charging

    @property
    def may_be_in_an_unseen_dock(self) -> bool:
        """That is so after a restart, if there are no obstacle data."""
        has_driven = self._since_docked.metres > self.distance / 2
        return not (
            self.perception.obstacles
            or has_driven
            or (self.last_docked and self.last_docked.is_left)
        )

    @property
    def overtravel(self) -> float:
        """It creeps to these metres beyond the docked pose, for contact or for charging."""
        given = self.settings['dock_overtravel']
        return COLLISION.touch_depth if given is None else float(given)

    @property
    def blind_overshoot(self) -> float:
        """A robot that could not tell if its wheels spun creeps so far beyond the docked pose."""
        if self.settings['dock_overtravel'] is not None:
            return self.overtravel
        reach = DOCKING.longest_push * self.settings['docking_velocity'] - COLLISION.touch_depth
        return float(max(self.setup.tolerances.position, min(COLLISION.touch_depth, reach)))

    @property
    def depth_tolerance(self) -> float:
        """The metres by which the robot may stop short, unless contact or a charge tells."""
        if self.settings['docked_when'] != 'pose':
            return math.inf
        threshold: float = self.settings['docking_threshold'] or 0.0
        return max(self.setup.tolerances.position, threshold)

    def viewing_distance(self, entry: float) -> float:
        """It looks from these metres before the docked pose: near, but with room to turn round."""
        most = DOCKING.slip_share * self.depth_tolerance / FRAMES.blind_slip
        near = min(DOCKING.viewing_share * self.distance, most)
        return max(near, swing_of(self.setup.corners, entry) + DOCKING.turning_room)

    def entry(self, docked: Pose | None) -> float:
        """The direction into a dock. ``docked`` is the robot's pose there, from its marker."""
        marker = relative(ORIGIN, self.setup.axle(docked)).position if docked else 0j
        if abs(marker.real) > abs(marker.imag):
            return math.copysign(1.0, marker.real)
        if self._enters_backward:
            return BACKWARD
        # With no marker ahead or behind, a docked_pose that is not turned means head first.
        yaw = self.docked_pose.yaw and self.setup.axle(self.docked_pose).yaw
        return BACKWARD if math.cos(yaw) < 0 else FORWARD

    def outside(self, axle: Pose, entry: float, distance: float) -> Pose:
        """The pose that is reported once the axle has driven so far straight out."""
        return compose(ahead(axle, -entry * distance), self.setup.offset)

    def docked_at(self, axle: Pose) -> DockedPose | None:
        """The pose in which the robot has docked, if it still stands there."""
        docked = self.last_docked
        is_there = docked and abs(docked.axle.position - axle.position) < DOCKING.at_the_dock
        return docked if is_there else None

    def slip(self, axle: Pose, docked: DockedPose) -> float | None:
        """The metres by which the robot has slipped back, or None if it may not press in again."""
        position, yaw = relative(axle, docked.axle)
        may_press = self.settings['keep_charging'] and self.settings['docked_when'] == 'charging'
        is_near = PositionYaw(abs(position), abs(yaw)).within(DOCKING.slipped)
        return max(0.0, -docked.entry * position.real) if may_press and is_near else None

    def note_docked(
        self, axle: Pose, entry: float, is_left: bool = False, is_sure: bool = True
    ) -> None:
        self.last_docked = DockedPose(axle, entry, is_left, is_sure)
        self._since_docked = Odometer()

    def note_outside(self, axle: Pose, entry: float) -> None:
        """The robot stands before a dock, so that there is nothing to undock from."""
        self.note_docked(ahead(axle, entry * self.distance), entry, is_left=True)

    def way_out(self, axle: Pose, entries: tuple[float, ...]) -> tuple[DockedPose, float]:
        """The dock to leave from here, and the metres that are left of the way out.

        They are zero for a robot that is in no dock. ``entries`` are the directions into the
        taught docks that it may be.
        """
        docked = self.last_docked
        marker = None if self.locator.follows_taught else self.locator.place(DOCK, self.docked_pose)
        gap = abs(self.setup.axle(marker.target).position - axle.position) if marker else math.inf
        is_seen_docked = gap < self.distance / 2
        if docked:
            position, yaw = relative(axle, docked.axle)
            drift = FRAMES.blind_slip * self._since_docked.metres
            is_away = abs(position) > self.distance / 2 + drift
            left = docked.entry * position.real + self.distance
            in_line = abs(position.imag) < DOCKING.at_the_dock and abs(yaw) < DOCKING.in_line
            is_on_the_way = in_line and 0 < left < self.distance + DOCKING.at_the_dock
            if is_on_the_way and not (docked.is_left and (is_away or is_seen_docked)):
                return docked._replace(is_left=False), left
            # A robot that was carried into a dock has not moved, by its odometry.
            if is_away and not (is_seen_docked or self.charger.is_charging):
                return docked, 0.0
        entry = self.entry(self.docked_pose if is_seen_docked else None)
        if entries and not is_seen_docked:
            lanes = self.perception.lanes(axle)
            entry = min(entries, key=lambda each: (min(lanes[each], self.distance), each != entry))
        return DockedPose(axle, entry, is_sure=is_seen_docked), self.distance
