"""sg_recorder: writes the topics of a run to a rosbag2."""

from __future__ import annotations

import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.exceptions import ParameterException
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from sg_brockett import wire
from sg_brockett.bags.writer import BagWriter
from sg_brockett.errors import ParameterError
from sg_brockett.ros import qos
from sg_brockett.ros.graph import RECORDED_TOPICS
from sg_brockett.ros.messages import json_message, message_class
from sg_brockett.ros.steady_node import SteadyNode

_QUEUE = 5000  # Fast DDS holds no more, whatever depth is asked for
_FLUSH = 0.25
_LAST_WORDS, _MAX_DRAIN = 0.5, 20.0


class RecorderNode(SteadyNode):
    def __init__(self) -> None:
        super().__init__('sg_recorder')
        try:
            bag = self.declare_parameter('bag', time.strftime('sg_bag_%Y_%m_%d-%H_%M_%S')).value
            topics = self.declare_parameter('topics', [*RECORDED_TOPICS, 'scan']).value
            self._pending = {self.resolve_topic_name(topic) for topic in topics}
        except (ParameterException, RuntimeError) as error:
            raise ParameterError(f'bag is a folder, and topics a list of names: {error}') from None
        self._writer = BagWriter(Path(bag).expanduser())
        self._epoch = time.time_ns() - self._wall_ns()
        self._counts: Counter[str] = Counter()
        self._receipts = self.create_publisher(String, wire.RECORDED_TOPIC, qos.latched())
        # A goal often comes from a publisher that is gone before discovery would find it.
        for topic in [topic for topic in self._pending if topic.endswith('/goal_pose')]:
            self._record(topic, wire.POSE_TYPES['pose_stamped'], QoSProfile(depth=_QUEUE))
        self.every(0.1, self._discover)
        self.every(_FLUSH, self._flush)
        self.get_logger().info(f'recording to {bag}')

    def _wall_ns(self) -> int:
        return round(self.clock.wall() * 1e9)

    def _discover(self) -> None:
        if not self._pending:
            return
        for topic in self._pending & dict(self.get_topic_names_and_types()).keys():
            if publishers := self.get_publishers_info_by_topic(topic):
                self._record(topic, publishers[0].topic_type, qos.matching(publishers, _QUEUE))

    def _record(self, topic: str, kind: str, profile: QoSProfile) -> None:
        self._pending.discard(topic)
        reliable = profile.reliability == ReliabilityPolicy.RELIABLE
        latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        try:
            message_type = message_class(kind)
            channel = self._writer.add_topic(topic, kind, reliable, latched)
        except (ImportError, AttributeError, KeyError):
            self.get_logger().warning(f'not recording {topic}: {kind} is not a standard type')
            return
        self.listen(message_type, topic, partial(self._write, topic, channel), profile)

    def _write(self, topic: str, channel: Any, data: bytes) -> None:
        # Wall time that cannot step back, as readers expect messages in order.
        self._writer.write(channel, self._epoch + self._wall_ns(), data)
        self._counts[topic] += 1

    def _flush(self) -> None:
        self._writer.flush()
        self._receipts.publish(json_message(self._counts))

    def close(self, executor: Any) -> None:
        """Take what is queued and the other nodes' last words, then finish the bag."""
        try:
            begun, backlog = self.clock.wall(), False
            while not self._writer.failed:
                if self.clock.wall() - begun > (_MAX_DRAIN if backlog else _LAST_WORDS):
                    break
                written = self._counts.total()
                for _ in range(8):  # A few turns go to timers and to the executor's own wake-ups.
                    executor.spin_once(timeout_sec=0)
                backlog = self._counts.total() > written
                if not backlog:
                    executor.spin_once(timeout_sec=0.02)
        finally:
            self._writer.close()


create = RecorderNode
