"""Sightings: of a dock, from a detector or TF; and of the map, from a localiser or TF."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped

from sg_brockett import wire
from sg_brockett.control.clock import Deadline
from sg_brockett.parking.frames.sighting import Sighting, ids_differ
from sg_brockett.parking.geometry import Pose, relative, wrap
from sg_brockett.parking.goals.goal import DOCK, MAP, anchor_of
from sg_brockett.parking.parameters import MAX_COORDINATE
from sg_brockett.ros import qos
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.moment import Moment
from sg_brockett.ros.controller.reporter import GRACE
from sg_brockett.ros.controller.sensor_input import Item, SensorInput
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import Point, Stamped, Transform, TransformError

_LEVEL = 0.5  # A unit axis gives a heading only if it is this long on the floor.
_EDGE_ON = 0.2  # No flat marker can be made out at a slant with this cosine.
_TAG_AXES = "the marker would be edge-on; if its pose has a tag's own axes, set dock_normal to z"
_TF_PERIOD = 0.095  # This many seconds pass between two looks at a frame in TF.


def _is_sound(pose: Pose) -> bool:
    return abs(pose.position) + abs(pose.yaw) <= 2 * MAX_COORDINATE


def _is_edge_on(dock: Transform, pose: Pose, eye: complex) -> bool:
    """Whether its x axis lies along the marker. So it does if z is level, and faces the camera."""
    facing = abs(math.cos(pose.yaw - cmath.phase(pose.position - eye)))
    is_z_level = abs(complex(*dock.turn((0.0, 0.0, 1.0))[:2])) > _LEVEL
    return facing < (math.sqrt(0.5) if is_z_level else _EDGE_ON)


class DockInput(SensorInput):
    def __init__(self, node: PlantNode, frames: Frames) -> None:
        super().__init__(node, frames, 'detected_dock_pose')
        self._subscribe(PoseStamped, qos.state_input(node.settings['lockstep']))
        self._stamps: dict[str, int] = {}
        """This is the stamp of the last detection of each marker."""
        self.axis: Point | None = None
        """This axis of a detection leads into the dock, in the place of ``dock_normal``."""
        if node.settings['dock_frame']:
            frames.listen()

    def look_for(self, marker_id: str) -> bool:
        """Take this marker from TF, unless the topic serves. Returns whether any detector runs."""
        in_tf = bool(self._node.settings['dock_frame'])
        on_topic = bool(self._node.count_publishers(self.topic))
        self._frames.tag_id = marker_id if in_tf or not on_topic else ''
        if self._frames.tag_id:
            self._frames.listen()
        return in_tf or on_topic

    @property
    def has_measurements(self) -> bool:
        return bool(self._messages or self._frames.tags)

    def take(self, moment: Moment) -> Iterator[Item]:
        yield from super().take(moment)
        while self._frames.tags:
            tag, before = self._frames.tags.popleft(), self.problem
            try:
                yield from self._sight(tag, moment, tag.child)
            except TransformError as error:
                self.problem = f'a detection cannot be placed: {error}'
            if ids_differ(
                tag.child, self._frames.tag_id or self._node.settings['dock_frame'] or ''
            ):
                self.problem = before  # Other tags may hang anywhere, as on the floor.

    def _read(self, data: bytes, moment: Moment) -> Iterator[Item]:
        return self._sight(wire.read_pose_in_space(data), moment)

    def _sight(self, seen: Stamped, moment: Moment, marker_id: str = '') -> Iterator[Item]:
        if seen.stamp and seen.stamp == self._stamps.get(marker_id):  # A copy tells nothing new.
            return
        camera, on_robot = self._frames.relate(seen.parent, seen.stamp)
        dock = camera.then(seen.transform.normalised())
        by_x = not self.axis and self._node.settings['dock_normal'] == 'x'
        normal = complex(
            *dock.turn(self.axis or ((1.0, 0.0, 0.0) if by_x else (0.0, 0.0, 1.0)))[:2]
        )
        pose, eye = (
            Pose(complex(*dock.translation[:2]), cmath.phase(normal)),
            complex(*camera.translation[:2]),
        )
        if not on_robot:
            pose, eye = relative(pose, moment.pose_at(seen.stamp)), 0j
        if not (_is_sound(pose) and abs(normal) > _LEVEL):
            hint = 'external_detection_rotation' if self.axis else 'dock_normal'
            self.problem = f'a detection is not finite, or its axis is not level (see {hint})'
            return
        if by_x and _is_edge_on(dock, pose, eye):
            self.problem = _TAG_AXES
            return
        if not by_x and math.cos(pose.yaw - cmath.phase(pose.position - eye)) < 0:
            pose = Pose(pose.position, wrap(pose.yaw + math.pi))
        self._stamps[marker_id] = seen.stamp
        self.problem = ''
        yield Item(Sighting(DOCK, moment.time_of(seen.stamp), pose, eye, marker_id=marker_id))


class MapInput(SensorInput):
    def __init__(self, node: PlantNode, frames: Frames) -> None:
        super().__init__(node, frames, 'localization')
        # AMCL latches its pose, and a robot that has not moved since gets no other.
        self._subscribe(PoseWithCovarianceStamped, qos.state_input(node.settings['lockstep']))
        if not node.settings['lockstep']:
            self._subscribe(PoseWithCovarianceStamped, qos.latched())
        self._localised: str | None = None
        self._last = b''
        self._due = -math.inf
        self._is_overdue: Deadline | None = None

    @property
    def warning(self) -> str:
        """TF and a localiser take a moment to be heard, when a frame is first asked for."""
        if not self.problem:
            self._is_overdue = None
            return ''
        self._is_overdue = self._is_overdue or self._node.clock.discovery_deadline(GRACE)
        return self.problem if self._is_overdue() else ''

    def _read(self, data: bytes, moment: Moment) -> Iterator[Item]:
        fix = wire.read_pose_in_space(data)
        is_copy = data == self._last
        self._last = data
        if not is_copy and _is_sound(pose := Pose.of(fix.transform.planar)):
            self._localised = anchor_of(fix.parent or MAP, '')
            self.problem = ''
            yield Item(Sighting(self._localised, moment.time_of(fix.stamp), pose))

    def follow(self, frames: Iterable[str], moment: Moment) -> Iterator[Item]:
        """Yields where TF has the robot in each of these frames, unless a localiser says."""
        if moment.time < self._due:
            return
        self._due = moment.time + _TF_PERIOD
        for frame in frames:
            if anchor_of(frame, '') == self._localised:
                continue
            try:
                transform = self._frames.locate(frame)
                if transform and not self._frames.is_current(frame, moment.stamp):
                    raise TransformError(f'TF has stopped for frame {frame!r}')
            except TransformError as error:
                self.problem = str(error)
                continue
            if transform:
                self.problem = ''
                pose = relative(moment.pose, Pose.of(transform.planar))
                yield Item(Sighting(anchor_of(frame, ''), moment.time, pose))
