"""How the simulator publishes its state."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from array import array
from typing import Any

from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import JointState

from sg_brockett import wire
from sg_brockett.errors import ParameterError
from sg_brockett.plants.drive_base import DriveBase
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model, Simulator
from sg_brockett.plants.wiring import BASE_LINK
from sg_brockett.ros.messages import POSE_CLASSES, message_class, missing, set_pose, set_stamp


class Sensor(ABC):
    topic: str
    kind: Any

    @abstractmethod
    def read(self, simulator: Any, stamp: int) -> Any:
        """Returns the message for this sample."""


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
        message.header.frame_id = plant.settings['odom_frame']
        self._pose = getattr(message.pose, 'pose', message.pose)
        self._twist = message.twist.twist if hasattr(message, 'twist') else None
        if self._twist:
            message.child_frame_id = plant.settings['base_frame'] or BASE_LINK

    def read(self, simulator: DriveBase, stamp: int) -> Any:
        set_pose(self._pose, simulator.measure())
        if self._twist:
            self._twist.linear.x, self._twist.angular.z = simulator.twist
        set_stamp(self._message.header, stamp)
        return self._message


class TfSensor(Sensor):
    topic = '/tf'

    def __init__(self, plant: Model) -> None:
        try:
            self.kind = message_class(wire.TF_MESSAGE)
        except ImportError:
            raise ParameterError(missing('tf2_msgs', 'pose_type tf')) from None
        self._link = TransformStamped(child_frame_id=plant.settings['base_frame'] or BASE_LINK)
        self._link.header.frame_id = plant.settings['odom_frame']

    def read(self, simulator: DriveBase, stamp: int) -> Any:
        (x, y, yaw), transform = simulator.measure(), self._link.transform
        transform.translation.x, transform.translation.y = x, y
        transform.rotation.z, transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        set_stamp(self._link.header, stamp)
        return self.kind(transforms=[self._link])


def sensor_of(plant: Model) -> Sensor:
    if isinstance(plant, LawModel):
        return JointStateSensor(plant)
    return TfSensor(plant) if plant.settings['pose_type'] == 'tf' else PoseSensor(plant)
