"""A regulator and a simulated base, with a place for a fault at each point between them."""

import math

from sg_brockett.parking.geometry import ORIGIN, Pose, relative
from sg_brockett.parking.goals.goal import ODOM
from sg_brockett.plants.unicycle import Unicycle

from benchmarks.silence import sends_zero


class Rig:
    """A fault changes ``settings``, or adds a function to one of the lists, before ``start``."""

    def __init__(self, random, settings):
        self.random, self.settings = random, settings
        self.on_command = []  # command -> the command that the base gets
        self.on_truth = []  # true state -> what a source without noise would read
        self.on_pose = []  # (t, state) -> the (t, state) pairs that the regulator gets
        self.each_sample = []  # called before the pose is delivered
        self.before_start = []
        self.goal = (0.0, 0.0, 0.0)
        """Where the user wants the robot; a stream may send it with noise."""
        self.must_park = True
        self.busy_until = 0.0
        """The run lasts at least this long."""
        self.may_blame = set()
        """The causes with which the regulator may blame the base."""
        self.anchor, self.frame = ODOM, ORIGIN
        """The frame in which goals are given, and where it truly is."""
        self.scene, self.detour = None, 0.0
        self.time = 0.0

    def start(self):
        plant = Unicycle(self.settings)
        self.settings, self.period = plant.settings, 1 / plant.settings['rate']
        self.regulator, self.base = plant.controller(), plant.simulator()
        self.command, self._heard = (0.0, 0.0), 0.0
        for prepare in self.before_start:
            prepare()
        self.offer(self.goal)

    def offer(self, goal):
        target = goal if self.anchor == ODOM else relative(Pose.of(goal), self.frame).state
        self.regulator.offer_goal(target, anchor=self.anchor)

    def read(self, state):
        for change in self.on_truth:
            state = change(state)
        return state

    @property
    def truth(self):
        return Pose.of(self.read(self.base.state))

    def sample(self):
        """One period. Returns the commands that were sent in it."""
        for act in self.each_sample:
            act()
        self.seen = self.truth
        poses = [(self.time, self.read(self.base.measure()))]
        for spoil in self.on_pose:
            poses = [each for pose in poses for each in spoil(*pose)]
        sent = [self.regulator.step(*pose) for pose in poses]
        if poses:
            self._heard = self.time
        elif sends_zero(self.regulator, self.time - self._heard):
            sent = [(0.0, 0.0)]
        self.command = command = sent[-1] if sent else self.command
        for change in self.on_command:
            command = change(command)
        self.base.advance(command, self.period)
        self.time += self.period
        return sent

    def every(self, seconds, act):
        due = [seconds]

        def when_due():
            while self.time >= due[0] - 1e-9:
                due[0] += seconds
                act()

        self.each_sample.append(when_due)

    def window(self, seconds):
        """A test for a stretch of time that begins soon after the start."""
        begin = self.random.uniform(0.3, 1.5)
        if math.isfinite(seconds):
            self.busy_until = max(self.busy_until, begin + seconds + 1)
        return lambda: begin <= self.time < begin + seconds


def collector(table):
    def add(function):
        table[function.__name__] = function
        return function

    return add
