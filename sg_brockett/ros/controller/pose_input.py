"""The robot's pose, from ``odom`` or from TF."""

from __future__ import annotations

import math
from collections import deque

from sg_brockett import wire
from sg_brockett.control.clock import Backlog, StateClock
from sg_brockett.control.status import Cause, Report
from sg_brockett.errors import ParameterError
from sg_brockett.ros.controller.frames import Frames
from sg_brockett.ros.controller.ports import Sample, StateInput
from sg_brockett.ros.messages import missing, name_of
from sg_brockett.ros.plant_node import PlantNode
from sg_brockett.transforms import PoseTrack

# This lies between the steepest ramp and a frame with swapped axes, which is off by 90 degrees.
_MAX_TILT = math.radians(50)
_MOST_IGNORED = 1000  # This is more poses than a queue holds.
_RIVALRY = 2.0  # A source that comes back within this many seconds has never been away.


class PoseInput(StateInput):
    def __init__(self, node: PlantNode, clock: StateClock) -> None:
        kind = wire.POSE_TYPES.get(node.settings['pose_type'])
        super().__init__(node, 'odom' if kind else '/tf', kind or wire.TF_MESSAGE)
        self._settings = node.settings
        self._clock = clock
        self._now = node.clock.now
        self._backlog = None if node.settings['lockstep'] else Backlog()
        self._last = b''
        self._stamp = 0
        self.frames: wire.Frames | None = None
        """These are the frames of the last pose."""
        self.ignored: deque[int] = deque(maxlen=_MOST_IGNORED)
        """Poses with these stamps were too old to be answered. The loop puts them on record."""
        self._left_at: dict[wire.Frames, float] = {}
        self._rivals: Report | None = None
        self._rivals_until = -math.inf

    def read(self, data: bytes) -> Sample | None:
        return self._sample(wire.read_whole_pose(data, self.kind == wire.ODOMETRY), data)

    def _sample(self, pose: wire.WholePose, data: bytes) -> Sample | None:
        if pose.frames != self.frames:
            self._change_source(pose.frames)
        if self._rivals and self._now() < self._rivals_until:
            return Sample(self._stamp, (), self._rivals)
        if not self._is_news(pose.stamp, data):
            self.ignored += [pose.stamp] * (pose.stamp != self._stamp)
            return None
        self._last = data
        self._stamp = pose.stamp
        # A frame that is upside down still has its x axis, and so its heading, in the plane.
        if min(pose.tilt, math.pi - pose.tilt) > _MAX_TILT:
            tilt = Cause.POSE_TILT.because(
                f'the pose is tilted by about {round(math.degrees(pose.tilt), -1):.0f} degrees; it '
                'must have z up and x forward, not y up or the axes of an optical frame'
            )
            return Sample(pose.stamp, pose.state, tilt)
        return Sample(pose.stamp, pose.state)

    def _change_source(self, frames: wire.Frames) -> None:
        now = self._now()
        before = self.frames
        self.frames = frames
        if before is None:
            return
        self._left_at = {f: t for f, t in self._left_at.items() if now - t < _RIVALRY}
        if frames in self._left_at:
            one, other = sorted(map(str, (before, frames)))
            self._rivals_until = now + _RIVALRY
            self._rivals = Cause.TWO_POSE_SOURCES.because(
                f'two sources publish on {self.topic}, {one} and {other}; keep one, or name '
                'another pose_topic, and send a new goal'
            )
        self._left_at[before] = now

    def _is_news(self, stamp: int, data: bytes) -> bool:
        """A pose is no news if it is a copy, was overtaken, or has lain long in a queue."""
        outage = self._settings['state_timeout']
        return not (
            (stamp and data == self._last)
            or self._clock.is_late(stamp)
            or (self._backlog and self._backlog.holds(stamp, self._now(), outage))
        )

    def crowding(self) -> str | None:
        """Returns a warning if the topic has several publishers, as their frames may be alike."""
        sources = self._node.get_publishers_info_by_topic(self.topic)
        names = sorted(map(name_of, sources))
        return f'{" and ".join(names)} all publish on {self.topic}' if len(names) > 1 else None


class TfInput(PoseInput):
    def __init__(self, node: PlantNode, clock: StateClock, frames: Frames) -> None:
        if not frames.has_tf:
            raise ParameterError(missing('tf2_msgs', 'pose_type tf'))
        super().__init__(node, clock)
        self._tree = frames
        self._names = wire.Frames(node.settings['odom_frame'], frames.robot)
        self._track = PoseTrack(frames.buffer, *self._names)
        frames.listen()

    def read(self, data: bytes) -> Sample | None:
        self._tree.add(data)
        if (stamped := self._track.stamped()) is None:
            return None
        pose = stamped.transform
        return self._sample(
            wire.WholePose(stamped.stamp, self._names, pose.planar, pose.tilt), data
        )

    def explain_silence(self, heard_before: bool) -> Report:
        report = super().explain_silence(heard_before)
        hint = f'TF must have {self._names}; see base_frame and odom_frame'
        return report._replace(reason=f'{report.reason}; {hint}')

    def crowding(self) -> str | None:
        return None
