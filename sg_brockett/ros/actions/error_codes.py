"""Our causes as the error codes that Nav2's clients know."""

from __future__ import annotations

from typing import Any

from sg_brockett.control.status import Cause
from sg_brockett.ros.actions.interfaces import DOCK, NAVIGATE

_NOT_IN_DATABASE, _NOT_VALID, _FAILED_TO_STAGE = 901, 902, 903
_FAILED_TO_DETECT, _FAILED_TO_CONTROL, _FAILED_TO_CHARGE, _UNKNOWN = 904, 905, 906, 999

# NavigateToPose passes on those of FollowPath and ComputePathToPose. From Kilted on it also has
# some of its own.
_FOLLOW_UNKNOWN, _TF_ERROR, _INVALID_PATH = 100, 102, 103
_NO_PROGRESS, _NO_VALID_CONTROL, _TIMED_OUT = 105, 106, 107
_GOAL_OCCUPIED, _NO_VALID_PATH = 206, 208
_OWN = {_FOLLOW_UNKNOWN: 'UNKNOWN', _TF_ERROR: 'TF_ERROR', _TIMED_OUT: 'TIMEOUT'}

_NAVIGATION = {
    _INVALID_PATH: (Cause.INVALID_GOAL,),
    _TF_ERROR: (
        Cause.GOAL_FRAME,
        Cause.NO_TRANSFORM,
        Cause.POSE_FRAME,
        Cause.POSE_JUMP,
        Cause.TWO_POSE_SOURCES,
        Cause.NO_DOCK,
        Cause.DOCK_NOT_FOUND,
    ),
    _NO_PROGRESS: (
        Cause.NO_PROGRESS,
        Cause.NO_MOTION,
        Cause.MOVING_AWAY,
        Cause.POSE_NOISE,
        Cause.GOAL_UNCERTAIN,
    ),
    _NO_VALID_CONTROL: (
        Cause.REVERSED_DRIVE,
        Cause.REVERSED_TURN,
        Cause.POSE_OFFSET,
        Cause.LAW_FAILED,
        Cause.NO_BASE,
        Cause.COMMAND_TYPE,
    ),
    _TIMED_OUT: (
        Cause.OUTAGE,
        Cause.STARTING,
        Cause.NO_STATE,
        Cause.STATE_TIMEOUT,
        Cause.NO_OBSTACLE_DATA,
        Cause.OBSTACLE_TIMEOUT,
    ),
    _GOAL_OCCUPIED: (Cause.GOAL_BLOCKED,),
    _NO_VALID_PATH: (Cause.NO_WAY, Cause.BLOCKED_TIMEOUT),
}
_DOCKING = {
    _NOT_IN_DATABASE: (Cause.UNKNOWN_DOCK,),
    _FAILED_TO_STAGE: (Cause.DOCK_TOO_FAR, Cause.STAGING_FAILED),
    _NOT_VALID: (Cause.INVALID_GOAL, Cause.GOAL_FRAME, Cause.NO_TRANSFORM),
    _FAILED_TO_DETECT: (Cause.NO_DOCK, Cause.DOCK_NOT_FOUND, Cause.GOAL_UNCERTAIN),
    _FAILED_TO_CHARGE: (Cause.NOT_CHARGING,),
    _UNKNOWN: (Cause.CANCELLED, Cause.NO_GOAL, Cause.SHUT_DOWN),
}


def _code(table: dict[int, tuple[Cause, ...]], cause: str, otherwise: int) -> int:
    return next((code for code, causes in table.items() if cause in causes), otherwise)


def code_of(kind: Any, cause: str) -> int:
    """``kind`` is the action's type, as it is installed."""
    if kind.__name__ == NAVIGATE:
        code = _code(_NAVIGATION, cause, _FOLLOW_UNKNOWN)
        return int(getattr(kind.Result, _OWN.get(code, ''), code))
    code = _code(_DOCKING, cause, _FAILED_TO_CONTROL)
    if kind.__name__ == DOCK or code == _UNKNOWN:
        return code
    return _NOT_VALID if code == _NOT_IN_DATABASE else _FAILED_TO_CONTROL
