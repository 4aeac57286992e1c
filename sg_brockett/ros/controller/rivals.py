"""Notices other nodes that command the base, so that only one drives."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

from sg_brockett import wire
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.ros import qos
from sg_brockett.ros.messages import COMMAND_CLASSES, name_of
from sg_brockett.ros.plant_node import PlantNode

_OWN = 100  # DDS may still bring this many of our last commands back to us.
_PAUSE = 0.3  # A rival has let go if it sends nothing for this many seconds.
_INSISTENCE = 0.5  # A robot that drives gives way to a rival that goes on for this many seconds.


class Rivals:
    """Humble does not tell who sent a message, so a rival's is one that we have not sent."""

    def __init__(self, node: PlantNode, topic: str) -> None:
        self._node, self._topic = node, topic
        self._subscription: Any = None
        self._type = ''
        self._stopped = -math.inf
        self._own: deque[tuple[float, ...]] = deque(maxlen=_OWN)
        self._first = self._last = self._braked = -math.inf
        """At these times a rival began to drive, last drove, and last sent a zero."""

    def note_own(self, control: Vector) -> None:
        self._own.append(tuple(control))
        self._stopped = self._stopped if any(control) else self._node.clock.now()

    def listen(self, kind: str) -> None:
        """Listen for commands of this type. An empty type ends the listening."""
        if kind == self._type:
            return
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        self._type = kind
        self._subscription = None
        self._first = self._last = self._braked = -math.inf
        if kind:
            self._subscription = self._node.listen(
                COMMAND_CLASSES[kind], 'cmd_vel', self._on_command, qos.state_input(False)
            )

    def _on_command(self, data: bytes) -> None:
        now = self._node.clock.now()
        try:
            control = wire.read_twist(data, self._type == wire.TWIST_STAMPED)[1]
        except wire.MALFORMED:
            control = (math.nan, math.nan)  # The base may well understand it.
        if not any(control):
            self._braked = now if now > self._stopped + _PAUSE else self._braked
        elif tuple(control) not in self._own:
            self._first = self._first if self.is_driving else now
            self._last = now

    @property
    def is_driving(self) -> bool:
        return self._node.clock.now() < self._last + _PAUSE

    @property
    def insists(self) -> bool:
        return self.is_driving and self._last > self._first + _INSISTENCE

    @property
    def is_braking(self) -> bool:
        return self._node.clock.now() < self._braked + _PAUSE

    @property
    def exist(self) -> bool:
        return bool(self._node.count_publishers(self._topic) > 1)

    @property
    def names(self) -> str:
        """These are the names of all the nodes that may be the rival."""
        names = set(map(name_of, self._node.get_publishers_info_by_topic(self._topic)))
        return (
            ' or '.join(sorted(names - {self._node.get_fully_qualified_name()})) or 'another node'
        )
