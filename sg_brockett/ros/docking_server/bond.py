"""The heartbeat by which Nav2's lifecycle manager knows that a server lives."""

from __future__ import annotations

import importlib.util
import uuid
from typing import Any

from sg_brockett.ros.messages import message_class, missing, set_stamp
from sg_brockett.ros.steady_node import SteadyNode

_TIMEOUT = 4.0  # Nav2's servers declare this many seconds, and do not heed the manager's heartbeat.


class Bond:
    def __init__(self, node: SteadyNode) -> None:
        self._node = node
        self._timer: Any = None
        self._kind: Any = importlib.util.find_spec('bond') and message_class('bond/msg/Status')
        self._publisher: Any = self._kind and node.create_publisher(self._kind, 'bond', 5)

    def form(self, period: float) -> None:
        """A period of zero is for no bond."""
        if period and not self._kind:
            self._node.get_logger().warning(missing('bond', "Nav2's lifecycle manager"))
        elif period:
            self._status = self._kind(
                id=self._node.get_name(),
                instance_id=str(uuid.uuid4()),
                heartbeat_timeout=_TIMEOUT,
                heartbeat_period=period,
            )
            self._timer = self._node.every(period, lambda: self._beat(True))

    def _beat(self, is_alive: bool) -> None:
        self._status.active = is_alive
        set_stamp(self._status.header, self._node.get_clock().now().nanoseconds)
        self._publisher.publish(self._status)

    def end(self) -> None:
        if self._timer:
            self._node.destroy_timer(self._timer)
            self._timer = None
            self._beat(False)
