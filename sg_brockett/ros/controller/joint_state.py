"""The topics of every plant but the robot: JointState in, and JointState out."""

from __future__ import annotations

from array import array

from rclpy.node import Node
from sensor_msgs.msg import JointState

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause
from sg_brockett.plants.law_model import LawModel
from sg_brockett.ros import qos
from sg_brockett.ros.controller.ports import ControlOutput, Sample, StateInput
from sg_brockett.ros.messages import set_stamp


class JointStateInput(StateInput):
    def __init__(self, node: Node, plant: LawModel) -> None:
        super().__init__(node, 'state', wire.JOINT_STATE)
        self._plant = plant

    def read(self, data: bytes) -> Sample:
        stamp, (positions, velocities, _) = wire.read_joint_state(data)
        plant = self._plant
        if not plant.velocity_count:  # A driver may send velocities all the same.
            return Sample(stamp, positions)
        if len(velocities) == plant.velocity_count:
            return Sample(stamp, positions + velocities)
        flaw = (
            f'the state has {len(positions)} positions and {len(velocities)} velocities, '
            f'not {plant.position_count} and {plant.velocity_count}'
        )
        return Sample(stamp, (), Cause.BAD_STATE.because(flaw))


class JointStateOutput(ControlOutput):
    def __init__(self, node: Node, plant: LawModel) -> None:
        self._lockstep = plant.settings['lockstep']
        self._message = JointState(name=list(plant.control_names))
        self._answered: int | None = None
        self.topic = node.resolve_topic_name('control')
        self.publisher = node.create_publisher(JointState, 'control', qos.loop(self._lockstep))

    def send(self, control: Vector, stamp: int, active: bool) -> None:
        self._answered = stamp
        set_stamp(self._message.header, stamp)
        self._message.effort = array('d', control)
        self.publisher.publish(self._message)

    def stop(self, final: bool = False) -> None:
        # Before the first state there is nothing to stop; in lockstep, only answers count.
        if final or (self._answered is not None and not self._lockstep):
            self.send([0.0] * len(self._message.name), self._answered or 0, False)
