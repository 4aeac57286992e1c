"""Above a creep, the robot drives only through space that it has seen free."""

import math
from random import Random

import numpy as np
import pytest

from sg_brockett import PoseRegulator
from sg_brockett.bench import scenes
from sg_brockett.parking.geometry import Pose
from sg_brockett.parking.perception.grid import Grid
from sg_brockett.parking.perception.measurements import from_record, to_record
from sg_brockett.plants.world.scene import Scene, box

from support import needs

needs('shapely')
from benchmarks.hazards import unseen  # noqa: E402

ANGLES = np.radians(np.arange(360))
CREEP = 0.055


class Turntable:
    """A scanner with no noise, on a robot that is turned by hand."""

    def __init__(self, **parameters):
        self.regulator = PoseRegulator(
            obstacle_source='scan', robot_radius=0.2, scan_offset=(0, 0, 0), **parameters
        )
        self.time = self.yaw = 0.0

    def show(self, ranges_at, turn=0.0, scans=5):
        """``ranges_at`` takes the bearings in the room, and those from the robot."""
        for _ in range(scans):
            self.time += 0.1
            self.yaw += turn / scans
            self.regulator.step(self.time - 0.05, (0, 0, self.yaw))
            ranges = ranges_at(ANGLES + self.yaw, ANGLES)
            self.regulator.scan(self.time - 0.05, ranges, 0.0, math.radians(1), range_max=12.0)
            self.regulator.step(self.time, (0, 0, self.yaw))
        return self

    def is_free(self, *points):
        scanner = self.regulator._regulator._perception.scanner
        return scanner.shows_free(np.array(points, complex)).tolist()


def round_room(bearings, _):
    return np.full(len(bearings), 2.0)


def covered_ahead(_, angles):
    return np.where(np.cos(angles) > 0.8, math.inf, 2.0)


def wall_to_the_left(bearings, _):
    return np.where(np.sin(bearings) > 0.7, 1.5 / np.maximum(np.sin(bearings), 0.7), math.inf)


def test_a_return_shows_its_whole_beam_free_and_nothing_beyond():
    table = Turntable(scan_blind_range=0.4).show(round_room)
    assert table.is_free(0.3, 1.9j, -2.2) == [True, True, False]


def test_silence_that_turns_with_the_robot_is_unseen():
    table = Turntable().show(covered_ahead)
    assert table.is_free(1, -1) == [False, True]
    table.show(covered_ahead, 0.4)
    assert table.is_free(np.exp(0.4j), np.exp(-0.55j)) == [False, True]


def test_a_cover_that_is_put_on_later_is_noticed():
    table = Turntable().show(round_room).show(covered_ahead, scans=110)
    assert table.is_free(1, -1) == [False, True]


def test_silence_that_stays_in_the_room_is_free_as_far_as_anything_has_answered():
    table = Turntable().show(wall_to_the_left)
    assert table.is_free(1, 1j) == [False, True]
    table.show(wall_to_the_left, 1.5, 15).show(wall_to_the_left, -1.5, 15)
    table.show(wall_to_the_left, scans=110)
    assert table.is_free(1, 3, -1j) == [True, False, False]


def test_a_silence_that_stays_in_the_room_may_be_a_thing_in_the_blind_range():
    def hidden_to_the_east(bearings, _):
        return np.where(np.cos(bearings) > 0.95, math.inf, 2.0)

    for before in (round_room, hidden_to_the_east):
        table = Turntable(scan_blind_range=0.3).show(before).show(hidden_to_the_east, scans=110)
        table.show(hidden_to_the_east, 1.5, 15)
        assert table.is_free(0.25, 0.25j) == [False, True]


def test_what_has_gone_out_of_view_is_free_for_a_while_and_not_for_the_next_goal():
    table = Turntable().show(covered_ahead).show(covered_ahead, 2.0, 20)
    was_in_view = np.exp(2j)
    assert table.is_free(was_in_view) == [True]
    table.regulator.set_goal((0, 0, 2.0))
    assert table.is_free(was_in_view) == [False]
    table = Turntable().show(covered_ahead).show(covered_ahead, 2.0, 20)
    assert table.show(covered_ahead, scans=110).is_free(was_in_view) == [False]


