import pytest

from sg_brockett.control.clock import Backlog, NodeClock, StateClock

MS = 1_000_000


@pytest.mark.parametrize(
    ('stamps', 'expected'),
    [
        ([800, 850, 900, 950], [0, 50, 100, 150]),
        ([0, 0, 0, 0], [0, 40, 80, 120]),
        ([100, 100, 100, 220], [0, 40, 80, 120]),
        ([9000, 9050, 10, 60], [0, 50, 90, 140]),
        ([10, 60, 9000, 9050], [0, 50, 90, 140]),
    ],
    ids=['skewed', 'zero', 'coarse', 'rewound', 'leaping'],
)
def test_follows_sound_stamps_and_else_arrival(stamps, expected):
    clock = StateClock(trust_stamps=False)
    times = [clock.tick(stamp * MS, index * 40 * MS) for index, stamp in enumerate(stamps)]
    assert times == pytest.approx([value / 1000 for value in expected])


def test_a_few_older_stamps_are_late_and_more_are_a_new_clock():
    clock = StateClock(trust_stamps=False)
    clock.tick(900 * MS, 0)
    late = [clock.is_late(stamp * MS) for stamp in (100, 150, 200, 250)]
    assert late == [True, True, True, False]


@pytest.mark.parametrize(
    ('stamps', 'arrivals', 'skipped'),
    [
        ([50, 1000, 1950], [2000, 2001, 2002], 2),
        ([2000, 2050], [2000, 2050], 0),
        ([50, 100, 150], [400, 401, 402], 0),
        ([50, 350, 650], [2000, 2300, 2600], 2),
        ([0, 0], [2000, 2001], 0),
    ],
    ids=['queued', 'lost', 'hiccup', 'paused clock', 'no stamps'],
)
def test_only_what_queued_up_in_an_outage_is_backlog(stamps, arrivals, skipped):
    queue = Backlog()
    queue.holds(0, 0.0, 0.5)
    backlog = [
        queue.holds(stamp * MS, arrival / 1000, 0.5)
        for stamp, arrival in zip(stamps, arrivals, strict=True)
    ]
    assert backlog == [index < skipped for index in range(len(stamps))]


class World:
    """A wall, a simulator whose /clock and states can each be cut off, and a node's clock."""

    def __init__(self):
        self.wall = 50.0
        self.stamp = 7000 * MS
        self.published = 0
        self.clock = NodeClock(lambda: self.published, lambda: self.wall)

    def run(self, seconds, speed=1.0, clock_every=1, states=True):
        """For so long on the wall, in steps of 20 ms of the robot. Returns the node's seconds."""
        begun = self.clock.now()
        for step in range(1, round(seconds * speed / 0.02) + 1):
            self.wall += 0.02 / speed
            self.stamp += 20 * MS
            if clock_every and step % clock_every == 0:
                self.published = self.stamp
            self.clock.now()
            if states:
                self.clock.note_state(self.stamp, 0.02)
        return self.clock.now() - begun

    def stand(self, seconds):
        begun = self.clock.now()
        self.wall += seconds
        return self.clock.now() - begun


@pytest.mark.parametrize('clock_every', [1, 5, 10])
@pytest.mark.parametrize('speed', [0.05, 0.2, 1.0, 5.0])
def test_the_robots_time_is_the_simulators_at_any_speed_and_through_a_pause(speed, clock_every):
    world = World()
    world.run(2 / speed, speed, clock_every)
    assert world.run(4 / speed, speed, clock_every) == pytest.approx(4)
    assert world.stand(0.3 / min(speed, 1)) == 0 and not world.clock.has_stood_for(0.5)
    assert world.stand(0.3 / min(speed, 1)) == 0 and world.clock.has_stood_for(0.5)
    assert world.run(1 / speed, speed, clock_every) == pytest.approx(1)
    assert world.clock.speed == pytest.approx(speed) and not world.clock.has_stood_for(0.5)


def test_it_is_the_walls_until_a_clock_comes_and_does_not_leap_then():
    world = World()
    assert world.run(1, clock_every=0) == pytest.approx(1)
    assert world.stand(3) == pytest.approx(3) and not world.clock.has_stood_for(0.5)
    assert world.run(1) == pytest.approx(1)
    assert world.stand(3) == 0


def test_it_is_the_walls_while_states_go_on_without_the_clock():
    world = World()
    world.run(1)
    assert 1.8 < world.run(2, clock_every=0) < 2
    assert world.stand(3) == pytest.approx(3)
    assert world.run(1) == pytest.approx(1)
    assert world.stand(3) == 0


def test_states_that_come_after_their_clock_do_not_discredit_it():
    world = World()
    world.run(1)
    world.run(1, states=False)
    for earlier in range(40, -1, -1):
        world.clock.note_state(world.stamp - earlier * 20 * MS, 0.02)
    assert world.stand(3) == 0


def test_it_never_goes_back_and_counts_what_passed_behind_a_broken_link():
    world = World()
    world.run(1)
    world.stamp = 1000 * MS
    assert world.run(1) == pytest.approx(0.98)
    assert world.run(5, clock_every=0, states=False) == 0
    assert world.run(1) == pytest.approx(6)


@pytest.mark.parametrize(('speed', 'passed'), [(0.2, [0, 1, 0]), (5.0, [1, 0, 0])])
def test_discovery_takes_both_the_robots_time_and_the_walls(speed, passed):
    world = World()
    world.run(1, speed)
    clock = world.clock
    deadlines = clock.deadline(2), clock.wall_deadline(2), clock.discovery_deadline(2)
    world.run(2.1 / max(speed, 1), speed)
    assert [has_passed() for has_passed in deadlines] == passed
    world.run(10, speed)
    assert all(has_passed() for has_passed in deadlines)
