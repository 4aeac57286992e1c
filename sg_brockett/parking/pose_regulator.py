"""The regulator's public face. It has what the manual shows, and no more."""

from __future__ import annotations

import math
from collections.abc import Sized
from numbers import Real
from typing import Any

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.control.status import Cause
from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.parking.frames.sighting import Sighting, marker_id_of
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.goals.goal import DOCK, MAP
from sg_brockett.parking.perception.measurements import Charging
from sg_brockett.parking.reading import read
from sg_brockett.parking.regulator import Regulator


class PoseRegulator:
    """Parks a differential-drive robot. Takes any controller parameter of the unicycle.

    Call ``step`` with every pose, and send the base what it returns.

    >>> regulator = PoseRegulator(max_linear_velocity=0.22, command_delay=0.1)
    >>> regulator.set_goal((1.0, 0.0, 0.0))
    >>> v, omega = regulator.step(0.0, (0.0, 0.0, 0.0))
    >>> round(v, 2), omega
    (0.12, 0.0)
    >>> regulator.status, regulator.cause
    ('active', 'under_way')
    """

    def __init__(self, **parameters: Any) -> None:
        self._regulator = Regulator(parameters)
        self._docks = DockDatabase(lambda: self._regulator.settings).load()
        self._regulator.keep_docks_in(self._docks.folder)

    @property
    def status(self) -> str:
        """idle, active, arrived, blocked, stalled, stale or fault."""
        return self._regulator.report.status

    @property
    def cause(self) -> str:
        """Why the status is what it is, as a word that a program can rely on."""
        return str(self._regulator.report.cause)

    @property
    def reason(self) -> str:
        """The same as a sentence, with what was measured and what to do."""
        return self._regulator.report.reason

    @property
    def advice(self) -> list[str]:
        """Sentences on what has been measured to be other than it was told, and what to set."""
        return list(filter(None, self._regulator.advice.values()))

    def set_goal(self, goal: Vector, frame: str = 'odom') -> None:
        """Head for (x, y, yaw) from the present speed.

        ``frame`` is 'odom' for that of the poses, 'map' (see ``localize``) or 'dock' (see
        ``detect``).
        """
        if goal is None:
            raise ParameterError('goal must be (x, y, yaw); use cancel() to stop')
        self.configure(goal=goal, goal_frame=frame)

    def dock(self, name: str | None = None) -> None:
        """Dock at a taught dock, one of ``dock_database``, or the marker that ``detect`` reports.

        Go on calling ``step``. The status is 'arrived' only once the robot has docked. An unknown
        name raises ParameterError, and leaves the goal in force as it is.
        """
        self._regulator.dock(None if name is None else self._docks.find(name))

    def teach(self, name: str) -> None:
        """Store what the robot sees from where it has stood for 2 s, for ``dock`` to return to.

        Raises SgError, with advice, if it could not find the pose again by that. If the scanner
        sleeps, the next ``undock`` finishes the teaching.
        """
        self._regulator.teach(name)

    def undock(self) -> None:
        """Drive straight out of the dock by ``undock_distance``. Go on calling ``step``."""
        self._regulator.undock(self._docks.entries(self._regulator.settings['dock_name']))

    def set_charging(self, is_charging: bool) -> None:
        """Tell it whether the battery is being charged, for ``docked_when='charging'``."""
        if is_charging not in (True, False):
            raise ParameterError('set_charging takes True or False')
        self._regulator.take(Charging(bool(is_charging)))

    def localize(self, t: float, pose: Vector) -> None:
        """The robot was at (x, y, yaw) in the map at the earlier time ``t``."""
        self._sight(MAP, t, pose)

    def detect(self, t: float, pose: Vector, marker_id: int | str | None = None) -> None:
        """The dock was at (x, y, yaw) from the robot at the earlier time ``t``.

        Its yaw is 0 when the robot faces it squarely. ``marker_id`` tells markers apart.
        """
        self._sight(DOCK, t, pose, marker_id_of(marker_id))

    def _sight(self, frame: str, t: float, pose: Vector, marker_id: str = '') -> None:
        """Like an outlier, a sighting that is not finite is passed over."""
        if reading := read(t, pose):
            self._regulator.take(Sighting(frame, *reading, marker_id=marker_id))
        elif not (isinstance(t, Real) and isinstance(pose, Sized) and len(pose) == 3):
            raise ParameterError('a sighting is a time, and (x, y, yaw)')

    def set_obstacles(self, points: Any) -> None:
        """Keep clear of these N x 2 points, in the frame of the poses, in place of those before.

        They should be about 1 cm apart. The regulator needs a ``footprint`` or ``robot_radius``.
        """
        self._regulator.set_obstacles(points)

    def scan(
        self,
        t: float,
        ranges: Any,
        angle_min: float,
        angle_increment: float,
        time_increment: float = 0.0,
        range_min: float = 0.0,
        range_max: float = math.inf,
    ) -> None:
        """Take a LaserScan as its driver sent it, ``t`` being its stamp on the clock of the poses.

        The regulator needs ``obstacle_source='scan'``. The scanner is at ``scan_offset``, or else
        in the frame whose pose is reported.
        """
        settings = self._regulator.settings
        if settings['obstacle_source'] != 'scan':
            raise ParameterError("scan needs obstacle_source='scan'")
        from sg_brockett.parking.perception.scan import Scan  # it loads NumPy

        scan = Scan.given(
            t, ranges, angle_min, angle_increment, range_min, range_max, time_increment
        )
        mount = Pose.of(settings['scan_offset'] or settings['pose_offset'])
        self._regulator.take(scan._replace(mount=mount, upside_down=settings['scan_upside_down']))

    def cancel(self) -> None:
        """Give up the goal, so that the command is zero until there is a new one."""
        self._regulator.cancel()

    def step(self, t: float, state: Vector) -> tuple[float, float]:
        """(v, omega) for the pose (x, y, yaw) measured at the time ``t``, in seconds."""
        v, omega = self._regulator.step(t, state)
        return v, omega

    def stop_if_overdue(self, seconds: float) -> bool:
        """Call it every 0.05 s while no pose comes, with the seconds since the last.

        If it returns True, send a zero command, as the last one now leads into something.
        """
        return self._regulator.stop_if_overdue(seconds)

    def silence(self, seconds: float, reason: str) -> None:
        """Take note that there has been no pose for this long."""
        self._regulator.silence(seconds, Cause.STATE_TIMEOUT.because(reason))

    def configure(self, **changes: Any) -> None:
        """Change live parameters: all of them, or on ParameterError none."""
        self._regulator.configure(**changes)

    def figures(self) -> dict[str, float]:
        """The errors that are left, and what has been learnt of the base and its scanner."""
        return self._regulator.figures()

    def predicted_path(self) -> list[tuple[float, float, float]]:
        """Where the robot is expected to drive, from the last pose."""
        return self._regulator.predicted_path()
