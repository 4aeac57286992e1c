"""Wiring mistakes, faults of the pose, and ways to send a goal."""

import cmath
import math

from benchmarks.campaign.rig import collector

WIRING, POSES, STREAMS = {}, {}, {}
wiring, pose_fault, stream = map(collector, (WIRING, POSES, STREAMS))
BLAME = {'no_motion', 'reversed_drive', 'reversed_turn', 'pose_offset', 'moving_away', 'scan_mount'}
"""The causes that say that the base does not move as commanded."""


def miswired(rig):
    rig.must_park, rig.may_blame = False, BLAME


def signs(rig, *factors):
    miswired(rig)
    rig.on_command.append(lambda command: [c * f for c, f in zip(command, factors, strict=True)])


@wiring
def reversed_drive(rig):
    signs(rig, -1, 1)
    rig.settings['base_can_reverse'] = True


@wiring
def reversed_turn(rig):
    signs(rig, 1, -1)


@wiring
def both_reversed(rig):
    signs(rig, -1, -1)
    rig.settings['base_can_reverse'] = True


@wiring
def blocked_wheels(rig):
    signs(rig, 0, 0)


@wiring
def no_steering(rig):
    signs(rig, 1, 0)


@wiring
def mirrored_yaw(rig):
    miswired(rig)
    rig.on_truth.append(lambda state: (*state[:2], -state[2]))


@wiring
def untold_offset(rig):
    miswired(rig)
    lever = cmath.rect(rig.random.uniform(0.1, 0.4), rig.random.choice((0, 0, 3.14, 1.57, -0.7)))
    rig.settings |= {'pose_offset': (0, 0, 0), 'base_pose_offset': (lever.real, lever.imag, 0)}


@wiring
def turned_sensor(rig):
    miswired(rig)
    yaw = rig.random.choice((-1.57, -0.5, 0.3, 0.8, 1.57, 3.14))
    rig.settings |= {'pose_offset': (0, 0, 0), 'base_pose_offset': (0, 0, yaw)}


@wiring
def multiplexer(rig):
    holding = rig.window(5)
    rig.settings['stall_timeout'] = 8
    rig.on_command.append(lambda command: (0.0, 0.0) if holding() else command)


def shifted(state, offset):
    return [a + b for a, b in zip(state, offset, strict=True)]


@pose_fault
def outliers(rig):
    last = [-math.inf]

    def spoil(t, state):
        if t < 0.3 or t - last[0] < 0.7 or rig.random.random() > 0.1:
            return [(t, state)]
        last[0] = t
        offset = rig.random.choice(((0, 0, 1.4), (0, 0, -3), (2, 0, 0), (0, 0.4, 0), (0, 0, 0.8)))
        return [(t, shifted(state, offset))]

    rig.on_pose.append(spoil)


@pose_fault
def jump(rig):
    jumped, offset = rig.window(math.inf), rig.random.choice(((3, 0, 0), (0, -1.2, 0), (0, 0, 2)))
    miswired(rig)  # after a jump of the yaw alone, the sensor is as good as turned
    rig.on_truth.append(lambda state: shifted(state, offset) if jumped() else state)


@pose_fault
def not_finite(rig):
    bad = rig.window(rig.random.uniform(0.1, 2))
    rig.on_pose.append(lambda t, state: [(t, (math.nan, 0, 0) if bad() else state)])


def outage(rig, seconds):
    silent = rig.window(seconds)
    rig.on_pose.append(lambda *pose: [] if silent() else [pose])


@pose_fault
def short_outage(rig):
    outage(rig, rig.random.uniform(0.2, 3))


@pose_fault
def long_outage(rig):
    rig.must_park = False
    outage(rig, 7)


@pose_fault
def frequent_gaps(rig):
    rig.must_park = False
    rig.on_pose.append(lambda t, state: [] if t % 1.9 > 1.2 else [(t, state)])


@pose_fault
def dropped_poses(rig):
    rig.on_pose.append(lambda *pose: [] if rig.random.random() < 0.15 else [pose])


def measured_every(rig, seconds, repeat):
    last = [-math.inf, None]

    def hold(t, state):
        if t - last[0] >= seconds - 1e-6:
            last[:] = t, state
        return [(t, last[1])] if repeat or last[0] == t else []

    rig.on_pose.append(hold)


@pose_fault
def repeated_poses(rig):
    measured_every(rig, 0.2, True)


@pose_fault
def slow_poses(rig):
    rig.must_park = False
    measured_every(rig, 1.0, False)


@pose_fault
def frozen_pose(rig):
    frozen, last = rig.window(math.inf), [None]

    def freeze(t, state):
        last[0] = last[0] if frozen() and last[0] else state
        return [(t, last[0])]

    miswired(rig)
    rig.on_pose.append(freeze)


def send_every(rig, seconds, goal):
    rig.every(seconds, lambda: rig.offer(goal()))


def noisy(rig, deviation):
    return lambda: [rig.random.gauss(value, deviation) for value in rig.goal]


@stream
def repeated(rig):
    send_every(rig, rig.random.choice((0.01, 0.1, 1.0, 3.0)), lambda: rig.goal)


@stream
def jittering(rig):
    send_every(rig, rig.random.choice((0.01, 0.1, 1.0)), noisy(rig, 1e-4))


@stream
def noisy_goals(rig):
    send_every(rig, rig.random.choice((0.02, 0.1)), noisy(rig, 10 ** rig.random.uniform(-3, -1.3)))


@stream
def drifting(rig):
    step = cmath.rect(0.005, rig.random.uniform(-3, 3))

    def move():
        if rig.time < 4:
            rig.goal = (rig.goal[0] + step.real, rig.goal[1] + step.imag, rig.goal[2])
        return rig.goal

    rig.busy_until = max(rig.busy_until, 5)
    send_every(rig, 0.1, move)


@stream
def flood(rig):
    wild = noisy(rig, 0.3)
    rig.busy_until = max(rig.busy_until, 5)
    send_every(rig, 0.02, lambda: wild() if rig.time < 4 else rig.goal)
