"""Parks and docks a two-wheel base in MuJoCo, by its encoders and a scanner: ``make physics``.

The engine moves the base, casts the beams and judges contact. The drivers' habits are the presets'.
"""

import argparse
import cmath
import math
import sys
import tempfile
from bisect import bisect
from collections import Counter, deque
from random import Random

import mujoco
import numpy as np

from sg_brockett import PoseRegulator, SgError
from sg_brockett.bench import scenes
from sg_brockett.bench.taught import KINDS as DOCKS
from sg_brockett.parking.geometry import Pose, drive, wrap
from sg_brockett.plants.world.scanner import Scanner
from sg_brockett.plants.world.scanner_models import PRESETS, random_model
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.simulation.parallel import ordered_map

LENGTH, WIDTH, WHEEL_RADIUS, TRACK = 0.5, 0.38, 0.06, 0.33
RADIUS = math.hypot(LENGTH, WIDTH) / 2
MOUNT, TICKS = 0.05, 4096  # metres from the axle to the scanner; of an encoder in a turn
STEP, SUBSTEPS, DELAY = 0.005, 10, 1  # poses at 20 Hz, and commands one of them late
PERIOD, TIME_LIMIT = STEP * SUBSTEPS, 60.0
SETTINGS = {
    **scenes.rectangle(LENGTH, WIDTH),
    'max_linear_velocity': 0.45,
    'max_angular_velocity': 1.2,
    'max_linear_acceleration': 0.7,
    'max_angular_acceleration': 2.0,
    'obstacle_source': 'scan',
    'scan_offset': (MOUNT, 0, 0),
}
KINDS = {
    'bays, head first': lambda random: scenes.bay(random, 1, (LENGTH, WIDTH, 0.0)),
    'bays, backward': lambda random: scenes.bay(random, -1, (LENGTH, WIDTH, 0.0)),
    'parallel slots': lambda random: scenes.slot(random, (LENGTH, WIDTH, 0.0)),
}
FLOOR = 0  # the first geom
WALLS = np.array([0, 1, 0, 0, 0, 0], np.uint8)  # the group of geoms that beams meet, and the floor

# Each caster swivels about an axis 2.5 cm ahead of its wheel, and hangs on a spring.
CASTER = """
  <body pos="{x} 0 -0.03">
    <joint type="slide" axis="0 0 1" stiffness="6000" springref="-0.003" damping="150"/>
    <joint axis="0 0 1" damping="0.001" armature="0.00005"/>
    <geom type="sphere" size="0.01" mass="0.05" contype="0" conaffinity="0"/>
    <body pos="-0.025 0 0">
      <joint axis="0 1 0" armature="0.00002"/>
      <geom type="sphere" size="0.03" mass="0.05"/>
    </body>
  </body>"""
WHEEL = """
  <body pos="0 {y} 0">
    <joint name="{name}" axis="0 1 0" armature="0.01"/>
    <geom type="sphere" size="{radius}" mass="0.4" contype="2" conaffinity="0"/>
  </body>"""
MODEL = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{step}" integrator="implicitfast" cone="elliptic" impratio="10"/>
  <worldbody>
    <geom type="plane" size="0 0 1" group="1" conaffinity="3"/>
    {walls}
    <body name="base" pos="{x} {y} {radius}" euler="0 0 {yaw}">
      <freejoint/>
      <geom name="chassis" type="box" size="{half_length} {half_width} 0.06"
            pos="0 0 0.07" mass="12"/>
      <site name="scanner" pos="{mount} 0 0.15"/>
      {running_gear}
    </body>
  </worldbody>
  <actuator>
    <velocity joint="left" kv="4" forcerange="-3 3"/>
    <velocity joint="right" kv="4" forcerange="-3 3"/>
  </actuator>
