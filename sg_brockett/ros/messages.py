"""Between numbers and ROS messages."""

from __future__ import annotations

import importlib
import json
import math
import os
from typing import Any

from std_msgs.msg import String

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector


def message_class(name: str) -> Any:
    """The class of a type such as nav_msgs/msg/Odometry."""
    module, _, kind = name.replace('/', '.').rpartition('.')
    return getattr(importlib.import_module(module), kind)


def name_of(endpoint: Any) -> str:
    """The full name of the node that a publisher or a subscription belongs to."""
    return f'{endpoint.node_namespace.rstrip("/")}/{endpoint.node_name}'


def missing(package: str, purpose: str) -> str:
    name = f'ros-{os.environ.get("ROS_DISTRO", "$ROS_DISTRO")}-{package.replace("_", "-")}'
    return f'{purpose} needs {package}: install {name}'


POSE_CLASSES = {key: message_class(name) for key, name in wire.POSE_TYPES.items()}
COMMAND_CLASSES = {name: message_class(name) for name in wire.COMMAND_TYPES.values()}


def set_stamp(header: Any, nanoseconds: int) -> None:
    set_time(header.stamp, nanoseconds)


def set_time(time: Any, nanoseconds: int) -> None:
    time.sec, time.nanosec = wire.split_time(nanoseconds)


def set_pose(pose: Any, state: Vector) -> None:
    pose.position.x, pose.position.y = float(state[0]), float(state[1])
    pose.orientation.z, pose.orientation.w = math.sin(state[2] / 2), math.cos(state[2] / 2)


def json_message(content: dict[str, Any]) -> String:
    """The JSON is strict: a number that is not finite becomes null."""
    text = json.dumps(content, default=float)
    return String(data=json.dumps(json.loads(text, parse_constant=lambda _: None)))
