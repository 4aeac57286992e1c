"""The Brockett integrator as a plant."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from random import Random

from sg_brockett.control.brockett import AxialGoal, BrockettIntegrator, ClarkeGoal, hold
from sg_brockett.control.feedback import Feedback
from sg_brockett.control.min_time import MinTimeGoal
from sg_brockett.control.rivals import RIVALS
from sg_brockett.control.speed_gradient import Dynamics, GoalFunction, Vector
from sg_brockett.ode.switches import Switches
from sg_brockett.parameters import common
from sg_brockett.parameters.declaration import Parameter
from sg_brockett.plants.brockett_reduced import solve_reduced
from sg_brockett.plants.law_model import LawModel, Solution
from sg_brockett.plants.plant import Plant

_GOALS: dict[str, type[AxialGoal]] = {'clarke': ClarkeGoal, 'min_time': MinTimeGoal}


class BrockettPlant(BrockettIntegrator, Plant):
    name = 'brockett'
    state_names = ('x1', 'x2', 'x3')
    control_names = ('u1', 'u2')
    default_duration = 120.0
    parameters = (
        Parameter(
            'law',
            'speed_gradient',
            "The paper's law, or one of its rivals.",
            choices=('speed_gradient', *RIVALS),
            node='controller',
        ),
        Parameter(
            'gamma',
            0.1,
            "Norm of the control; for a rival, the norm's bound.",
            above=0,
            node='controller',
            live=True,
        ),
        Parameter(
            'law_gain',
            1.0,
            "Multiplies a rival's control, before that is bounded.",
            above=0,
            node='controller',
            live=True,
        ),
        Parameter(
            'goal_function',
            'clarke',
            "The paper's function, or the squared minimum time.",
            choices=tuple(_GOALS),
            node='controller',
            live=True,
        ),
        Parameter(
            'axis_direction',
            (1.0, 0.0),
            "The paper's v: the way to leave the x3 axis.",
            node='controller',
            live=True,
        ),
        replace(common.TOLERANCE, description='It has arrived when |x| stays within this.'),
        common.BUILT_IN_SAMPLING,
        Parameter('initial_state', (0.2, 0.2, 0.2), '[x1, x2, x3].', node='simulator'),
    )

    def goal_function(self) -> AxialGoal:
        return _GOALS[self.settings['goal_function']](self.settings['axis_direction'])

    def error(self, x: Vector, t: float) -> float:
        return math.hypot(*x)

    def minimum_time(self, x: Vector) -> float:
        return MinTimeGoal().distance(x) / float(self.settings['gamma'])

    def random_state(self, random: Random) -> Vector:
        return [random.uniform(-0.5, 0.5) for _ in range(3)]

    def hold(self, x: Vector, u: Vector, t: float, period: float) -> Vector:
        return hold(x, u, period)

    def sampled_control(self, x: Vector, t: float, period: float) -> Vector:
        goal = self._law.goal
        is_shortened = self.settings['sampling'] == common.SHORTENED and not self._feedback
        if isinstance(goal, MinTimeGoal) and is_shortened:
            return goal.last_steps(x, self.settings['gamma'], period) or self._law(x, t)
        return self._law(x, t)

    @cached_property
    def _feedback(self) -> Feedback | None:
        rival = RIVALS.get(self.settings['law'])
        given = (self.settings[name] for name in ('gamma', 'law_gain', 'tolerance'))
        return rival(*given) if rival else None

    def _idle_parameters(self) -> dict[str, list[str]]:
        if self._feedback:
            return {"only the paper's law uses that": ['axis_direction']}
        return {"only the paper's rivals use that": ['law_gain']}

    def _switches(self, dynamics: Dynamics, goal: GoalFunction | None = None) -> Switches:
        return Switches()


class Brockett(LawModel, design=BrockettPlant):
    error_name = '|x|'
    keeps_its_goal = True

    @property
    def stays_once_there(self) -> bool:
        """Noise can send a rival on a long way round, as out of its singular set."""
        return super().stays_once_there and not (self.feedback and self.settings['state_noise'])

    @property
    def resolution(self) -> float:
        # The arc's direction depends on x3 / s^2, which rounding swamps nearer the origin.
        return min(1e-5, float(self.settings['tolerance']) / 2)

    def special_solution(self, duration: float) -> Solution | None:
        goal = self.law.goal
        return solve_reduced(self, goal, duration) if isinstance(goal, ClarkeGoal) else None

    def advice(self) -> str:
        # The constant is measured; docs/theory.md has the table.
        floor = 0.4 * math.sqrt(self.settings['gamma'] / self.settings['rate'])
        is_the_papers = self.settings['goal_function'] == 'clarke' and not self.feedback
        if not is_the_papers or self.settings['tolerance'] > floor:
            return ''
        return (
            "Sampled, the paper's law crawls before |x| is this small. Raise tolerance or rate "
            '(--config brockett does), or take goal_function:=min_time.'
        )
