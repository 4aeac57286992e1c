"""The controller's node, which picks the loop that suits its plant."""

from __future__ import annotations

from typing import Any

from sg_brockett.plants.law_model import LawModel
from sg_brockett.ros.controller.joint_state import JointStateInput, JointStateOutput
from sg_brockett.ros.controller.loop import ControlLoop
from sg_brockett.ros.controller.robot_loop import RobotLoop
from sg_brockett.ros.plant_node import DeclaringNode


class ControllerNode(DeclaringNode):
    def __init__(self) -> None:
        super().__init__('controller')
        plant = self.plant
        self._loop = (
            ControlLoop(
                self,
                plant.controller(),
                JointStateInput(self, plant),
                JointStateOutput(self, plant),
            )
            if isinstance(plant, LawModel)
            else RobotLoop(self)
        )

    def change(self, changes: dict[str, Any]) -> None:
        self._loop.change(changes)

    def close(self, executor: Any) -> None:
        self._loop.close(executor)


create = ControllerNode
