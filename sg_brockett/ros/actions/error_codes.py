"""Our causes as the error codes that Nav2's clients know."""

from __future__ import annotations

from sg_brockett.control.status import Cause

NOT_IN_DATABASE, NOT_VALID, FAILED_TO_STAGE = 901, 902, 903
FAILED_TO_DETECT, FAILED_TO_CONTROL, UNKNOWN = 904, 905, 999

# NavigateToPose has no codes of its own, and passes on those of FollowPath and ComputePathToPose.
FOLLOW_UNKNOWN, TF_ERROR, INVALID_PATH = 100, 102, 103
_NO_PROGRESS, _NO_VALID_CONTROL, _TIMED_OUT, _GOAL_OCCUPIED, _NO_VALID_PATH = (
    105,
    106,
    107,
    206,
    208,
)

_NAVIGATION = {
    TF_ERROR: (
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
    NOT_VALID: (Cause.GOAL_FRAME, Cause.NO_TRANSFORM),
    FAILED_TO_DETECT: (Cause.NO_DOCK, Cause.DOCK_NOT_FOUND, Cause.GOAL_UNCERTAIN),
    UNKNOWN: (Cause.CANCELLED, Cause.NO_GOAL, Cause.SHUT_DOWN),
}


def _code(table: dict[int, tuple[Cause, ...]], word: str, otherwise: int) -> int:
    return next(
        (code for code, causes in table.items() if word in (c.word for c in causes)), otherwise
    )


def of_navigation(cause: str) -> int:
    return _code(_NAVIGATION, cause, FOLLOW_UNKNOWN)


def of_docking(cause: str) -> int:
    return _code(_DOCKING, cause, FAILED_TO_CONTROL)


def of_undocking(cause: str) -> int:
    return UNKNOWN if of_docking(cause) == UNKNOWN else FAILED_TO_CONTROL
