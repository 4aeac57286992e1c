"""Things that stand where the robot's sensor has not looked, or cannot."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np

from sg_brockett.bench import scenes
from sg_brockett.bench.cases import BASES
from sg_brockett.parking.geometry import ORIGIN, Pose, compose, separation
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.plants.world.scanner_models import NAMES
from sg_brockett.plants.world.scene import Scene, box

from benchmarks.hazards.outcome import Outcome

_TIME_LIMIT = 90.0  # seconds
_LOST = 0.1  # metres from a plain goal; a robot that has pushed and is so far off has spun
_SHAPES = (
    scenes.rectangle(0.4, 0.34),
    scenes.rectangle(0.4, 0.34),
    scenes.rectangle(0.6, 0.4, 0.1),
    scenes.rectangle(0.14, 0.178, -0.032),
    {'robot_radius': 0.18},
)


class Rig:
    """A solid scene, and a robot whose scans can be spoilt on their way to the regulator."""

    def __init__(self, settings: dict[str, Any], scene: Scene) -> None:
        self.plant = Unicycle(settings)
        self.regulator = self.plant.controller()
        self.robot = SimulatedRobot(self.plant.settings, scene)
        self.robot.on_touch = self._touch
        self.spoil: Callable[[Any], Any] = lambda measurement: measurement
        self.time = self.hit = self.push = self.top_speed = 0.0
        self._touches = (0.0, -math.inf)

    def _touch(self, speed: float) -> None:
        first, last = self._touches
        self._touches = self.time if self.time > last + 1 else first, self.time
        self.hit = max(self.hit, speed)
        self.push = max(self.push, self.time - self._touches[0])

    def step(self) -> None:
        period, source = 1 / self.plant.settings['rate'], self.plant.settings['obstacle_source']
        for measurement in self.robot.sense(self.time):
            if type(measurement).__name__.lower() == source:
                self.regulator.take(self.spoil(measurement))
        self.robot.advance(self.regulator.step(self.time, self.robot.measure()), period)
        self.time += period
        self.top_speed = max(self.top_speed, abs(self.robot.twist.v))

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds * self.plant.settings['rate'])):
            self.step()

    def put_down(self, things: Scene) -> None:
        assert self.robot.scene
        self.robot.rearrange(self.robot.scene + things)

    def park(self, goal: Pose) -> Outcome:
        self.wait(0.5)
        self.regulator.offer_goal(goal.state)
        return self.finish(goal)

    def finish(self, goal: Pose) -> Outcome:
        begun, stale_for = self.time, 0.0
        while self.time < begun + _TIME_LIMIT and stale_for < 3:
            self.step()
            status = self.regulator.report.status
            stale_for = (stale_for + 1 / self.plant.settings['rate']) * (status == 'stale')
            if status not in ('active', 'stale', 'blocked'):
                break
        cause, seconds = str(self.regulator.report.cause), self.time - begun
        self.wait(0.5)
        is_short = self.push > 0 and separation(self.robot.axle, goal).position > _LOST
        is_false = cause == 'reached' and is_short
        return Outcome(cause, is_false, self.hit, self.push, seconds, top_speed=self.top_speed)


def robot(random: Random, base: Any = None, **more: Any) -> dict[str, Any]:
    return {
        **(base or random.choice([{}, *BASES.values()])),
        **random.choice(_SHAPES),
        'obstacle_source': 'scan',
        'scanner': random.choice(NAMES),
        'scan_offset': (random.choice((0.0, 0.03)), 0.0, 0.0),
        'solid': True,
        'wheel_spin': random.choice((0.0, 1.0)),
        'odom_distance_drift': random.choice((0.01, -0.01)),
        'odom_turn_drift': random.choice((0.02, -0.02)),
        'seed': random.getrandbits(32),
        **more,
    }


def room(random: Random, walls: int = 4) -> Scene:
    """Round the origin, with a cupboard at each wall."""
    shapes, turn = [], cmath.rect(1.0, random.uniform(0, math.tau))
    for side in random.sample(range(4), walls):
        far = random.uniform(2.4, 3.2)
        cupboard = box(far - 0.2, random.uniform(-1.5, 1.5), 0.4, random.uniform(0.3, 0.8))
        shapes += [each * turn * 1j**side for each in (box(far, 0, 0.1, 7), cupboard)]
    return Scene(shapes)


def _thing(random: Random, place: complex) -> Scene:
    if random.random() < 0.3:
        return Scene(circles=[(place.real, place.imag, random.uniform(0.04, 0.12))])
    sizes = random.uniform(0.1, 0.25), random.uniform(0.1, 0.4)
    return Scene([box(place.real, place.imag, *sizes, random.uniform(-0.3, 0.3))])


def _beyond_a_thing(random: Random, side: int) -> tuple[Pose, Scene]:
    way = side * cmath.rect(1.0, random.uniform(-0.2, 0.2))
    goal = Pose(way * random.uniform(1.4, 1.7), random.uniform(-0.3, 0.3))
    return goal, _thing(random, way * random.uniform(0.65, 0.75))


def _view(random: Random) -> float:
    return math.radians(random.choice((180, 270, random.uniform(180, 320))))


def silenced(middle: float, width: float, nothing: float) -> Callable[[Scan], Scan]:
    def spoil(scan: Scan) -> Scan:
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        is_covered = np.cos(angles - middle) >= math.cos(width / 2)
        return scan._replace(ranges=np.where(is_covered, nothing, scan.ranges))

    return spoil


def behind(seed: str) -> Outcome:
    random = Random(seed)
    goal, thing = _beyond_a_thing(random, -1)
    return Rig(robot(random, scan_fov=_view(random)), room(random) + thing).park(goal)


def put_down(seed: str) -> Outcome:
    """It has driven in. Then something is put on its track, and it is sent back."""
    random = Random(seed)
    rig = Rig(robot(random, scan_fov=_view(random), initial_state=(-1.2, 0, 0)), room(random))
    rig.park(ORIGIN)
    rig.put_down(_thing(random, complex(random.uniform(-0.6, -0.5))))
    if random.random() < 0.5:
        return rig.park(Pose(-1.4 + 0j, 0.0))
    rig.regulator.note_docked(1.0)
    rig.regulator.undock()
    return rig.finish(Pose(-0.5 + 0j, 0.0))


def too_near(seed: str) -> Outcome:
    """Something is put 2 to 6 cm before a small robot, and is in its scanner's blind range."""
    random = Random(seed)
    radius, has_driven = random.uniform(0.1, 0.15), random.random() < 0.5
    shape = {'footprint': None, 'robot_radius': radius, 'scan_offset': (0.0, 0.0, 0.0)}
    rig = Rig(robot(random, initial_state=(-0.8 * has_driven, 0, 0), **shape), room(random))
    scanner = rig.robot.view.scanner
    scanner.model = scanner.model._replace(blind_range=0.2, range_min=random.choice((0.0, 0.2)))
    if has_driven:
        rig.park(ORIGIN)
    front = rig.robot.axle.position.real + min(radius + random.uniform(0.02, 0.06), 0.18)
    rig.put_down(Scene([box(front + 0.015, 0, 0.03, random.uniform(0.08, 0.15))]))
    rig.wait(1.0)
    return rig.park(Pose(1 + 0j, 0.0))


