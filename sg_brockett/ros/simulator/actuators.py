"""How the simulator takes its control."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from sensor_msgs.msg import JointState

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.ros.messages import COMMAND_CLASSES


class Actuator(ABC):
    topic: str
    kind: Any

    def adapt(self, offered: set[str]) -> bool:
        """Take up the type that a controller offers, if free to; true if that is a change."""
        return False

    @abstractmethod
    def read(self, data: bytes) -> tuple[int | None, Vector]:
        """Returns the stamp of a control message, if it has one, and the control."""


class Efforts(Actuator):
    topic, kind = 'control', JointState

    def read(self, data: bytes) -> tuple[int | None, Vector]:
        stamp, (_, _, efforts) = wire.read_joint_state(data)
        return stamp, efforts


class Wheels(Actuator):
    topic = 'cmd_vel'

    def __init__(self, plant: Model) -> None:
        kind = wire.COMMAND_TYPES.get(plant.settings['cmd_vel_type'], wire.TWIST_STAMPED)
        self.kind = COMMAND_CLASSES[kind]
        self._stamped = kind == wire.TWIST_STAMPED
        self._free = plant.settings['cmd_vel_type'] == 'auto'

    def adapt(self, offered: set[str]) -> bool:
        if not (self._free and self._stamped and offered == {wire.TWIST}):
            return False
        self.kind = COMMAND_CLASSES[wire.TWIST]
        self._stamped = False
        return True

    def read(self, data: bytes) -> tuple[int | None, Vector]:
        stamp, command = wire.read_twist(data, self._stamped)
        return (stamp if self._stamped else None), command


def actuator_of(plant: Model) -> Actuator:
    return Efforts() if isinstance(plant, LawModel) else Wheels(plant)
