"""A robot in a room with two docks, whose camera sees whichever marker is in view."""

import math
from random import Random

from sg_brockett.parking.geometry import Pose, compose, relative, separation

from support.loop import Loop

DOCKED = (-0.3, 0.0, 0.0)
MARKERS = {'a': Pose(1.4 + 0j, 0.0), 'b': Pose(1.4 + 0.8j, 0.0)}
_TOLD_ERROR = Pose(0.04 - 0.05j, 0.03)


def docked_at(name):
    return compose(MARKERS[name], Pose.of(DOCKED))


def database(folder):
    lines = ['docks:']
    for name in MARKERS:
        pose = list(compose(docked_at(name), _TOLD_ERROR).state)
        lines += [f'  {name}:', '    frame: odom', f'    pose: {pose}']
    (folder / 'docks.yaml').write_text('\n'.join(lines))
    return folder / 'docks.yaml'


class DockRoom(Loop):
    def __init__(self, folder, start=(0.0, 0.1, 0.0), seed=0, **parameters):
        parameters = {'docked_pose': DOCKED, 'dock_database': database(folder), **parameters}
        super().__init__(start, None, seed=seed, **parameters)
        self.visible, self.random = set(MARKERS), Random(seed)
        self.blind_within, self.yaw_noise = 0.0, 0.004

    @property
    def pose(self):
        return Pose.of(self.base.state)

    def look(self):
        for name in sorted(self.visible):
            position, yaw = relative(MARKERS[name], self.pose)
            if (
                abs(math.atan2(position.imag, position.real)) < 0.9
                and abs(position) > self.blind_within
            ):
                noise = [self.random.gauss(0, size) for size in (0.001, 0.001, self.yaw_noise)]
                seen = Pose(position + complex(*noise[:2]), yaw + noise[2])
                self.regulator.detect(self.time, seen.state)

    def go(self, seconds):
        return self.run(seconds, 2, self.look)

    def finish(self, seconds=60):
        """Returns the cause with which the robot has ended."""
        for _ in range(seconds * 10):
            if self.go(0.1).regulator.status not in ('active', 'stale', 'blocked'):
                break
        return self.regulator.cause

    def is_at(self, pose, slack=1.0):
        distance, turn = separation(self.pose, pose)
        return distance < 0.01 * slack and turn < math.radians(1) * slack