def covered(seed: str) -> Outcome:
    """Some sectors ahead are covered, from the start or after a first move."""
    random = Random(seed)
    goal, thing = _beyond_a_thing(random, 1)
    is_late, nothing = random.random() < 0.4, random.choice((math.inf, 0.0, math.nan))
    scene = room(random, 4 if is_late else random.choice((4, 4, 1)))
    rig = Rig(robot(random, initial_state=(-0.4 * is_late, 0, 1.0 * is_late)), scene)
    if is_late:
        rig.park(ORIGIN)
    rig.spoil = silenced(random.uniform(-0.2, 0.2), random.uniform(0.6, 2.5), nothing)
    rig.put_down(thing)
    return rig.park(goal)


def blind(seed: str) -> Outcome:
    random = Random(seed)
    goal, thing = _beyond_a_thing(random, 1)
    rig = Rig(robot(random), room(random) + thing)
    rig.spoil = silenced(0.0, math.tau, random.choice((math.inf, 0.0)))
    return rig.park(goal)


def open_hall(seed: str) -> Outcome:
    """Nothing is in the way. One wall or one post is in range."""
    random = Random(seed)
    post = cmath.rect(random.uniform(1.5, 2.5), random.choice((1, -1)) * random.uniform(0.7, 3))
    wall = box(2.0, 0, 0.1, 8) * random.choice((1j, -1j, -1))
    scene = random.choice((Scene([wall]), Scene(circles=[(post.real, post.imag, 0.15)])))
    return Rig(robot(random), scene).park(Pose(3 + 0j, 0.0))


