"""Healthy bases. Each has a habit that the regulator is not told of, and each must park."""

import math

from sg_brockett.bench.cases import BASES as FOUR_BASES
from sg_brockett.bench.cases import limits, random_base
from sg_brockett.parking.geometry import clip

from benchmarks.campaign.rig import collector

BASES = {}
base = collector(BASES)


@base
def random_limits(rig):
    rig.settings |= random_base(rig.random)


@base
def burger(rig):
    pass


@base
def heavy(rig):
    rig.settings |= FOUR_BASES['agv']


@base
def quick(rig):
    rig.settings |= FOUR_BASES['quick']


def light(rig):
    rig.settings |= limits(rig.random.uniform(0.2, 0.5), rig.random.uniform(0.8, 1.5), 1.5, 3.0)


def wheels(rig, separation, change):
    def through_the_wheels(command):
        v, spin = command[0], command[1] * separation / 2
        left, right = change(v - spin, v + spin)
        return (left + right) / 2, (right - left) / separation

    rig.on_command.append(through_the_wheels)


@base
def clipped_wheels(rig):
    light(rig)
    top = rig.settings['max_linear_velocity']
    wheels(rig, rig.random.uniform(0.16, 0.4), lambda *speeds: [clip(s, top) for s in speeds])


@base
def told_wheels(rig):
    rig.settings |= FOUR_BASES['burger_wheels']


@base
def docking(rig):
    rig.settings |= random_base(rig.random) | {'approach_distance': rig.random.uniform(0.1, 0.6)}


@base
def weak_wheel(rig):
    light(rig)
    wheels(rig, rig.random.uniform(0.16, 0.5), lambda left, right: (0.95 * left, right))


@base
def speed_gain(rig):
    light(rig)
    rig.settings['base_speed_gain'] = rig.random.choice((0.7, 1.3))


@base
def skid_steer(rig):
    light(rig)
    rig.settings |= {
        'base_turn_gain': rig.random.uniform(0.1, 0.8),
        'base_pose_offset': (rig.random.uniform(-0.2, 0.2), 0, 0),
    }


@base
def stiction(rig):
    def stick(command):
        at_rest = zip(command, rig.base.twist, (0.03, 0.08), strict=True)
        return [wanted * (bool(speed) or abs(wanted) >= least) for wanted, speed, least in at_rest]

    rig.settings |= {'min_linear_velocity': 0.03, 'min_angular_velocity': 0.08}
    rig.on_command.append(stick)


@base
def lag(rig):
    light(rig)
    rig.settings['base_lag'] = 0.2


@base
def long_delay(rig):
    light(rig)
    rig.settings['command_delay'] = 0.5


@base
def jittery_link(rig):
    queue = []

    def deliver(command):
        queue.append((rig.time + rig.random.uniform(0.02, 0.2), command))
        while len(queue) > 1 and queue[1][0] <= rig.time + rig.period / 2:
            queue.pop(0)
        return queue[0][1]

    queue.append((0.0, (0.0, 0.0)))
    rig.settings['base_delay'] = 0
    rig.on_command.append(deliver)


@base
def bursts(rig):
    held, size = [], rig.random.randint(2, 4)

    def release(*pose):
        held.append(pose)
        return [held.pop(0) for _ in range(size)] if len(held) == size else []

    rig.on_pose.append(release)


@base
def smoother(rig):
    light(rig)
    rig.settings |= {
        'base_max_linear_acceleration': rig.random.uniform(0.4, 1.0),
        'base_max_angular_acceleration': rig.random.uniform(1.2, 2.5),
    }


@base
def weak_braking_in_reverse(rig):
    def brake(command):
        speed = rig.base.twist.v
        return (min(command[0], speed + 0.4 * 0.15) if speed < 0 else command[0]), command[1]

    light(rig)
    rig.on_command.append(brake)


@base
def slipping_wheels(rig):
    light(rig)
    rig.on_command.append(lambda command: [c * rig.random.gauss(1, 0.15) for c in command])


@base
def forward_only(rig):
    rig.settings |= random_base(rig.random) | {'allow_reverse': False, 'base_can_reverse': False}


@base
def handed_over_at_speed(rig):
    def get_going():
        top = rig.settings['max_linear_velocity'], rig.settings['max_angular_velocity']
        command = top[0], rig.random.uniform(-1, 1) * top[1]
        for _ in range(math.ceil(2 / rig.period)):
            rig.base.advance(command, rig.period)

    rig.settings |= random_base(rig.random)
    rig.before_start.append(get_going)


@base
def sensor_off_the_axle(rig):
    light(rig)
    random = rig.random
    offset = random.uniform(-0.4, 0.4), random.uniform(-0.2, 0.2), random.uniform(-3, 3)
    rig.settings['pose_offset'] = offset
