"""Random sequences of actions, goals, cancels and faults, judged by the true pose.

Whenever nothing is in force the command is zero, and a success means that the robot truly stands
where that request asked.
"""

import math
from random import Random

import pytest

from sg_brockett.parking.geometry import Pose, relative, separation
from sg_brockett.parking.goals.goal import ODOM

from support.dock_room import MARKERS, DockRoom, docked_at

SLACK = 1.3  # tolerances, for the noise of a pose and of a marker
OUT = 0.5


class Story:
    def __init__(self, seed, folder):
        self.random = random = Random(seed)
        self.parameters = {
            'allow_reverse': random.random() < 0.8,
            'dock_retries': random.choice((0, 1, 3)),
            'sighting_timeout': 2.0,
            'resume_timeout': 1.5,
        }
        self.room = DockRoom(folder, seed=seed, **self.parameters).go(0.2)
        self.public, self.core = self.room.regulator, self.room.regulator._regulator
        self.task = self.is_met = None
        """The action in force; and for any request in force, the test of its success."""
        self.blocked_until = self.pushed_until = self.bad_until = 0.0
        self.log, self.successes, self.seen, self.start = [], 0, set(), None
        advance = self.room.base.advance
        self.room.base.advance = lambda command, dt: advance(self.on_the_floor(command), dt)
        self.room.spoil = lambda pose: (math.nan,) * 3 if self.room.time < self.bad_until else pose

    def on_the_floor(self, command):
        if self.room.time < self.pushed_until:
            return 0.15, 0.3
        return (0.0, 0.0) if self.room.time < self.blocked_until else command

    def somewhere(self):
        return Pose.of([self.random.uniform(-size, size) for size in (0.6, 0.6, 1.0)])

    def ask(self, task, is_met):
        assert self.task is None or self.task.outcome.cause in ('cancelled', 'outage')
        self.task, self.is_met = task, is_met

    def goal(self):
        target = self.somewhere()
        self.public.set_goal(target.state)
        self.ask(None, lambda: self.room.is_at(target, SLACK))

    def navigate(self):
        target = self.somewhere()
        self.ask(self.core.navigate(target, '', ODOM), lambda: self.room.is_at(target, SLACK))

    def dock(self):
        name = self.random.choice(list(MARKERS))
        task = self.core.dock(self.public._docks.find(name))

        def is_met():
            return self.room.is_at(docked_at(name), SLACK) and name in self.seen

        self.seen = set()
        self.ask(task, is_met)

    def undock(self):
        start = [None]

        def is_met():
            """Straight back, by no more than the distance, and then well clear of both docks."""
            position, yaw = relative(self.room.pose, start[0])
            straight = -OUT - 0.2 < position.real < 0.05 and max(abs(position.imag), abs(yaw)) < 0.1
            gaps = [separation(self.room.pose, docked_at(name)).position for name in MARKERS]
            was_docked = any(separation(start[0], docked_at(n)).position < 0.02 for n in MARKERS)
            return straight and (not was_docked or min(gaps) > OUT - 0.04)

        self.start = start
        self.ask(self.core.undock(), is_met)

    def cancel(self):
        self.public.cancel()
        self.ask(None, None)

    def camera(self):
        self.room.visible = set(self.random.choice(('', 'a', 'b', 'ab', 'ab')))

    def block(self):
        self.blocked_until = self.room.time + self.random.uniform(0.5, 4)

    def push(self):
        self.pushed_until = self.room.time + self.random.uniform(0.3, 1)

    def bad_poses(self):
        self.bad_until = self.room.time + self.random.uniform(0.1, 2.5)

    def silence(self):
        seconds = self.random.uniform(0.6, 3)
        self.public.silence(seconds, 'no poses')
        self.room.base.advance((0.0, 0.0), seconds)
        self.room.time += seconds

    def sample(self):
        room, was = self.room, self.public.status
        if self.start == [None] and room.time >= self.bad_until:
            self.start[0] = room.pose
        self.seen |= room.visible
        room.go(0.05)
        status, moves = self.public.status, any(room.commands[-1])
        assert not moves or (self.is_met and status == 'active')
        succeeded = status == 'arrived' and was != 'arrived' and self.is_met
        if self.task:
            assert (self.task.outcome is None) == (self.core.goal is not None)
            succeeded = self.task.outcome and self.task.outcome.status == 'arrived'
            assert succeeded or status != 'arrived'
        if succeeded:
            assert self.is_met() or room.time < self.pushed_until + 0.3
            self.successes += 1
        if self.core.goal is None:
            assert not moves
            self.task = self.is_met = None

    def play(self, events):
        requests = [self.goal, self.navigate, self.dock, self.dock, self.undock, self.undock]
        faults = [self.cancel, self.camera, self.block, self.push, self.bad_poses, self.silence]
        for _ in range(events):
            event = self.random.choice(2 * requests + faults)
            self.log.append((round(self.room.time, 2), event.__name__))
            event()
            for _ in range(self.random.choice((0, 1, 10, 40, 200, 300))):
                self.sample()
                if self.public.status in ('arrived', 'idle') and self.random.random() < 0.1:
                    break
        return self


@pytest.mark.parametrize('first', range(0, 20, 5))
@pytest.mark.long(keep=1)
def test_any_sequence(first, tmp_path):
    successes = 0
    for seed in range(first, first + 5):
        story = Story(seed, tmp_path)
        try:
            successes += story.play(14).successes
        except AssertionError as error:
            raise AssertionError(f'seed {seed}: {story.log}') from error
    assert successes > 7
