"""Tells a pose that the base could have reached from an outlier, and an outlier from a jump."""

from __future__ import annotations

from enum import Enum, auto

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import Pose, PositionYaw, separation
from sg_brockett.parking.supervision.tuning import SUPERVISION


class Plausibility(Enum):
    PLAUSIBLE = auto()
    UNLIKELY = auto()
    OUTLIER = auto()
    JUMP = auto()


class PoseChecker:
    def __init__(self) -> None:
        self.forget()

    def configure(self, limits: Limits, max_jump: float, state_timeout: float) -> None:
        self._limits = limits
        self._max_jump = max_jump
        self._longest = state_timeout + SUPERVISION.coasting_time

    def forget(self) -> None:
        """The next pose is right, wherever it is."""
        self.pose: Pose | None = None
        """The last that was accepted."""
        self.step = PositionYaw(0.0, 0.0)
        """From that to the last that was checked."""
        self._outlier: Pose | None = None
        self._outliers = 0
        self._waited = False

    @property
    def is_suspicious(self) -> bool:
        return self._outlier is not None

    def accept(self, pose: Pose) -> None:
        self.pose = pose
        self._outlier = None
        self._outliers = 0
        self._waited = False

    def check(self, pose: Pose, dt: float, noise: PositionYaw) -> Plausibility:
        """``dt`` is the time since the last pose that was accepted."""
        if self.pose is None:
            return Plausibility.PLAUSIBLE
        self.step = step = separation(pose, self.pose)
        moving = SUPERVISION.overspeed * min(dt, self._longest)
        excess = PositionYaw(
            step.position - self._limits.linear.top * moving,
            step.yaw - self._limits.angular.top * moving,
        )
        if not excess.within(
            PositionYaw(self._max_jump, SUPERVISION.max_yaw_jump)
        ) or self._sides_with_outlier(pose):
            self._outlier, self._outliers = pose, self._outliers + 1
            return (
                Plausibility.JUMP
                if self._outliers >= SUPERVISION.jump_poses
                else Plausibility.OUTLIER
            )
        usual = PositionYaw(
            SUPERVISION.unlikely_step.position + SUPERVISION.unlikely_sigmas * noise.position,
            SUPERVISION.unlikely_step.yaw + SUPERVISION.unlikely_sigmas * noise.yaw,
        )
        if self._waited or self._outlier or excess.within(usual):
            return Plausibility.PLAUSIBLE
        self._waited = True
        return Plausibility.UNLIKELY

    def _sides_with_outlier(self, pose: Pose) -> bool:
        """Time alone would soon make a jump that stays look plausible."""
        if self._outlier is None:
            return False

        def size(step: PositionYaw) -> float:
            return step.position / self._max_jump + step.yaw / SUPERVISION.max_yaw_jump

        return size(separation(pose, self._outlier)) < size(self.step)
