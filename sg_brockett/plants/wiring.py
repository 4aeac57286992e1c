"""The robot's parameters that only its node needs: frames and actions."""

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
    _own(
        'dock_normal',
        'x',
        "The axis of a detection that leads into the dock: x, or a tag's z, either way round.",
        choices=('x', 'z'),
    ),
    _own(
        'charging_threshold',
        0.5,
        'A greater current on `battery_state` means charging, unless its status denies that.',
        unit='A',
    ),
    _own(
        'nav2_actions',
        'private',
        "Serve them under the node's name, in the place of Nav2's own, or not at all.",
        choices=('private', 'public', 'none'),
    ),
)