</mujoco>"""


def wall(corners):
    middle, along, across = corners.mean(), corners[0] - corners[1], corners[1] - corners[2]
    size, place = f'{abs(along) / 2} {abs(across) / 2} 0.3', f'{middle.real} {middle.imag} 0.3'
    turn = f'0 0 {cmath.phase(along)}'
    return f'<geom type="box" group="1" size="{size}" pos="{place}" euler="{turn}"/>'


class Base:
    def __init__(self, scene, start):
        gear = [CASTER.format(x=side * 0.19) for side in (1, -1)]
        for name, side in (('left', 1), ('right', -1)):
            gear.append(WHEEL.format(name=name, y=side * TRACK / 2, radius=WHEEL_RADIUS))
        text = MODEL.format(
            **dict(zip(('x', 'y', 'yaw'), start, strict=True)),
            step=STEP,
            walls=''.join(map(wall, scene.polygons)),
            radius=WHEEL_RADIUS,
            half_length=LENGTH / 2,
            half_width=WIDTH / 2,
            mount=MOUNT,
            running_gear=''.join(gear),
        )
        self.model = mujoco.MjModel.from_xml_string(text)
        self.data = mujoco.MjData(self.model)
        mujoco.mj_step(self.model, self.data, 100)
        self.data.time, self.touches = 0.0, []
        """For each step in contact: its time, the speed before it, and metres from the origin."""
        self.odometry, self._ticks = Pose.of(start), self._encoders()
        self._times, self._frames = [], []
        self._note_scanner()

    @property
    def pose(self):
        x, y, _, w, _, _, z = self.data.qpos[:7]
        return Pose(complex(x, y), wrap(2 * math.atan2(z, w)))

    def _encoders(self):
        angles = [self.data.joint(name).qpos[0] for name in ('left', 'right')]
        return np.floor(np.multiply(angles, TICKS / math.tau))

    def _note_scanner(self):
        site = self.data.site('scanner')
        self._times.append(self.data.time)
        self._frames.append((site.xpos.copy(), site.xmat.reshape(3, 3).copy()))

    def advance(self, command):
        v, spin = command[0], command[1] * TRACK / 2
        self.data.ctrl[:] = (v - spin) / WHEEL_RADIUS, (v + spin) / WHEEL_RADIUS
        chassis = self.model.geom('chassis').id
        for _ in range(SUBSTEPS):
            speed = math.hypot(*self.data.qvel[:2]) + RADIUS * abs(self.data.qvel[5])
            mujoco.mj_step(self.model, self.data)
            self._note_scanner()
            pairs = self.data.contact.geom  # the walls come between the floor and the robot
            if ((pairs > FLOOR) & (pairs < chassis)).any():
                self.touches.append((self.data.time, speed, abs(self.pose.position)))
        before, self._ticks = self._ticks, self._encoders()
        left, right = (self._ticks - before) * math.tau * WHEEL_RADIUS / TICKS
        self.odometry = drive(self.odometry, (left + right) / 2, (right - left) / TRACK)

    def cast(self, times, angles):
        """Each beam from where the scanner was at its time, pitch and roll included."""
        ranges, met = np.empty(len(times)), np.zeros(1, np.int32)
        for beam, (time, angle) in enumerate(zip(times.tolist(), angles.tolist(), strict=True)):
            place, axes = self._frames[max(0, bisect(self._times, time + STEP / 2) - 1)]
            direction = axes @ (math.cos(angle), math.sin(angle), 0.0)
            ranges[beam] = mujoco.mj_ray(self.model, self.data, place, direction, WALLS, 1, -1, met)
        return np.where(ranges < 0, math.inf, ranges)


class Robot:
    """A base with its scanner and a regulator, just switched on."""

    def __init__(self, scene, start, model, seed, yaw_bias=0.0, bias=0.0, **settings):
        self.base, self._bias = Base(scene, start), bias
        self._scanner, self._yaw_bias = Scanner(model, Pose(MOUNT + 0j, 0.0), seed), yaw_bias
        self.regulator = PoseRegulator(**SETTINGS, **settings)
        self._in_flight = deque([(0.0, 0.0)] * DELAY)

    def _cast(self, times, angles):
        return self.base.cast(times, angles + self._yaw_bias) + self._bias

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            t, regulator = self.base.data.time, self.regulator
            for scan in self._scanner.scans(t, self._cast):
                regulator.scan(*scan[:4], scan.time_increment, scan.range_min, scan.range_max)
            self._in_flight.append(regulator.step(t, self.base.odometry.state))
            self.base.advance(self._in_flight.popleft())

    def finish(self):
        """Returns the cause and the seconds."""
        begun = self.base.data.time
        while (seconds := self.base.data.time - begun) < TIME_LIMIT:
            self.run(PERIOD)
            if self.regulator.status in ('arrived', 'stalled'):
                break
        cause = self.regulator.cause
        self.regulator.cancel()
        self.run(1.0)
        return cause, seconds


def park(job):
    """The cause at the end, whether it touched, the seconds, and the metres truly left."""
    kind, name, seed = job
    random = Random(f'{kind}/{name}/{seed}')
    case = KINDS[kind](random)
    start, goal = case.settings['initial_state'], case.settings['goal']
    robot = Robot(case.scene, start, PRESETS.get(name) or random_model(random), seed, goal=goal)
    cause, seconds = robot.finish()
    return cause, bool(robot.base.touches), seconds, math.dist(robot.base.data.qpos[:2], goal[:2])


def dock(job):
    """It is taught at the origin, restarted, docked and undocked. Also returns the top touch."""
    ending, name, seed = job
    random = Random(f'{ending}/{name}/{seed}')
    kind = random.choice([k for k in DOCKS if ending == 'pose' or k != 'a V'])
    gap, (walls, depth) = random.uniform(0.05, 0.12), DOCKS[kind]
    front, side = LENGTH / 2 + (gap if ending == 'pose' else 0.001), WIDTH / 2 + gap
    room = [box(x, 0, 0.1, 8) for x in (front + depth + 0.05, -3.5)] + [box(0, -2.6, 8, 0.1)]
    room += [] if kind == 'a corner' else [box(0, 3.1, 8, 0.1)]
    room += [box(x, -2.3, 0.5, 0.5) for x in (-0.8, -2.9)]  # or its corners would be all alike
    scene, slant = Scene(room + walls(front, side)), random.uniform(0, 0.35)
    start = Pose(-cmath.rect(random.uniform(1, 2), slant), random.uniform(-math.pi, math.pi))
    most = (0.005, math.radians(0.5)) if ending == 'pose' else (0.01, math.radians(1))
    model = PRESETS.get(name) or random_model(random)
    flaws = math.radians(random.uniform(-2, 2)), random.uniform(-0.015, 0.015)
    with tempfile.TemporaryDirectory() as folder:
        settings = dict(zip(('position_tolerance', 'yaw_tolerance'), most, strict=True))
        settings |= {'dock_folder': folder, 'docked_when': ending}
        robot = Robot(scene, (0, 0, 0), model, seed, *flaws, **settings)
        robot.run(3.0)
        try:
            robot.regulator.teach('dock')
        except SgError:
            return 'refused', False, math.inf, math.inf, math.inf, 0.0
        robot = Robot(scene, start.state, model, seed + 1000, *flaws, **settings)
        robot.regulator.dock('dock')
        (cause, seconds), (position, yaw) = robot.finish(), robot.base.pose
        robot.regulator.undock()
        cause = cause if robot.finish()[0] == 'reached' else 'not undocked'
    touches = robot.base.touches
    has_hit = any(ending == 'pose' or away > 0.03 for _, _, away in touches)
    share = max(abs(position) / most[0], abs(yaw) / most[1])
    return cause, has_hit, seconds, abs(position), share, max((t[1] for t in touches), default=0.0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--starts', type=int, default=5, help='for each scene and scanner')
    parser.add_argument('--seed', type=int, default=0)
    parser.add_argument('--only', choices=('parking', 'docking'))
    arguments = parser.parse_args()
    seeds, contacts = range(arguments.seed, arguments.seed + arguments.starts), 0
    rows = [(park, kind, kind) for kind in KINDS if arguments.only != 'docking']
    if arguments.only != 'parking':
        rows += [(dock, ending, f'taught docks, by {ending}') for ending in ('pose', 'contact')]
    for function, kind, title in rows:
        jobs = [(kind, name, seed) for name in (*PRESETS, 'random') for seed in seeds]
        causes, touched, seconds, errors, *more = zip(*ordered_map(function, jobs), strict=True)
        contacts += sum(touched)
        print(
            f'{title}: {causes.count("reached")} of {len(jobs)} arrived, {sum(touched)} touched '
            f'what they should not; median {np.median(seconds):.1f} s, and '
            f'{1000 * np.median(errors):.1f} mm from the goal in the room; {dict(Counter(causes))}',
            flush=True,
        )
        if more:
            shares = np.array(more[0])[np.array(causes) == 'reached']
            print(
                f'  arrived outside the tolerances: {(shares > 1).sum()}, and outside twice those: '
                f'{(shares > 2).sum()}; the fastest touch was {max(more[1]):.3f} m/s'
            )
        for job in (job for job, each in zip(jobs, touched, strict=True) if each):
            print(f'  touched: {job}')
    return int(contacts > 0)


if __name__ == '__main__':
    sys.exit(main())
