"""A buffer of TF transforms with no ROS in it, for the controller and for bags."""

from __future__ import annotations

import math
from bisect import bisect, bisect_left
from typing import NamedTuple

from sg_brockett.errors import SgError

Point = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

_MEMORY = 10_000_000_000  # nanoseconds, as in tf2
_MOST_FRAMES = 10_000
_UNIT = 0.01  # by how much the square of a quaternion's length may be off, as in tf2
# A frame that has moved by this much, as the robot sees it, is not on the robot. Two links of one
# odometry differ by less, even if their stamps are some tens of milliseconds apart.
_ADRIFT_METRES = 0.05
_ADRIFT_RADIANS = 0.15
_OUT_OF_STEP = 500_000_000  # Two links of one odometry are never this many nanoseconds apart.
_PARALLEL = 1 - 1e-9  # nearer quaternions are blended along a straight line


class TransformError(SgError):
    """Two frames cannot be related."""


class Transform(NamedTuple):
    """The pose of a child frame in its parent."""

    translation: Point = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def turn(self, vector: Point) -> Point:
        (x, y, z, w), (a, b, c) = self.rotation, vector
        p, q, r = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * p + y * r - z * q, b + w * q + z * p - x * r, c + w * r + x * q - y * p

    def then(self, child: Transform) -> Transform:
        (x, y, z, w), (a, b, c, d) = self.rotation, child.rotation
        (p, q, r), (dp, dq, dr) = self.translation, self.turn(child.translation)
        rotation = (
            w * a + x * d + y * c - z * b,
            w * b + y * d + z * a - x * c,
            w * c + z * d + x * b - y * a,
            w * d - x * a - y * b - z * c,
        )
        return Transform((p + dp, q + dq, r + dr), rotation)

    def inverse(self) -> Transform:
        (x, y, z, w), (p, q, r) = self.rotation, self.translation
        back = Transform(rotation=(-x, -y, -z, w))
        return Transform(back.turn((-p, -q, -r)), back.rotation)

    def toward(self, other: Transform, share: float) -> Transform:
        cosine = sum(a * b for a, b in zip(self.rotation, other.rotation, strict=True))
        first, second = 1 - share, share
        if abs(cosine) < _PARALLEL:
            angle = math.acos(abs(cosine))
            first, second = (math.sin(part * angle) / math.sin(angle) for part in (first, second))
        second = math.copysign(second, cosine)
        x, y, z, w = (
            first * a + second * b for a, b in zip(self.rotation, other.rotation, strict=True)
        )
        p, q, r = (
            a + share * (b - a) for a, b in zip(self.translation, other.translation, strict=True)
        )
        return Transform((p, q, r), (x, y, z, w))

    def normalised(self) -> Transform:
        """A quaternion with no length gives one that is not a number."""
        length = math.hypot(*self.rotation)
        x, y, z, w = (part / length if 1e-6 < length < 1e6 else math.nan for part in self.rotation)
        return Transform(self.translation, (x, y, z, w))

    @property
    def planar(self) -> tuple[float, float, float]:
        """x, y, and the heading of the x axis."""
        x, y, _ = self.turn((1.0, 0.0, 0.0))
        return self.translation[0], self.translation[1], math.atan2(y, x)

    @property
    def tilt(self) -> float:
        """The angle between the two z axes."""
        x, y, z, w = self.rotation
        return 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))


class Stamped(NamedTuple):
    stamp: int
    parent: str
    child: str
    transform: Transform


class _Link:
    def __init__(self, parent: str, static: bool) -> None:
        self.parent, self.static = parent, static
        self.stamps: list[int] = []
        self._transforms: list[Transform] = []

    def add(self, stamp: int, transform: Transform) -> None:
        stamps, transforms = self.stamps, self._transforms
        if self.static or (stamps and stamp < stamps[-1] - _MEMORY):  # or the clock was set back
            del stamps[:], transforms[:]
        place = slice(bisect_left(stamps, stamp), bisect(stamps, stamp))
        stamps[place], transforms[place] = [stamp], [transform]
        if stamps[0] < stamp - 2 * _MEMORY:
            old = bisect(stamps, stamp - _MEMORY) - 1
            del stamps[:old], transforms[:old]

    def at(self, stamp: int | None) -> Transform:
        stamps, transforms = self.stamps, self._transforms
        index = len(stamps) if stamp is None else bisect(stamps, stamp)
        if stamp is None or index in (0, len(stamps)):
            return transforms[min(index, len(stamps) - 1)]
        share = (stamp - stamps[index - 1]) / (stamps[index] - stamps[index - 1])
        return transforms[index - 1].toward(transforms[index], share)


