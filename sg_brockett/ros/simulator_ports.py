"""The simulator's topics: those that a real driver of the plant would have."""

from __future__ import annotations

from array import array
from typing import Any, Protocol

from sensor_msgs.msg import JointState

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.plants.plant import Model
from sg_brockett.ros.messages import COMMAND_CLASSES, POSE_CLASSES, set_pose


class Ports(Protocol):
    state_topic: str
    control_topic: str
    control_class: Any
    message: Any

    def __init__(self, plant: Model) -> None: ...

    def adapt(self, offered: set[str]) -> bool:
        """Take up the type that a controller offers, if free to; true if that is a change."""

    def fill(self, simulator: Any) -> None:
        """Put a measurement into ``message``."""

    def read(self, data: bytes) -> tuple[int | None, Vector]:
        """The stamp of a control message, if it has one, and the control."""


class JointStatePorts:
    state_topic, control_topic, control_class = 'state', 'control', JointState

    def __init__(self, plant: Model) -> None:
        self._positions = len(plant.state_names) - getattr(plant, 'velocity_count', 0)
        self.message = JointState(name=list(plant.state_names[: self._positions]))

    def adapt(self, offered: set[str]) -> bool:
        return False

    def fill(self, simulator: Any) -> None:
        state = array('d', simulator.measure())
        self.message.position = state[: self._positions]
        self.message.velocity = state[self._positions :]

    def read(self, data: bytes) -> tuple[int | None, Vector]:
        stamp, fields = wire.read_joint_state(data)
        return stamp, fields[2]


class DrivePorts:
    state_topic, control_topic = 'odom', 'cmd_vel'

    def __init__(self, plant: Model) -> None:
        kind = wire.COMMAND_TYPES.get(plant.settings['cmd_vel_type'], wire.TWIST_STAMPED)
        self.control_class, self._stamped = COMMAND_CLASSES[kind], kind == wire.TWIST_STAMPED
        self._free = plant.settings['cmd_vel_type'] == 'auto'
        self.message = POSE_CLASSES[plant.settings['pose_type']]()
        self.message.header.frame_id = 'odom'
        self._pose = getattr(self.message.pose, 'pose', self.message.pose)
        self._has_twist = hasattr(self.message, 'twist')
        if self._has_twist:
            self.message.child_frame_id = 'base_link'

    def adapt(self, offered: set[str]) -> bool:
        if not (self._free and self._stamped and offered == {wire.TWIST}):
            return False
        self.control_class, self._stamped = COMMAND_CLASSES[wire.TWIST], False
        return True

    def fill(self, simulator: Any) -> None:
        set_pose(self._pose, simulator.measure())
        if self._has_twist:
            twist = self.message.twist.twist
            twist.linear.x, twist.angular.z = simulator.twist

    def read(self, data: bytes) -> tuple[int | None, Vector]:
        stamp, command = wire.read_twist(data, self._stamped)
        return (stamp if self._stamped else None), command


PORTS: dict[str, type[Ports]] = {'joint_state': JointStatePorts, 'drive': DrivePorts}
