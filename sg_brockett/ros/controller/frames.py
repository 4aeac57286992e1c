"""Relates the frames of messages to the robot, or to the frame of its poses."""

from __future__ import annotations

import importlib.util
import math
from collections import deque
from contextlib import suppress
from functools import partial
from string import digits
from typing import NamedTuple

from rclpy.qos import QoSProfile, ReliabilityPolicy

from sg_brockett import wire
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.goals.goal import ODOM, anchor_of
from sg_brockett.plants.wiring import BASE_LINK
from sg_brockett.ros import qos
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.messages import message_class, missing
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import RobotFrames, Stamped, Transform, TransformBuffer, TransformError

_DEPTH = 100
_STALE = 3_000_000_000  # After this many nanoseconds a link no longer says where a frame is.


class Relation(NamedTuple):
    transform: Transform
    on_robot: bool
    """If true the transform is from the robot, and otherwise from the frame of the poses."""


class Frames:
    """It subscribes to TF when a frame first has to be resolved."""

    def __init__(self, node: PlantNode) -> None:
        self._node = node
        self.buffer = TransformBuffer()
        self._on_robot = RobotFrames(self.buffer)
        self._listens = self._assumed = False
        self._own: set[str] = set()
        self.has_own_topics: bool = (
            '/tf' == node.resolve_topic_name('/tf') != node.resolve_topic_name('tf')
        )
        """If true, TF may also come in the node's namespace, as Nav2 sends it."""
        self.has_tf = importlib.util.find_spec('tf2_msgs') is not None
        self.parent, self.robot = '', node.settings['base_frame'] or BASE_LINK
        """The poses are those of the frame ``robot``, in the frame ``parent``."""
        self.tags: deque[Stamped] = deque(maxlen=_DEPTH)
        """These transforms of tags have not been taken yet."""
        self.tag_id = ''
        """This is the id of the last dock, if its tag is to be looked for in TF."""

    def listen(self) -> None:
        if self._listens or not self.has_tf:
            return
        self._listens = True
        kind = message_class(wire.TF_MESSAGE)
        node = self._node
        profile = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        for prefix in ('/', '') if self.has_own_topics else ('/',):
            take = partial(self.take, is_own=not prefix)
            node.listen(kind, f'{prefix}tf_static', partial(take, static=True), qos.latched(_DEPTH))
            if node.settings['pose_type'] != 'tf':  # Otherwise the pose's input passes them on.
                node.listen(kind, f'{prefix}tf', take, profile)

    def take(self, data: bytes, static: bool = False, is_own: bool = False) -> None:
        try:
            self.add(data, static, is_own)
        except wire.MALFORMED:
            reason = f'a message on TF cannot be read: {wire.why_unreadable(data)}'
            self._node.get_logger().warning(reason, throttle_duration_sec=5.0)

    def add(self, data: bytes, static: bool = False, is_own: bool = False) -> None:
        """A frame that has come in the node's own namespace is no longer taken from elsewhere."""
        for stamped in wire.read_transforms(data):
            if is_own:
                self._own.add(stamped.child)
            elif stamped.child in self._own:
                continue
            self.buffer.add(stamped, static)
            self._assumed &= stamped.child != self.parent
            if not static and self._is_a_tag(stamped.child):
                self.tags.append(stamped)

    def _is_a_tag(self, frame: str) -> bool:
        """Tags are named like ``dock_frame`` but for their number, or by the id of the dock."""
        usual, named = self._node.settings['dock_frame'], self.tag_id
        if usual and (frame == usual or frame != frame.rstrip(digits) == usual.rstrip(digits)):
            return True
        return bool(named) and (frame == named or frame.endswith(f':{named}'))

    def assume(self, frame: str, origin: Pose) -> None:
        """Assume that the frame of the poses lies so in another, unless TF has a parent for it."""
        self.listen()
        if frame != self.parent and (self._assumed or not self.buffer.has_parent(self.parent)):
            x, y, yaw = origin.state
            link = Transform((x, y, 0.0), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))
            self.buffer.add(Stamped(0, frame, self.parent, link), static=True)
            self._assumed = True
            self._node.get_logger().warning(
                f'no localiser: {frame!r} is by the initial pose, and drifts'
            )

    def relate(self, frame: str, stamp: int | None = None) -> Relation:
        """Raises TransformError. With no stamp, it uses the newest transforms."""
        if frame in ('', self.robot, self.parent):
            return Relation(Transform(), frame != self.parent or not frame)
        self._need(frame)
        if transform := self._on_robot.place(self.robot, self.parent, frame, stamp):
            return Relation(transform, True)
        return Relation(self.buffer.lookup(self.parent, frame, stamp), False)

    def locate(self, frame: str) -> Transform | None:
        """Returns where it is now in the frame of the poses, or None if it is on the robot.

        Raises TransformError.
        """
        if frame == self.parent:
            return Transform()
        if frame == self.robot:
            return None
        self._need(frame)
        if self._on_robot.is_attached(self.robot, self.parent, frame):
            return None
        return self.buffer.lookup(self.parent, frame)

    def _need(self, frame: str) -> None:
        if not self.has_tf:
            raise TransformError(missing('tf2_msgs', f'frame {frame!r}'))
        self.listen()

    def anchor(
        self, pose: Transform, frame: str, stamp: int, moment: Moment | None
    ) -> tuple[Pose, str, str]:
        """Returns the pose, its frame and its anchor, as the regulator takes them.

        A frame on the robot is resolved once, or the pose would run ahead of it. Any other is
        followed, and so is one that TF does not know yet.
        """
        anchor = anchor_of(frame, self.parent)
        if moment and anchor != ODOM:
            with suppress(TransformError):
                transform, on_robot = self.relate(frame, stamp or None)
                if on_robot:
                    from_robot = Pose.of(transform.then(pose).planar)
                    return compose(moment.pose_at(stamp), from_robot), self.parent, ODOM
        return Pose.of(pose.planar), frame, anchor

    def is_current(self, frame: str, now: int) -> bool:
        """The frame has to be related to that of the poses."""
        return all(stamp > now - _STALE for stamp in self.buffer.stamps(self.parent, frame))
