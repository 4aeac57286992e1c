"""The regulator's settings, in the form in which its parts use them."""

from __future__ import annotations

from typing import NamedTuple

from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Pose, PositionYaw, compose, relative, unmount

# A yaw error swings a sensor that is off the axle sideways. That gets at most this share of the
# position tolerance, and the axle's own error gets the rest.
_SWING_SHARE = 0.35


class Setup(NamedTuple):
    limits: Limits
    tolerances: PositionYaw
    """Of the frame whose pose is reported."""
    told_offset: Pose
    offset: Pose
    """The one that is steered by, which may have been measured."""
    command_delay: float
    stall_timeout: float
    hold_position: bool
    approach_distance: float
    blocked_timeout: float
    camera_fov: float | None
    creep: float
    """The speed at which the robot may touch something."""
    corners: tuple[float, ...]
    """Those of ``footprint``."""

    @classmethod
    def of(cls, settings: Settings) -> Setup:
        offset = Pose.of(settings['pose_offset'])
        return cls(
            Limits.of(settings),
            PositionYaw(settings['position_tolerance'], settings['yaw_tolerance']),
            offset,
            offset,
            settings['command_delay'],
            settings['stall_timeout'],
            settings['hold_position'],
            settings['approach_distance'],
            settings['blocked_timeout'],
            settings['camera_fov'],
            settings['docking_velocity'],
            settings['footprint'] or (),
        )

    @property
    def axle_tolerances(self) -> PositionYaw:
        """Those of the middle of the axle that ensure ``tolerances``."""
        lever = abs(self.offset.position)
        if not lever:
            return self.tolerances
        position, yaw = self.tolerances
        yaw = min(yaw, _SWING_SHARE * position / lever)
        return PositionYaw(position - lever * yaw, yaw)

    def axle(self, reported: Pose) -> Pose:
        return unmount(reported, self.offset)

    def reported_error(self, axle_error: Pose) -> Pose:
        """Each error is a pose in the frame of its own target."""
        return relative(compose(axle_error, self.offset), self.offset)
