"""What a controller says of itself: a status, a stable word for its cause, and a sentence."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

IDLE, ACTIVE, ARRIVED = 'idle', 'active', 'arrived'
STALLED, STALE, FAULT, BLOCKED = 'stalled', 'stale', 'fault', 'blocked'
STATUSES = (IDLE, ACTIVE, ARRIVED, STALLED, STALE, FAULT, BLOCKED)


class Report(NamedTuple):
    status: str
    cause: str
    """A ``Cause``, unless it was read from a bag or a message."""
    reason: str


class Cause(str, Enum):
    """Each word is released, and stays. docs/status.md says what to do about it."""

    status: str

    STARTING = 'starting', IDLE
    NO_GOAL = 'no_goal', IDLE
    NO_BASE = 'no_base', IDLE
    CANCELLED = 'cancelled', IDLE
    OUTAGE = 'outage', IDLE
    PUSHED_AWAY = 'pushed_away', IDLE
    TAKEN_OVER = 'taken_over', IDLE
    GOAL_FRAME = 'goal_frame', IDLE
    POSE_FRAME = 'pose_frame', IDLE
    SHUT_DOWN = 'shut_down', IDLE
    INVALID_GOAL = 'invalid_goal', IDLE
    UNKNOWN_DOCK = 'unknown_dock', IDLE

    UNDER_WAY = 'under_way', ACTIVE
    REACHED = 'reached', ARRIVED

    GOAL_BLOCKED = 'goal_blocked', BLOCKED
    NO_WAY = 'no_way', BLOCKED
    GIVING_WAY = 'giving_way', BLOCKED

    LAW_STALLED = 'law_stalled', STALLED
    NO_MOTION = 'no_motion', STALLED
    NO_PROGRESS = 'no_progress', STALLED
    POSE_NOISE = 'pose_noise', STALLED
    REVERSED_DRIVE = 'reversed_drive', STALLED
    REVERSED_TURN = 'reversed_turn', STALLED
    POSE_OFFSET = 'pose_offset', STALLED
    MOVING_AWAY = 'moving_away', STALLED
    DOCK_NOT_FOUND = 'dock_not_found', STALLED
    GOAL_UNCERTAIN = 'goal_uncertain', STALLED
    BLOCKED_TIMEOUT = 'blocked_timeout', STALLED
    DOCK_TOO_FAR = 'dock_too_far', STALLED
    STAGING_FAILED = 'staging_failed', STALLED
    CANNOT_REVERSE = 'cannot_reverse', STALLED
    DOCKING_TIMEOUT = 'docking_timeout', STALLED
    UNDOCK_TIMEOUT = 'undock_timeout', STALLED
    OFF_THE_DOCK = 'off_the_dock', STALLED
    NO_CONTACT = 'no_contact', STALLED
    NOT_CHARGING = 'not_charging', STALLED
    SCAN_MOUNT = 'scan_mount', STALLED
    OVERLOADED = 'overloaded', STALLED

    NO_STATE = 'no_state', STALE
    STATE_TYPE = 'state_type', STALE
    STATE_TIMEOUT = 'state_timeout', STALE
    POSE_RATE = 'pose_rate', STALE
    CLOCK = 'clock', STALE
    NO_DOCK = 'no_dock', STALE
    NO_TRANSFORM = 'no_transform', STALE
    NO_OBSTACLE_DATA = 'no_obstacle_data', STALE
    OBSTACLE_TIMEOUT = 'obstacle_timeout', STALE

    BAD_STATE = 'bad_state', FAULT
    UNREADABLE = 'unreadable', FAULT
    POSE_TILT = 'pose_tilt', FAULT
    TWO_POSE_SOURCES = 'two_pose_sources', FAULT
    POSE_OUTLIER = 'pose_outlier', FAULT
    POSE_JUMP = 'pose_jump', FAULT
    COMMAND_TYPE = 'command_type', FAULT
    LAW_FAILED = 'law_failed', FAULT

    def __new__(cls, word: str, status: str) -> Cause:
        cause = str.__new__(cls, word)
        cause._value_, cause.status = word, status
        return cause

    def __str__(self) -> str:
        return str(self.value)

    def because(self, reason: str) -> Report:
        return Report(self.status, self, reason)


UNDER_WAY = Cause.UNDER_WAY.because('under way')
REACHED = Cause.REACHED.because('within the tolerance')
