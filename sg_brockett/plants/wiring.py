"""The robot's parameters that only its node needs: frames, docks and actions."""

from __future__ import annotations

from typing import Any

from sg_brockett.parameters.declaration import Parameter

BASE_LINK = 'base_link'


def _own(name: str, default: Any, description: str, **details: Any) -> Parameter:
    return Parameter(name, default, description, node='controller', **details)


PARAMETERS = (
    Parameter('odom_frame', 'odom', 'With `pose_type` tf, the frame of the poses.'),
    Parameter(
        'base_frame',
        None,
        'The frame at the middle of the axle. Unset, that of the pose, or else base_link.',
        kind=str,
    ),
    _own('scan_upside_down', False, 'For a scanner that TF does not place.'),
    _own('dock_frame', None, 'A TF frame whose transforms are detections of the dock.', kind=str),
    _own(
        'dock_normal',
        'x',
        "The axis of a detection that leads into the dock: x, or a tag's z, either way round.",
        choices=('x', 'z'),
    ),
    _own(
        'nav2_actions',
        'private',
        "Serve them under the node's name, in the place of Nav2's own, or not at all.",
        choices=('private', 'public', 'none'),
    ),
    _own('dock_database', None, "Nav2's file of docks, for DockRobot.", kind=str),
    _own(
        'docked_pose',
        (-0.2, 0.0, 0.0),
        'Where DockRobot puts the robot, from a dock that it has detected.',
        unit='m, m, rad',
        low=-10,
        high=10,
    ),
    _own(
        'undock_distance',
        0.5,
        'How far UndockRobot backs out, and DockRobot before it tries again.',
        unit='m',
        low=0.01,
        high=10,
    ),
    _own('dock_retries', 3, 'How often DockRobot tries again.', low=0, high=100),
)