class TransformBuffer:
    """Unlike tf2, it holds a link's first or last value where tf2 would refuse to extrapolate."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, stamped: Stamped, static: bool = False) -> None:
        """As in tf2, a transform that makes no sense is passed over."""
        stamp, parent, child, transform = stamped
        length = sum(part * part for part in transform.rotation)
        sound = abs(length - 1) < _UNIT and math.isfinite(sum(transform.translation))
        if not (sound and parent and child and parent != child):
            return
        link = self._links.get(child)
        if link is None and len(self._links) >= _MOST_FRAMES:
            return
        if link is None or (link.parent, link.static) != (parent, static):
            link = self._links[child] = _Link(parent, static)
        link.add(stamp, transform.normalised())

    def has(self, frame: str) -> bool:
        return frame in self._links or any(link.parent == frame for link in self._links.values())

    def has_parent(self, frame: str) -> bool:
        return frame in self._links

    def _ancestors(self, frame: str) -> list[str]:
        frames = [frame]
        while link := self._links.get(frames[-1]):
            if link.parent in frames:
                raise TransformError(f'TF has a loop through {link.parent!r}')
            frames.append(link.parent)
        return frames

    def _branches(self, target: str, source: str) -> tuple[list[str], list[str]]:
        """From each frame up to their common ancestor, which ends both lists."""
        above, below = self._ancestors(target), self._ancestors(source)
        if above[-1] != below[-1]:
            raise TransformError(f'TF does not connect {source!r} to {target!r}')
        while above[-2:-1] and above[-2:-1] == below[-2:-1]:
            del above[-1], below[-1]
        return above, below

    def path(self, target: str, source: str) -> list[str]:
        above, below = self._branches(target, source)
        return below + above[-2::-1]

    def stamps(self, target: str, source: str) -> list[int]:
        """The newest of each link between them that is not static, from the source on."""
        above, below = self._branches(target, source)
        links = (self._links[frame] for frame in below[:-1] + above[-2::-1])
        return [link.stamps[-1] for link in links if not link.static]

    def is_driven(self, source: str, target: str) -> bool:
        """Whether a link that is not static holds ``source`` to the ancestor that they share."""
        below = self._branches(target, source)[1]
        return not all(self._links[frame].static for frame in below[:-1])

    def lookup(self, target: str, source: str, stamp: int | None = None) -> Transform:
        """The pose of ``source`` in ``target``; with no stamp, by the newest of each link."""
        poses = []
        for branch in self._branches(target, source):
            pose = Transform()
            for frame in branch[:-1]:
                pose = self._links[frame].at(stamp).then(pose)
            poses.append(pose)
        return poses[0].inverse().then(poses[1])


class RobotFrames:
    """Tells which frames are on the robot.

    The tree says so of those that it joins to the robot without the frame of the poses. But an
    odometry may also publish two frames of one robot side by side, as a Create 3 does. At rest such
    a frame looks like that of anything else that is tracked, so it counts as on the robot until
    the two have been seen to part.
    """

    def __init__(self, buffer: TransformBuffer) -> None:
        self._buffer = buffer
        self._first_seen: dict[tuple[str, str], Transform] = {}
        self._parted: set[tuple[str, str]] = set()

    def is_attached(self, robot: str, parent: str, frame: str) -> bool:
        """By the tree alone. ``parent`` is the frame of the poses."""
        try:
            return parent not in self._buffer.path(robot, frame)
        except TransformError:
            return False

    def place(self, robot: str, parent: str, frame: str, stamp: int | None) -> Transform | None:
        """The pose of a frame on the robot, or None for any other."""
        buffer, pair = self._buffer, (robot, frame)
        if self.is_attached(robot, parent, frame):
            return buffer.lookup(robot, frame, stamp)
        try:
            if pair in self._parted or not buffer.is_driven(frame, robot):
                return None
        except TransformError:
            return None
        # The links of both have to be from one time, or the robot's motion would part them.
        stamps = buffer.stamps(robot, frame)
        newest = min(stamps)
        if max(stamps) - newest > _OUT_OF_STEP:
            return None
        pose = buffer.lookup(robot, frame, newest)
        x, y, yaw = self._first_seen.setdefault(pair, pose).inverse().then(pose).planar
        if math.hypot(x, y) > _ADRIFT_METRES or abs(yaw) > _ADRIFT_RADIANS:
            self._parted.add(pair)
            return None
        return buffer.lookup(robot, frame, min(stamp or newest, newest))


class PoseTrack:
    """The poses of one frame in another, each once, as a buffer gets them."""

    def __init__(self, buffer: TransformBuffer, parent: str, child: str) -> None:
        self._buffer, self._frames = buffer, (parent, child)
        self._stamp: int | None = None

    def stamped(self) -> Stamped | None:
        """They go by the link that is nearest to the child, which is the odometry's."""
        try:
            stamps = self._buffer.stamps(*self._frames)
        except TransformError:
            return None
        if not stamps or stamps[0] == self._stamp:
            return None
        self._stamp = stamps[0]
        return Stamped(stamps[0], *self._frames, self._buffer.lookup(*self._frames, stamps[0]))
