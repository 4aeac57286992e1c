"""The controller's topics toward its plant."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from typing import TYPE_CHECKING, Any

from sensor_msgs.msg import JointState

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.ros import qos
from sg_brockett.ros.messages import set_stamp

if TYPE_CHECKING:
    from sg_brockett.ros.controller import ControllerNode


class Link(ABC):
    """Passes states to ``node.answer``, and sends what comes of them."""

    def __init__(self, node: ControllerNode, state: str, control: str, state_type: str) -> None:
        self._node, self._state_type = node, state_type
        self.state_topic: str = node.resolve_topic_name(state)
        self.control_topic: str = node.resolve_topic_name(control)
        self.publisher: Any = None
        self.obstacle: tuple[str, str] | None = None
        """The status and reason to report while commands cannot reach the plant."""
        self.warnings: dict[str, str] = {}
        self.figures: dict[str, float] = {}

    @abstractmethod
    def send(self, control: Vector, stamp: int) -> None:
        """Answer the state that has this stamp."""

    @abstractmethod
    def stop(self, final: bool = False) -> None:
        """Send zero now."""

    def do_chores(self) -> None:  # noqa: B027
        """Work that is not urgent, about ten times a second."""

    def on_recovery(self, outage: float) -> None:  # noqa: B027
        """States have come back after this many seconds."""

    def on_change(self, changes: dict[str, Any]) -> None:  # noqa: B027
        """The controller has accepted these settings."""

    def describe_silence(self, heard_before: bool) -> str:
        if heard_before:
            return f'the state on {self.state_topic} has stopped'
        offered = {i.topic_type for i in self._node.get_publishers_info_by_topic(self.state_topic)}
        if offered and self._state_type not in offered:
            return (
                f'{self.state_topic} carries {min(offered)}, but the controller expects '
                f'{self._state_type} (for a robot, set pose_type)'
            )
        return f'no state has arrived on {self.state_topic}'


class JointStateLink(Link):
    def __init__(self, node: ControllerNode) -> None:
        super().__init__(node, 'state', 'control', wire.JOINT_STATE)
        self._velocities = getattr(node.plant, 'velocity_count', 0)
        self._positions = len(node.plant.state_names) - self._velocities
        self._message = JointState(name=list(node.plant.control_names))
        self.publisher = node.create_publisher(JointState, 'control', qos.loop(node.lockstep))
        node.listen(JointState, 'state', self._on_state, qos.state_input(node.lockstep))

    def _on_state(self, data: bytes) -> None:
        stamp, (positions, velocities, _) = wire.read_joint_state(data)
        if not self._velocities:  # a driver may fill them in all the same
            self._node.answer(stamp, positions)
        elif len(velocities) == self._velocities:
            self._node.answer(stamp, positions + velocities)
        else:
            flaw = (
                f'the state has {len(positions)} positions and {len(velocities)} velocities, '
                f'not {self._positions} and {self._velocities}'
            )
            self._node.answer(stamp, (), flaw)

    def send(self, control: Vector, stamp: int) -> None:
        set_stamp(self._message.header, stamp)
        self._message.effort = array('d', control)
        self.publisher.publish(self._message)

    def stop(self, final: bool = False) -> None:
        # Before the first state there is nothing to stop; in lockstep, only answers count.
        if final or (self._node.samples and not self._node.lockstep):
            self.send([0.0] * len(self._message.name), self._node.stamp)
