"""The minimum time, as the best of a few local solutions by direct collocation in CasADi."""

from __future__ import annotations

import cmath
import math
from functools import cache
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from sg_brockett.parking.base.limits import Limits
from sg_brockett.parking.geometry import STOP, Pose, PositionYaw, Twist, wrap
from sg_brockett.plants.unicycle import Unicycle

_INTERVALS = 40
_SHUNT = 0.6  # radians to either side, in the guesses that shunt
_MISS = 1e3  # seconds charged for ending one tolerance outside; it keeps the problem feasible


class Task(NamedTuple):
    pose: Pose
    """In the frame of the goal."""
    speed: Twist
    """As true speeds."""
    limits: Limits
    gains: Twist
    tolerances: PositionYaw


class Solution(NamedTuple):
    cost: float
    unknowns: Any
    """The duration, the excess over the tolerances, and x, y, yaw, v and omega at each knot."""
    final_yaw: float

    @property
    def knots(self) -> Any:
        return self.unknowns[2:].reshape(-1, 5)


def has_casadi() -> bool:
    return find_spec('casadi') is not None


@cache
def _solver(intervals: int) -> Any:
    import casadi

    duration, excess = casadi.SX.sym('duration'), casadi.SX.sym('excess')
    knots, given = casadi.SX.sym('knots', 5, intervals + 1), casadi.SX.sym('given', 7)
    along, around, by_v, by_omega, position, yaw, final_yaw = casadi.vertsplit(given)
    h = duration / intervals
    x, y, heading, v, omega = casadi.vertsplit(knots)

    def gaps(values: Any) -> Any:
        return values[1:] - values[:-1]

    # Speeds are linear between knots, so the heading is exact; the position is by Simpson's rule.
    middle = heading[:-1] + h * (3 * omega[:-1] + omega[1:]) / 8
    equalities = [gaps(heading) - h * (omega[1:] + omega[:-1]) / 2]
    for coordinate, part in ((x, casadi.cos), (y, casadi.sin)):
        rate = v * part(heading)
        mean = (rate[1:] + rate[:-1] + 2 * (v[1:] + v[:-1]) * part(middle)) / 6
        equalities.append(gaps(coordinate) - h * mean)
    limits = [
        sign * gaps(s) - h * most for s, most in ((v, along), (omega, around)) for sign in (1, -1)
    ]
    limits += [a * by_v * v[1:] + b * by_omega * omega[1:] - 1 for a in (1, -1) for b in (1, -1)]
    limits += [
        (x[-1] ** 2 + y[-1] ** 2) / position - position * (1 + excess) ** 2,
        *(sign * (heading[-1] - final_yaw) - yaw * (1 + excess) for sign in (1, -1)),
    ]
    problem = {
        'x': casadi.vertcat(duration, excess, casadi.vec(knots)),
        'p': given,
        'f': duration + _MISS * excess,
        'g': casadi.horzcat(*equalities, *limits).T,
    }
    quiet = {'print_level': 0, 'sb': 'yes', 'max_iter': 300, 'tol': 1e-5, 'mu_init': 0.01}
    return casadi.nlpsol('minimum_time', 'ipopt', problem, {'ipopt': quiet, 'print_time': False})


def solve(task: Task, guess: Solution) -> Solution:
    """The cost is infinite if IPOPT fails."""
    limits, gains, intervals = task.limits, task.gains, len(guess.knots) - 1
    top = limits.linear.top * gains.v, limits.angular.top * gains.omega
    upper = np.tile((math.inf, math.inf, math.inf, *top), (intervals + 1, 1))
    lower = -upper
    lower[:, 3] *= limits.allow_reverse
    lower[0] = upper[0] = (*task.pose.state, *task.speed)
    lower[-1, 3:] = upper[-1, 3:] = 0
    wheels = 1 / (limits.wheel * gains.v), limits.half_track / (limits.wheel * gains.omega)
    solver = _solver(intervals)
    result = solver(
        x0=guess.unknowns,
        p=(
            limits.linear.acceleration,
            limits.angular.acceleration,
            *wheels,
            *task.tolerances,
            guess.final_yaw,
        ),
        lbx=np.append((1e-3, 0), lower),
        ubx=np.append((math.inf, math.inf), upper),
        lbg=np.append(np.zeros(3 * intervals), np.full(8 * intervals + 3, -math.inf)),
        ubg=0,
    )
    cost = float(result['f']) if solver.stats()['success'] else math.inf
    return Solution(cost, result['x'].full().ravel(), guess.final_yaw)


def search(task: Task, intervals: int) -> Solution:
    """The best from five guesses: forward, backward, sliding, and a shunt to either side."""
    (position, yaw), limits = task.pose, task.limits
    distance, bearing = cmath.polar(-position)
    forward, backward = (yaw + wrap(heading - yaw) for heading in (bearing, bearing + math.pi))
    kinds = [
        (forward, 1),
        (backward, -1),
        (yaw / 2, 0),
        (yaw / 2 + _SHUNT, 0),
        (yaw / 2 - _SHUNT, 0),
    ]
    at, solutions = np.linspace(0, 1, intervals + 1), []
    for middle, direction in kinds:
        end = middle + wrap(-middle)
        turn = abs(middle - yaw) + abs(end - middle)
        duration = 1 + sum(
            way / axis.top + math.sqrt(way / axis.acceleration)
            for way, axis in ((distance, limits.linear), (turn, limits.angular))
        )
        heading = np.interp(at, (0, 0.3, 0.7, 1), (yaw, middle, middle, end))
        v = np.full_like(at, direction * distance / duration)
        place, omega = position * (1 - at), np.gradient(heading, at * duration)
        knots = np.column_stack((place.real, place.imag, heading, v, omega))
        solutions.append(solve(task, Solution(0.0, np.append((duration, 0), knots), end)))
    return min(solutions, key=lambda solution: solution.cost)


def true_minimum_time(settings: dict[str, Any]) -> float:
    """From rest to rest within the tolerances, plus the delay. It ignores lag and noise."""
    plant = Unicycle({'goal': (0.0, 0.0, 0.0), **settings})
    settings = plant.settings
    task = Task(
        plant.offset(settings['initial_state']),
        STOP,
        Limits.of(settings),
        Twist(settings['base_speed_gain'], settings['base_turn_gain']),
        PositionYaw(settings['position_tolerance'], settings['yaw_tolerance']),
    )
    delay = settings['command_delay'] if settings['base_delay'] is None else settings['base_delay']
    return float(search(task, _INTERVALS).cost + delay)
