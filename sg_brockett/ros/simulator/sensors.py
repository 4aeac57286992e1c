"""What the simulator publishes. Each sensor has a topic, and reads what it needs of the plant."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from typing import Any

from sensor_msgs.msg import JointState

from sg_brockett.plants.drive_base import DriveBase
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model, Simulator
from sg_brockett.ros.messages import POSE_CLASSES, set_pose, set_stamp


class Sensor(ABC):
    topic: str
    kind: Any

    @abstractmethod
    def read(self, simulator: Any, stamp: int) -> Any:
        """The message for this sample, or None if the sensor has nothing new."""


class JointStateSensor(Sensor):
    topic, kind = 'state', JointState

    def __init__(self, plant: LawModel) -> None:
        self._positions = plant.position_count
        self._message = JointState(name=list(plant.state_names[: self._positions]))

    def read(self, simulator: Simulator, stamp: int) -> Any:
        state, message = array('d', simulator.measure()), self._message
        message.position, message.velocity = state[: self._positions], state[self._positions :]
        set_stamp(message.header, stamp)
        return message


class PoseSensor(Sensor):
    topic = 'odom'

    def __init__(self, plant: Model) -> None:
        self.kind = POSE_CLASSES[plant.settings['pose_type']]
        self._message = message = self.kind()
        message.header.frame_id = 'odom'
        self._pose = getattr(message.pose, 'pose', message.pose)
        self._twist = message.twist.twist if hasattr(message, 'twist') else None
        if self._twist:
            message.child_frame_id = 'base_link'

    def read(self, simulator: DriveBase, stamp: int) -> Any:
        set_pose(self._pose, simulator.measure())
        if self._twist:
            self._twist.linear.x, self._twist.angular.z = simulator.twist
        set_stamp(self._message.header, stamp)
        return self._message


def sensors_of(plant: Model) -> list[Sensor]:
    """The state comes last, so that a controller has all else when it answers."""
    return [JointStateSensor(plant) if isinstance(plant, LawModel) else PoseSensor(plant)]
