"""What the loop needs of its input and its output. They return what they find, and call nothing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from rclpy.node import Node

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause, Report


class Sample(NamedTuple):
    stamp: int
    """The stamp is in nanoseconds."""
    state: Vector
    flaw: Report | None = None
    """This is why the state cannot be used, if it cannot."""

    @property
    def details(self) -> dict[str, bool]:
        """A replay needs these beside the report that follows this state."""
        return {'rejected': True} if self.flaw else {}


class StateInput(ABC):
    def __init__(self, node: Node, name: str, kind: str) -> None:
        self._node, self.name, self.kind = node, name, kind
        self.topic: str = node.resolve_topic_name(name)

    @abstractmethod
    def read(self, data: bytes) -> Sample | None:
        """Returns None for a message that must neither steer nor feed the watchdog. It may raise on
        bytes that are malformed."""

    def explain_silence(self, heard_before: bool) -> Report:
        if heard_before:
            return Cause.STATE_TIMEOUT.because(f'the state on {self.topic} has stopped')
        offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(self.topic)}
        if offered and self.kind not in offered:
            return Cause.STATE_TYPE.because(
                f'{self.topic} carries {min(offered)}, but the controller expects '
                f'{self.kind} (for a robot, set pose_type)'
            )
        return Cause.NO_STATE.because(
            f'no state has arrived on {self.topic} (is its publisher up, in the same ROS domain? '
            'a node that started before the network was running must be restarted)'
        )


class ControlOutput(ABC):
    topic: str
    publisher: Any = None
    problem: Report | None = None
    """This is why a control cannot reach the plant, if it cannot."""

    @abstractmethod
    def send(self, control: Vector, stamp: int, active: bool) -> None:
        """Answer the state that has this stamp."""

    @abstractmethod
    def stop(self, final: bool = False) -> None:
        """Send zero now."""
