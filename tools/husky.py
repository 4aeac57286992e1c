"""Parks PyBullet's Husky, a skid-steer base in physics that is not ours: ``make husky``."""

import argparse
import ctypes
import math
import os
import sys
from collections import Counter, deque
from contextlib import contextmanager
from random import Random

import numpy as np
import pybullet
import pybullet_data

from sg_brockett import PoseRegulator
from sg_brockett.plants.unicycle import FAR, NEAR, random_start

WHEEL_RADIUS, TRACK = 0.17775, 0.5708  # from the model's URDF
LEFT, RIGHT = (2, 4), (3, 5)
STEP, SUBSTEPS, DELAY = 1 / 240, 12, 2  # poses at 20 Hz, and commands two of them late
PERIOD = STEP * SUBSTEPS
TIME_LIMIT, LINGER = 120.0, 2.5
SETTINGS = {
    'max_linear_velocity': 0.5,
    'max_angular_velocity': 1.0,
    'max_linear_acceleration': 1.0,
    'max_angular_acceleration': 2.0,
    'command_delay': DELAY * PERIOD,
}


@contextmanager
def hushed():
    """PyBullet prints a warning, from C, for each of the model's links that has no inertia."""
    sys.stdout.flush()
    with open(os.dup(1)) as kept, open(os.devnull, 'w') as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(kept.fileno(), 1)


class Husky:
    def __init__(self, start, friction):
        pybullet.resetSimulation()
        pybullet.setGravity(0, 0, -9.81)
        pybullet.setTimeStep(STEP)
        pybullet.changeDynamics(pybullet.loadURDF('plane.urdf'), -1, lateralFriction=friction)
        heading = pybullet.getQuaternionFromEuler((0, 0, start[2]))
        with hushed():
            self.body = pybullet.loadURDF('husky/husky.urdf', (*start[:2], 0.02), heading)
        for _ in range(20):
            self.advance((0.0, 0.0))

    @property
    def pose(self):
        position, heading = pybullet.getBasePositionAndOrientation(self.body)
        return *position[:2], pybullet.getEulerFromQuaternion(heading)[2]

    def advance(self, command):
        v, spin = command[0], command[1] * TRACK / 2
        speeds = [(v - spin) / WHEEL_RADIUS] * 2 + [(v + spin) / WHEEL_RADIUS] * 2
        pybullet.setJointMotorControlArray(
            self.body,
            LEFT + RIGHT,
            pybullet.VELOCITY_CONTROL,
            targetVelocities=speeds,
            forces=[100] * 4,
        )
        for _ in range(SUBSTEPS):
            pybullet.stepSimulation()


def park(random, band):
    """The cause at the end, and the time to park if the true pose is within 1 cm and 1 degree."""
    husky = Husky(random_start(random, band), random.uniform(0.4, 1.0))
    regulator = PoseRegulator(goal=(0, 0, 0), **SETTINGS)
    in_flight, t, driven = deque([(0.0, 0.0)] * DELAY), 0.0, 0.0
    while t < TIME_LIMIT and t - driven < LINGER:
        in_flight.append(regulator.step(t, list(map(random.gauss, husky.pose, (1e-3, 1e-3, 2e-3)))))
        husky.advance(in_flight.popleft())
        t += PERIOD
        driven = t if regulator.status == 'active' else driven
    x, y, yaw = husky.pose
    parked = (
        regulator.status == 'arrived' and math.hypot(x, y) <= 0.01 and abs(yaw) <= math.radians(1)
    )
    return regulator.reason, driven if parked else math.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--starts', type=int, default=30, help='near ones, and as many far')
    parser.add_argument('--seed', type=int, default=0)
    arguments = parser.parse_args()
    pybullet.connect(pybullet.DIRECT)
    pybullet.setAdditionalSearchPath(pybullet_data.getDataPath())
    random, failed = Random(arguments.seed), 0
    for name, band in (('near', NEAR), ('far', FAR)):
        reasons, times = zip(*(park(random, band) for _ in range(arguments.starts)), strict=True)
        parked = sum(map(math.isfinite, times))
        failed += len(times) - parked
        print(f'{name}: {parked} of {len(times)} parked, in a median of {np.median(times):.1f} s')
        print(dict(Counter(reasons)))
    return int(failed > 0)


if __name__ == '__main__':
    sys.exit(main())
