"""An ideal robot is taught a corner of a room, is restarted somewhere else, and returns to it."""

import cmath
from tempfile import TemporaryDirectory

import numpy as np

from sg_brockett import PoseRegulator

ANGLES = np.radians(np.arange(360))


def drive(regulator, start, samples):
    """The walls are at x = -3 and 0.3, and at y = -2 and 0.5. Beyond y = -1.5 they are black."""
    position, yaw = 0j, 0.0
    for sample in range(samples):
        here, rays = start + position, np.exp(1j * (yaw + ANGLES + 1e-9))
        along = (np.where(rays.real > 0, 0.3, -3) - here.real) / rays.real
        across = (np.where(rays.imag > 0, 0.5, -2) - here.imag) / rays.imag
        ranges = np.minimum(along, across)
        ranges[(here + ranges * rays).imag < -1.5] = np.inf
        regulator.scan(0.1 * sample, ranges, 0.0, np.radians(1))
        v, omega = regulator.step(0.1 * sample, (position.real, position.imag, yaw))
        position, yaw = position + cmath.rect(0.1 * v, yaw + 0.05 * omega), yaw + 0.1 * omega
    return start + position


with TemporaryDirectory() as folder:
    robot = {'obstacle_source': 'scan', 'robot_radius': 0.15, 'command_delay': 0}
    regulator = PoseRegulator(**robot, dock_folder=folder)
    drive(regulator, 0j, 30)
    regulator.teach('corner')

    regulator = PoseRegulator(**robot, dock_folder=folder)
    regulator.dock('corner')
    end = drive(regulator, -1.0 - 0.4j, 150)
    print(f'{regulator.status}, {1000 * abs(end):.1f} mm from the taught place')
