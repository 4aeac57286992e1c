"""What the regulator has measured, under the names that ``/diagnostics`` gives it."""

from __future__ import annotations

from sg_brockett.parking.estimation.estimator import Estimator
from sg_brockett.parking.frames.locator import Placement
from sg_brockett.parking.geometry import EXACT, Pose, separation
from sg_brockett.parking.goals.arbiter import GoalArbiter


def of_base(estimator: Estimator) -> dict[str, float]:
    calibration = estimator.calibration
    noise = estimator.noise.deviations
    setup = estimator.setup
    figures = {
        'speed_gain': calibration.gains.v,
        'turn_gain': calibration.gains.omega,
        'command_delay': calibration.delay,
        'position_noise': noise.position,
        'yaw_noise': noise.yaw,
    }
    if setup.offset != setup.told_offset:
        x, y, yaw = setup.offset.state
        figures |= {'pose_offset_x': x, 'pose_offset_y': y, 'pose_offset_yaw': yaw}
    return figures


def of_goal(goals: GoalArbiter, placement: Placement | None, pose: Pose | None) -> dict[str, float]:
    """Of the goal in force, or else of the last that was dropped."""
    figures: dict[str, float] = {}
    goal = goals.latest
    if goal:
        figures['goal_id'] = goal.identity
    if placement and placement.uncertainty != EXACT:
        position, yaw = placement.uncertainty
        figures |= {'position_uncertainty': position, 'yaw_uncertainty': yaw}
    if pose and placement:
        error = separation(pose, placement.target)
        figures |= {'position_error': error.position, 'yaw_error': error.yaw}
    if jitter := goals.jitter:
        figures |= {'goal_jitter': jitter.position, 'goal_yaw_jitter': jitter.yaw}
    return figures
