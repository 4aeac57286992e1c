"""The base of all nodes: one clock, cheap subscriptions, steady timers and a way out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from sg_brockett.control.clock import NodeClock

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

# One topic's waiting messages are taken in a row for this many seconds. On a busy machine they may
# never run out, and a goal, a cancel or the watchdog must still get its turn.
_BURST = 0.01


def _waiting(subscription: Any, kind: Any) -> Iterator[bytes]:
    """rclpy has no public call that takes a message, or that tells whether one is waiting."""
    while True:
        with subscription.handle:
            taken = subscription.handle.take_message(kind, True)
        if taken is None:
            return
        yield taken[0]


class SteadyNode(Node):
    """A node with a lean wait set: rclpy rebuilds that, in Python, for every message."""

    def __init__(self, name: str, **options: Any) -> None:
        Node.__init__(self, name, **options)
        self.resources = ExitStack()
        """This releases what ROS does not, such as a thread."""
        self.clock = NodeClock(self._simulated_time)

    def _simulated_time(self) -> int:
        clock = self.get_clock()
        return int(clock.now().nanoseconds) if clock.ros_time_is_active else 0

    def destroy_node(self) -> None:
        self.resources.close()
        super().destroy_node()

    def create_publisher(self, kind: Any, topic: str, qos: Any, **options: Any) -> Any:
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(kind, topic, qos, **{'event_callbacks': quiet, **options})

    def listen(self, kind: Any, topic: str, callback: Callable[[bytes], None], qos: Any) -> Any:
        """Subscribe to the CDR bytes of a topic."""

        def take_all(data: bytes) -> None:
            # A turn of the executor costs several times a callback, too much to catch up with.
            end = self.clock.wall() + _BURST
            callback(data)
            waiting = _waiting(subscription, kind)
            while self.clock.wall() < end and (taken := next(waiting, None)) is not None:
                callback(taken)

        subscription = self._subscribe_raw(kind, topic, take_all, qos)
        return subscription

    def listen_in_batches(
        self, kind: Any, topic: str, callback: Callable[[list[bytes]], None], qos: Any
    ) -> Any:
        """Subscribe so that all the messages that are waiting come at once, the oldest first."""

        def take_all(data: bytes) -> None:
            callback([data, *islice(_waiting(subscription, kind), qos.depth)])

        subscription = self._subscribe_raw(kind, topic, take_all, qos)
        return subscription

    def _subscribe_raw(
        self, kind: Any, topic: str, callback: Callable[[bytes], None], qos: Any
    ) -> Any:
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.create_subscription(kind, topic, callback, qos, event_callbacks=quiet, raw=True)

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """Returns a timer on the steady clock, which fires whatever /clock does."""
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self, executor: Any) -> None:
        """This is called on every way out, while publishing still works."""
