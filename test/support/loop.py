"""The regulator in a plain loop, as a user would write it."""

import numpy as np

from sg_brockett import PoseRegulator
from sg_brockett.parking.parameters import PARAMETERS
from sg_brockett.plants.unicycle import Unicycle

ORIGIN = (0.0, 0.0, 0.0)


class Loop:
    def __init__(self, start=ORIGIN, goal=ORIGIN, **parameters):
        self.plant = Unicycle({'initial_state': start, 'goal': goal, **parameters})
        self.base = self.plant.simulator()
        self.regulator = PoseRegulator(**{p.name: self.plant.settings[p.name] for p in PARAMETERS})
        self.time, self.commands, self.states, self.statuses = 0.0, [], [], []
        self.offset = np.zeros(3)
        self.spoil = lambda pose: pose

    def run(self, seconds, every=None, act=None):
        """``act`` is called before every ``every``-th sample."""
        period = 1 / self.plant.settings['rate']
        for _ in range(round(seconds / period)):
            if act and len(self.commands) % every == 0:
                act()
            command = self.regulator.step(self.time, self.spoil(self.base.measure() + self.offset))
            self.base.advance(command, period)
            self.time += period
            self.commands.append(command)
            self.states.append(self.base.state + self.offset)
            self.statuses.append(self.regulator.status)
        return self

    def time_of(self, status):
        return self.statuses.index(status) / self.plant.settings['rate']

    def kept_still(self, seconds):
        return not np.any(self.commands[-round(seconds * self.plant.settings['rate']) :])

    @property
    def parked(self):
        still = self.base.twist == (0, 0) and self.statuses[-1] == 'arrived'
        return still and self.plant.within_tolerance(self.states[-1], 0)
