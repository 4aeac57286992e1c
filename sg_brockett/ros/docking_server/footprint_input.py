"""The robot's outline, from the polygon that Nav2's costmap publishes round it."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PolygonStamped
from rclpy.serialization import deserialize_message

from sg_brockett import wire
from sg_brockett.parking.geometry import Pose, compose, relative, unmount
from sg_brockett.ros import qos
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import TransformError

_DIGITS = 3  # Metres are rounded to these decimals, or each polygon would be a new outline.
_OLDEST = 2.0  # After this many seconds it is no longer known where the robot was.


class FootprintInput:
    def __init__(self, node: PlantNode, frames: Frames, name: str) -> None:
        self._frames = frames
        self.topic = node.resolve_topic_name(name)
        self._data = b''
        node.listen(PolygonStamped, name, self._keep, qos.state_input(False))

    def _keep(self, data: bytes) -> None:
        self._data = data

    def outline(self, moment: Moment, offset: Pose) -> tuple[float, ...] | None:
        """Returns the outline about the axle, if it is known. The poses have this ``offset``."""
        if not self._data:
            return None
        message: Any = deserialize_message(self._data, PolygonStamped)
        stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
        try:
            frame = wire.frame_name(message.header.frame_id.encode())
            transform, on_robot = self._frames.relate(frame, stamp or None)
        except TransformError:
            return None
        if not on_robot and moment.time - moment.time_of(stamp) > _OLDEST:
            return None
        origin = Pose.of(transform.planar)
        if on_robot:
            origin = compose(offset, origin)
        else:
            origin = relative(origin, unmount(moment.pose_at(stamp), offset))
        corners = (compose(origin, Pose(complex(p.x, p.y), 0.0)) for p in message.polygon.points)
        return tuple(round(each, _DIGITS) for corner in corners for each in corner.state[:2])
