"""The scenes of the obstacle benchmarks."""

from __future__ import annotations

import cmath
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from sg_brockett.bench.cases import Case, limits
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.parking.geometry import Pose
from sg_brockett.plants.world.scene import Body, Scene, box

SCENES_VARIABLE = 'SG_BROCKETT_SCENES'
SPARE = 0.04  # metres beside the robot in a bay, and to the kerb in a slot
_WALL = 0.1  # metres thick

Shape = tuple[float, float, float]
"""The arguments of ``rectangle``."""


class Placed(NamedTuple):
    settings: Case
    scene: Scene


def rectangle(length: float, width: float, ahead: float = 0.0) -> Case:
    """``ahead``: of the middle of the robot, from its axle."""
    return {'footprint': tuple(box(ahead, 0, length, width).view(float).tolist())}


def _parallel_park(y: float) -> list[tuple[float, ...]]:
    return [(x, y, 0.5, 0.25) for x in (0.3, 1.1, 2.7)]


# From Dynobench (Ortiz-Haro, Hoenig and others, MIT licence): boxes, start, goal, the limit on both
# accelerations, and the seconds of the best iDb-A* solution published there.
_KINK = [(3, 5.2, 3, 1.6), (3.9, 4, 1.2, 0.8), (2.1, 3.4, 1.2, 0.8), (3, 2, 3, 2)]
_TRAP = [
    (4.5, 3, 0.2, 3.2),
    (3, 1.5, 3.2, 0.2),
    (3, 4.5, 3.2, 0.2),
    (1.5, 4.05, 0.2, 1.1),
    (1.5, 1.95, 0.2, 1.1),
]
DYNOBENCH: dict[str, tuple[Sequence[Vector], Vector, Vector, float, float]] = {
    'unicycle1_parallelpark': (_parallel_park(0.3), (0.7, 0.8, 0), (1.9, 0.3, 0), 10, 3.1),
    'unicycle1_kink': (_KINK, (0.5, 4, 1.55), (5.5, 4, 1.55), 10, 13.2),
    'unicycle1_bugtrap': (_TRAP, (3.8, 3, 0), (5.2, 3, 0), 10, 20.7),
    'unicycle2_parallelpark': (_parallel_park(0.2), (0.7, 0.7, 0), (1.9, 0.2, 0), 0.25, 5.8),
    'unicycle2_kink': (_KINK, (0.5, 4, 1.55), (5.5, 4, 1.55), 0.25, 17.7),
    'unicycle2_bugtrap': (_TRAP, (3.8, 3, 0), (5.2, 3, 0), 0.25, 25.1),
}


def dynobench(name: str, seed: int) -> Placed:
    boxes, start, goal, acceleration, _ = DYNOBENCH[name]
    base = limits(0.5, 0.5, acceleration, acceleration) | rectangle(0.5, 0.25)
    base |= {
        'command_delay': 0.05,
        'base_turn_gain': 1.0,
        'base_command_step': 0.0,
        'clearance': 0.03,
    }
    ends = {'initial_state': start, 'goal': goal, 'seed': seed}
    return Placed(base | ends, Scene(box(*each) for each in boxes))


def barn() -> list[Placed]:
    """Empty unless the folder that ``SCENES_VARIABLE`` names has barn.json."""
    path = Path(os.environ.get(SCENES_VARIABLE, '')) / 'barn.json'
    worlds = (
        json.loads(path.read_text()) if SCENES_VARIABLE in os.environ and path.is_file() else {}
    )
    return [
        Placed(
            rectangle(0.42, 0.33) | {'initial_state': w['start'], 'goal': w['goal'], 'seed': seed},
            Scene(circles=[(x, y, 0.075) for x, y in w['cylinders']]),
        )
        for seed, w in enumerate(worlds.values())
    ]


def random_shape(random: Random) -> Shape:
    length = random.uniform(0.3, 0.9)
    return length, length * random.uniform(0.5, 0.9), length * random.choice((0, 0, 0.2, -0.2))


def _placed(
    random: Random, shape: tuple[float, ...], walls: list[tuple[float, ...]], bearing: float
) -> Placed:
    """``walls`` are about the goal, which gets a random pose; the start lies toward ``bearing``."""
    x, y, yaw = goal = tuple(random.uniform(-math.pi, math.pi) for _ in range(3))
    origin, turn, settings = complex(x, y), cmath.rect(1.0, yaw), rectangle(*shape)
    scene, body = (
        Scene(origin + turn * box(*wall) for wall in walls),
        Body(settings | {'robot_radius': None}),
    )
    while True:
        away = cmath.rect(shape[0] + random.uniform(0.3, 2.0), bearing + random.uniform(-1.1, 1.1))
        start = Pose(origin + turn * away, random.uniform(-math.pi, math.pi))
        if scene.clearance(body, start) > 2 * SPARE:
            ends = {'initial_state': start.state, 'goal': goal, 'seed': random.getrandbits(32)}
            return Placed(settings | ends, scene)


def bay(random: Random, direction: int, shape: Shape | None = None) -> Placed:
    """A recess in a wall, as deep as the robot. ``direction`` is 1 for head first."""
    length, width, ahead = shape = shape or random_shape(random)
    depth, side = length + SPARE, width / 2 + SPARE
    walls = [(ahead + direction * SPARE / 2, s * (side + 1.5), depth, 3.0) for s in (1, -1)]
    walls.append((ahead + direction * (length / 2 + SPARE + _WALL / 2), 0, _WALL, 2 * side + 1))
    return _placed(random, shape, list(walls), math.pi if direction > 0 else 0.0)


def slot(random: Random, shape: Shape | None = None) -> Placed:
    """Along a kerb between two others of its kind, 1.4 to 1.8 robots long."""
    length, width, ahead = shape = shape or random_shape(random)
    gap, side = length * random.uniform(1.4, 1.8), random.choice((1, -1))
    walls = [(ahead + s * (gap + length) / 2, 0.0, length, width) for s in (1, -1)]
    walls.append((0.0, -side * (width / 2 + SPARE + _WALL / 2), 8.0, _WALL))
    return _placed(random, shape, list(walls), side * math.pi / 2)