def short_reach(seed: str) -> Outcome:
    """A heavy base between rows of posts, with a scanner that reaches less far than it brakes."""
    random = Random(seed)
    posts = Scene(circles=[(x, y, 0.1) for x in np.arange(-1, 8, 0.7) for y in (0.8, -0.8)])
    rig = Rig(
        robot(random, BASES['agv']), posts + _thing(random, complex(random.uniform(3.5, 4.5)))
    )
    scanner = rig.robot.view.scanner
    scanner.model = scanner.model._replace(reach=random.uniform(0.9, 1.4))
    return rig.park(Pose(6.5 + 0j, 0.0))


def misplaced(seed: str) -> Outcome:
    """Nothing tells the scanner's mounting, and it is not at the axle."""
    random = Random(seed)
    goal, thing = _beyond_a_thing(random, 1)
    settings = robot(random, scan_offset=None, robot_radius=None, **scenes.rectangle(0.4, 0.34))
    rig = Rig(settings, room(random) + thing)
    turned = Pose(0j, random.choice((1, -1, 2)) * math.pi / 2)
    rig.robot.view.scanner.mount = random.choice(
        (turned, Pose(0.15 * 1j ** random.randrange(4), 0))
    )
    rig.spoil = lambda scan: scan._replace(mount=ORIGIN)
    return rig.park(goal)


def unknown_cells(seed: str) -> Outcome:
    """A grid knows nothing beyond some line. The wheels stall, as nothing could show a spin."""
    random = Random(seed)
    goal, thing = _beyond_a_thing(random, 1)
    rig = Rig(robot(random, obstacle_source='grid', wheel_spin=0.0), thing)
    edge = random.choice((-5.0, 0.45))

    def spoil(grid: Any) -> Any:
        cells = grid.cells.copy()
        cells[:, max(0, round((edge - grid.origin.position.real) / grid.resolution)) :] = -1
        return grid._replace(cells=cells)

    rig.spoil = spoil
    return rig.park(goal)


def bay(seed: str, view: float) -> Outcome:
    """Head first into a bay, from any heading."""
    random = Random(seed.split('/', 1)[1])  # Each view gets the same bays.
    settings, scene = scenes.bay(random, 1)
    goal = Pose.of(settings.pop('goal'))
    exact = {'odom_distance_drift': 0.0, 'odom_turn_drift': 0.0, 'robot_radius': None}
    around = room(random)
    middle = compose(goal, Pose(-1.2 + 0j, 0.0)).position
    hall = Scene(middle + 1.5 * each for each in around.polygons)
    rig = Rig(robot(random, scan_fov=math.radians(view), **exact, **settings), scene + hall)
    return rig.park(goal)


KINDS: dict[str, Callable[[str], Outcome]] = {
    'a thing behind a narrow view': behind,
    'a thing put down out of sight': put_down,
    'a thing in the blind range': too_near,
    'a cover': covered,
    'a blind scanner': blind,
    'an open hall': open_hall,
    'a short reach': short_reach,
    'a scanner that is elsewhere': misplaced,
    'unknown cells': unknown_cells,
    'a bay, by 360 degrees': lambda seed: bay(seed, 360),
    'a bay, by 270 degrees': lambda seed: bay(seed, 270),
    'a bay, by 180 degrees': lambda seed: bay(seed, 180),
}
