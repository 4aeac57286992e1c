"""One late, noisy measurement of a frame, and how much it can tell."""

from __future__ import annotations

import cmath
import math
from numbers import Integral
from string import digits
from typing import NamedTuple

from sg_brockett.errors import ParameterError
from sg_brockett.parking.frames.tuning import FRAMES
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, wrap
from sg_brockett.parking.goals.goal import DOCK

_LONGEST_ID = 200


def marker_id_of(given: object) -> str:
    """As text, which is empty for a marker that has no id."""
    text = '' if given is None else str(given)
    if not isinstance(given, str | Integral | None) or len(text) > _LONGEST_ID:
        raise ParameterError(f"a marker's id is a whole number, or up to {_LONGEST_ID} characters")
    return text


def ids_differ(a: str, b: str) -> bool:
    """Whether both are known, and are of two markers. A number stands for a name that ends in it.

    >>> ids_differ('tag36h11:3', '3'), ids_differ('tag36h11:13', '3'), ids_differ('', '3')
    (False, True, False)
    """
    if a.isdigit() or b.isdigit():
        return bool(a and b) and a[len(a.rstrip(digits)) :] != b[len(b.rstrip(digits)) :]
    return bool(a and b) and a != b


class Sighting(NamedTuple):
    frame: str
    """``DOCK``, or the name of a frame such as ``MAP`` in which the robot is localised."""
    time: float
    pose: Pose
    """Of the dock from the robot, or of the robot in the map."""
    eye: complex = 0j
    """Where the camera is on the robot."""
    part: Pose = ORIGIN
    """What was seen, in the frame of the dock."""
    errors: tuple[float, float, float] | None = None
    """Deviations as ``Landmark`` has them, from a scanner. A flat marker's are modelled."""
    marker_id: str = ''

    @property
    def is_picture(self) -> bool:
        """Whether it comes from a detector of markers."""
        return self.frame == DOCK and not self.errors


class Landmark(NamedTuple):
    """Something whose pose is known in the frame, and was measured in the frame of the poses."""

    known: Pose
    seen: Pose
    viewpoint: Pose
    """That of the robot."""
    eye: complex
    errors: tuple[float, float, float] | None = None
    rates: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """How x, y and yaw of ``seen`` change for each second by which it is taken to be later."""
    offset: float = 0.0
    """Seconds that were added to its stamp."""
    jitter: float = 0.0
    """The deviation of its time, in seconds."""

    @classmethod
    def of(cls, sighting: Sighting, robot: Pose) -> Landmark:
        if sighting.frame == DOCK:
            return cls(
                sighting.part,
                compose(robot, sighting.pose),
                robot,
                compose(robot, Pose(sighting.eye, 0.0)).position,
                sighting.errors,
            )
        return cls(sighting.pose, robot, robot, robot.position)

    def timed(self, offset: float, jitter: float, velocity: complex, turn_rate: float) -> Landmark:
        speed = velocity + 1j * turn_rate * (self.seen.position - self.viewpoint.position)
        return self._replace(
            rates=(speed.real, speed.imag, turn_rate), offset=offset, jitter=jitter
        )

    @property
    def distance(self) -> float:
        """Zero for the robot itself."""
        return abs(self.seen.position - self.eye)

    @property
    def is_marker(self) -> bool:
        return bool(self.distance and not self.errors)

    @property
    def bearing(self) -> float:
        return cmath.phase(self.seen.position - self.eye)

    def flipped(self) -> Landmark:
        """A flat marker looks nearly the same when it is mirrored in the line of sight."""
        return self._replace(seen=self.seen._replace(yaw=2 * self.bearing - self.seen.yaw))

    def deviations(self, yaw: float, error: float) -> tuple[float, float, float]:
        """Along the line of sight, across it, and in yaw, if that is ``yaw`` within ``error``."""
        if self.errors:
            return self.errors
        if not self.distance:
            return (
                FRAMES.fix_noise.position,
                FRAMES.fix_noise.position,
                FRAMES.fix_noise.yaw,
            )
        distance = max(self.distance, FRAMES.nearest_marker)
        return (
            FRAMES.marker_range * distance**2,
            FRAMES.marker_bearing * distance,
            self._yaw_error(FRAMES.marker_slant * distance**1.5, yaw, error),
        )

    def smear(self, yaw: float, error: float) -> tuple[float, float, float]:
        """Likewise, from the robot's motion. A marker that is smeared sideways seems to slant."""
        speed = complex(*self.rates[:2]) * cmath.rect(1.0, -self.bearing)
        narrowing = FRAMES.smear_slant * abs(speed.imag) / (self.distance or 1.0)
        slant = narrowing and self._yaw_error(narrowing, yaw, error)
        seconds = math.hypot(FRAMES.smear, self.jitter)
        return (
            seconds * abs(speed.real),
            seconds * abs(speed.imag),
            math.hypot(slant, self.jitter * self.rates[2]),
        )

    def _yaw_error(self, narrowing: float, yaw: float, error: float) -> float:
        """From an error of its width. Head-on, a turn of the marker hardly changes its picture."""
        angle = min(max(0.0, abs(wrap(yaw - self.bearing)) - error), math.pi / 2)
        return narrowing / math.sqrt(math.sin(angle) ** 2 + narrowing)
