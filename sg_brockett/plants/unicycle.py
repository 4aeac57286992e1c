"""The differential-drive robot as a plant: the pose regulator on a simulated base."""

from __future__ import annotations

import cmath
import math
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING

from sg_brockett.control.speed_gradient import Vector
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking import parameters as regulator_parameters
from sg_brockett.parking.background import Worker
from sg_brockett.parking.follower import LawFactory
from sg_brockett.parking.geometry import Pose, compose, relative, unmount
from sg_brockett.parking.goals.goal import DOCK
from sg_brockett.parking.regulator import Regulator
from sg_brockett.plants import drive_base, wiring
from sg_brockett.plants.model import Model
from sg_brockett.plants.reeds_shepp import reeds_shepp_time
from sg_brockett.plants.world import parameters as world_parameters
from sg_brockett.plants.world.robot import SimulatedRobot, is_wanted

if TYPE_CHECKING:
    from sg_brockett.plants.world.scene import Scene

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
    parameters = (
        *regulator_parameters.PARAMETERS,
        *wiring.PARAMETERS,
        *drive_base.PARAMETERS,
        *world_parameters.PARAMETERS,
        common.COMMAND_TIMEOUT,
        *common.GRAPH,
    )
    node_parameters = (
        *common.OF_THE_NODES,
        *wiring.PARAMETERS,
        *(each for each in parameters if each.name in ('pose_type', 'cmd_vel_type')),
    )
    goal_budget = 20_000

    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__(settings)
        regulator_parameters.check_together(self.settings)

    def controller(self, law: LawFactory | None = None, worker: Worker | None = None) -> Regulator:
        names = (parameter.name for parameter in regulator_parameters.PARAMETERS)
        return Regulator({name: self.settings[name] for name in names}, law, worker)

    def simulator(self) -> SimulatedRobot:
        return SimulatedRobot(self.settings, self.scene)

    @cached_property
    def scene(self) -> Scene | None:
        if self.settings['scene'] is None:
            return None
        from sg_brockett.plants.world.scene_file import read_scene  # it loads NumPy

        return read_scene(self.settings['scene'])

    def inform(self, controller: Regulator, simulator: SimulatedRobot, t: float) -> None:
        for measurement in simulator.sense(t):
            if is_wanted(measurement, self.settings):
                controller.take(measurement)

    @property
    def true_goal(self) -> Pose:
        """In the simulator's world, which is the map; not a number where that cannot be told."""
        unknown = (math.nan,) * 3
        goal = Pose.of(self.settings['goal'] or unknown)
        if self.settings['goal_frame'] == DOCK:
            return compose(Pose.of(self.settings['dock_pose'] or unknown), goal)
        return goal

    def offset(self, x: Vector) -> Pose:
        """The pose in the frame of the goal; not a number without one."""
        return relative(Pose.of(x), self.true_goal)

    def error(self, x: Vector, t: float) -> float:
        return abs(self.offset(x).position)

    def minimum_time(self, x: Vector) -> float | None:
        """The Reeds-Shepp time: what the two speed limits alone allow."""
        mount = Pose.of(self.settings['pose_offset'])
        position, yaw = unmount(compose(mount, self.offset(x)), mount)
        if not math.isfinite(abs(position) + yaw):
            return None
        speed, rate = (
            self.settings['gamma'] * self.settings[f'max_{axis}_velocity']
            for axis in ('linear', 'angular')
        )
        return float(reeds_shepp_time(Pose(position * rate / speed, yaw)) / rate)

    def goal_value(self, x: Vector, t: float) -> float:
        time = self.minimum_time(x)
        return math.nan if time is None else time

    def random_state(self, random: Random) -> Vector:
        x, y, yaw = random_start(random, random.choice((NEAR, FAR)))
        goal = self.true_goal.position
        goal = goal if cmath.isfinite(goal) else 0j
        return goal.real + x, goal.imag + y, yaw

    @property
    def has_goal(self) -> bool:
        return self.settings['goal'] is not None

    def final_errors(self, x: Vector, t: float) -> dict[str, float]:
        position, yaw = self.offset(x)
        return {'final_error': abs(position), 'final_yaw_error': abs(yaw)}

    def within_tolerance(self, x: Vector, t: float) -> bool:
        position, yaw = self.offset(x)
        return bool(
            abs(position) <= self.settings['position_tolerance']
            and abs(yaw) <= self.settings['yaw_tolerance']
        )

    def start_advice(self) -> str:
        if self.has_goal and self.settings['goal_frame'] == DOCK and not self.settings['dock_pose']:
            return 'The simulator has no dock to see. Give it one: -p "dock_pose:=[1, 0, 0]".'
        return ''

    def advice(self) -> str:
        if self.has_goal:
            return ''
        return 'There is no goal. Give one, such as -p "goal:=[1, 0.5, 1.57]".'
