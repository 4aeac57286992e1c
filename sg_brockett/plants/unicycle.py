"""The differential-drive robot as a plant: the pose regulator on a simulated base."""

from __future__ import annotations

import cmath
import math
from random import Random

from sg_brockett.control.parking import settings as regulator_settings
from sg_brockett.control.parking.geometry import Pose, relative
from sg_brockett.control.parking.manoeuvres import fastest
from sg_brockett.control.parking.regulator import PoseRegulator
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.parameters.declaration import Settings
from sg_brockett.plants import drive_base
from sg_brockett.plants.plant import Model

NEAR, FAR = (0.02, 0.3), (0.3, 3.0)


def random_start(random: Random, band: tuple[float, float]) -> Vector:
    """A pose at a uniform distance within ``band`` of the origin, at any bearing and heading."""
    position = cmath.rect(random.uniform(*band), random.uniform(-math.pi, math.pi))
    return position.real, position.imag, random.uniform(-math.pi, math.pi)


class Unicycle(Model):
    name = 'unicycle'
    state_names = ('x', 'y', 'yaw')
    control_names = ('v', 'omega')
    default_duration = 90.0
    parameters = (*regulator_settings.PARAMETERS, *drive_base.PARAMETERS)
    _goal_budget = 20_000
    _wiring = 'drive'

    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__(settings)
        regulator_settings.check_together(self.settings)

    def _controller(self) -> PoseRegulator:
        names = (parameter.name for parameter in regulator_settings.PARAMETERS)
        return PoseRegulator(**{name: self.settings[name] for name in names})

    def _simulator(self) -> drive_base.DriveBase:
        return drive_base.DriveBase(self.settings)

    def offset(self, x: Vector) -> Pose:
        """The pose in the frame of the goal; not a number without one."""
        goal = self.settings['goal'] or (math.nan, math.nan, math.nan)
        return relative((complex(x[0], x[1]), x[2]), (complex(goal[0], goal[1]), goal[2]))

    def error(self, x: Vector, t: float) -> float:
        return abs(self.offset(x)[0])

    def minimum_time(self, x: Vector) -> float | None:
        """The Reeds-Shepp time: what the two speed limits alone allow."""
        position, yaw = self.offset(x)
        if not math.isfinite(abs(position) + yaw):
            return None
        speed, rate = (
            self.settings['gamma'] * self.settings[f'max_{axis}_velocity']
            for axis in ('linear', 'angular')
        )
        return float(fastest((position * rate / speed, yaw), True)[0] / rate)

    def _goal_value(self, x: Vector, t: float) -> float:
        time = self.minimum_time(x)
        return math.nan if time is None else time

    def random_state(self, random: Random) -> Vector:
        x, y, yaw = random_start(random, random.choice((NEAR, FAR)))
        goal = self.settings['goal'] or (0.0, 0.0)
        return goal[0] + x, goal[1] + y, yaw

    @property
    def _has_goal(self) -> bool:
        return self.settings['goal'] is not None

    def _final_errors(self, x: Vector, t: float) -> dict[str, float]:
        position, yaw = self.offset(x)
        return {'final_error': abs(position), 'final_yaw_error': abs(yaw)}

    def _within_tolerance(self, x: Vector, t: float) -> bool:
        position, yaw = self.offset(x)
        return bool(
            abs(position) <= self.settings['position_tolerance']
            and abs(yaw) <= self.settings['yaw_tolerance']
        )

    def _advice(self) -> str:
        if self._has_goal:
            return ''
        return 'There is no goal. Give one, such as -p "goal:=[1, 0.5, 1.57]".'
