"""Which of the subscribers of ``cmd_vel`` is the base, and so which type of command to send.

One node cannot publish two types on one topic. A plotter or a recorder subscribes just as a base
does, and perhaps with the other type, so the graph and the robot's motion have to tell them apart.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from sg_brockett import wire
from sg_brockett.ros.messages import name_of
from sg_brockett.ros.steady_node import SteadyNode

# Hidden nodes, such as that of `ros2 topic echo`, and tools that only ever listen.
_LISTENERS = ('_', 'sg_recorder', 'rosbag2_recorder', 'rqt_gui', 'rviz', 'plotjuggler', 'foxglove')
_UNKNOWN, _BARE = '_NODE_NAME_UNKNOWN_', '_CREATED_BY_BARE_DDS_APP_'
# DDS finds a subscriber's name within this many seconds. One of micro-ROS may have none.
_NAMING = 5.0
_PARTICIPANT = 12  # The ids of one process's endpoints share this many bytes at their start.
_EVERY_NODES = ('/rosout', '/parameter_events')


class Subscriber(NamedTuple):
    kind: str
    name: str
    identity: bytes
    info: Any


class BaseFinder:
    def __init__(self, node: SteadyNode, command_topic: str, pose_topic: str) -> None:
        self._node, self._topic, self._pose_topic = node, command_topic, pose_topic
        self.candidates: list[Subscriber] = []
        self._nameless_since: dict[bytes, float] = {}
        self._deaf: list[Subscriber] = []
        self._proven = ''

    def look(self) -> None:
        node = self._node
        before = self._nameless_since
        self._nameless_since = {}
        own = (node.get_name(), node.get_namespace())
        self.candidates = []
        for info in node.get_subscriptions_info_by_topic(self._topic):
            identity, name = bytes(info.endpoint_gid), info.node_name
            if name == _UNKNOWN:
                since = self._nameless_since[identity] = before.get(identity, node.clock.wall())
                may_be_base = node.clock.wall() - since > _NAMING
            else:
                may_be_base = name == _BARE or not name.startswith(_LISTENERS)
            if (name, info.node_namespace) != own and (may_be_base or self._gives_the_pose(info)):
                label = 'a node with no name' if name in (_UNKNOWN, _BARE) else name_of(info)
                self.candidates.append(Subscriber(info.topic_type, label, identity, info))

    def choose(self, current: str) -> str | None:
        """Returns the type that the likeliest base takes, if any takes one that can be sent."""
        able = [each for each in self.candidates if each.kind in wire.COMMAND_TYPES.values()]
        if len({each.kind for each in able}) < 2:
            return able[0].kind if able else None
        return max(
            able,
            key=lambda each: (
                each.kind == self._proven,
                all(each.identity != deaf.identity for deaf in self._deaf),
                self._gives_the_pose(each.info),
                self._publishes(each.info),
                each.kind == current,
                each.kind == wire.TWIST_STAMPED,
            ),
        ).kind

    def note_motion(self, kind: str) -> None:
        """The robot has answered commands of this type."""
        self._proven = self._proven or kind

    def note_no_motion(self, kind: str) -> None:
        self._deaf = [each for each in self.candidates if each.kind == kind]

    def describe(self) -> str:
        """Say who got the commands in vain, and who else might be the base, even if found since."""

        def names(subscribers: list[Subscriber]) -> str:
            return ', '.join(sorted({f'{s.name} ({s.kind.split("/")[-1]})' for s in subscribers}))

        sent = {each.kind for each in self._deaf}
        others = [each for each in self.candidates if each.kind not in sent]
        words = f'{self._topic} goes to {names(self._deaf)}'
        if others:
            words += f', but not to {names(others)}; if that is the base, set cmd_vel_type'
        return words

    def _gives_the_pose(self, info: Any) -> bool:
        process = info.endpoint_gid[:_PARTICIPANT]
        return any(
            source.endpoint_gid[:_PARTICIPANT] == process
            or (
                info.node_name not in (_UNKNOWN, _BARE)
                and (source.node_name, source.node_namespace)
                == (info.node_name, info.node_namespace)
            )
            for source in self._node.get_publishers_info_by_topic(self._pose_topic)
        )

    def _publishes(self, info: Any) -> bool:
        """A driver or a multiplexer publishes something, and a plotter does not."""
        try:
            topics = self._node.get_publisher_names_and_types_by_node(
                info.node_name, info.node_namespace
            )
        except RuntimeError:  # The node has no name, or has just left.
            return False
        return any(name not in _EVERY_NODES for name, _ in topics)