def test_a_record_keeps_unknown_cells():
    grid = Grid(np.array([[-1, 0, 70, 100]], np.int8), 0.5, Pose(1j, 0.0))
    kept = from_record(to_record(grid, 0.0, 65), 0.0, None)
    assert kept.cells.tolist() == [[-1, 0, 100, 100]]
    points = np.array([0.2, 0.7, 2.1, -0.1]) + 1.2j
    assert kept.is_known(points).tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ('kind', 'number', 'cause'),
    [
        ('a thing behind a narrow view', 1, 'reached'),
        ('a cover', 1, 'reached'),
        ('a thing in the blind range', 1, 'no_motion'),
        ('a scanner that is elsewhere', 0, 'reached'),
        ('a blind scanner', 0, 'no_obstacle_data'),
        ('unknown cells', 1, 'no_motion'),
        ('a thing put down out of sight', 1, 'no_motion'),
        ('a thing behind a narrow view', 0, 'reached'),
        ('a short reach', 0, 'reached'),
        ('a bay, by 180 degrees', 1, 'reached'),
    ],
)
@pytest.mark.long(keep=7)
def test_it_touches_nothing_above_a_creep(kind, number, cause):
    outcome = unseen.KINDS[kind](f'{kind}/0/{number}')
    assert outcome.cause == cause
    assert outcome.hit < CREEP * (cause == 'no_motion') + 1e-9


@pytest.mark.parametrize(
    'seed',
    ['jan2b/2', 'jan2b/13', 'jan2f/2', 'jan2m/70'],
    ids=['wheels that spin', 'after a turn', 'a silence that widens', 'before a look'],
)
def test_it_does_not_speed_up_against_a_thing_in_the_blind_range(seed):
    outcome = unseen.too_near(f'a thing in the blind range/{seed}')
    assert outcome.cause == 'no_motion'
    assert 0 < outcome.hit < CREEP and outcome.push < 2


@pytest.mark.parametrize('seed', ['jan2b/28', 'jan2g/42', 'jan2k/45'])
@pytest.mark.long(keep=1)
def test_it_creeps_past_a_corner_in_the_blind_range(seed):
    assert unseen.too_near(f'a thing in the blind range/{seed}').hit < CREEP


@pytest.mark.long
def test_a_large_robot_creeps_round_a_corner_that_may_stand_between_two_beams():
    assert unseen.bay('a bay, by 270 degrees/jan2k/28', 270).hit < CREEP


@pytest.mark.long
def test_a_robot_that_is_held_does_not_turn_faster_to_make_up_for_that():
    outcome = unseen.behind('a thing behind a narrow view/jan2m/17')
    assert outcome.hit < CREEP and outcome.push < 2


def test_noise_along_a_wall_is_not_taken_for_a_turned_scanner():
    settings = scenes.rectangle(0.4, 0.34) | {'obstacle_source': 'scan', 'scanner': 'lds02'}
    docks = Scene([box(0.55, 0, 0.1, 30), box(0.4, 0, 0.2, 0.4), box(0.4, 1.2, 0.2, 0.4)])
    rig = unseen.Rig(settings | {'initial_state': (-1.2, 0.6, 0), 'seed': 1}, docks)
    assert rig.park(Pose(-0.6 + 0.6j, 0.0)).cause == 'reached'


def test_an_open_hall_is_crossed_at_full_speed():
    outcome = unseen.open_hall('an open hall/0/1')
    assert outcome.cause == 'reached' and outcome.top_speed > 0.95


def test_the_user_may_vouch_for_an_open_field():
    random = Random(0)
    settings = unseen.robot(random, {'rate': 20.0}, unseen_space='free', scanner='rplidar')
    rig = unseen.Rig(settings, unseen.room(random))
    rig.spoil = unseen.silenced(0.0, math.tau, math.inf)
    assert rig.park(Pose(0.6 + 0j, 0.0)).time < 4


def test_a_scanner_that_is_found_to_one_side_is_no_skid_and_stays_found():
    outcome = unseen.misplaced('a scanner that is elsewhere/campaign/5004420')
    assert outcome.cause == 'reached' and not (outcome.hit or outcome.is_false)
