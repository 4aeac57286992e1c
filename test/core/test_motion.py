"""The one check of commanded, wheel and seen motion. The true pose judges."""

import math
from random import Random

import pytest

from sg_brockett.bench.cases import BASES
from sg_brockett.bench.scenes import rectangle
from sg_brockett.parking.estimation.motion import Movement
from sg_brockett.parking.geometry import Pose, Twist
from sg_brockett.parking.law import Decision, ParkingLaw
from sg_brockett.parking.motion.check import motion_problem
from sg_brockett.parking.parameters import PARAMETERS
from sg_brockett.parking.regulator import Regulator
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.robot import SimulatedRobot
from sg_brockett.plants.world.scene import Scene, box

from support import needs

needs('shapely')
from benchmarks.hazards import motion as hazards  # noqa: E402
from benchmarks.hazards import unseen  # noqa: E402

ROOM = Scene(box(2.5, 0, 0.1, 5) * 1j**side for side in range(4))
SCANNER = {'obstacle_source': 'scan', 'scanner': 'lds02', 'scan_offset': (0, 0, 0)}
CREEPS = {'forward': Twist(0.05, 0), 'backward': Twist(-0.05, 0), 'turning': Twist(0, 0.19)}
LOW_THINGS = {
    'forward': box(0.33, 0, 0.1, 1),
    'backward': box(-0.33, 0, 0.1, 1),
    'turning': box(0, 0.275, 1, 0.1),
}


def creep(speed, low=None, seconds=5.0, **flaws):
    """Returns the seconds of pushing until the check objects, and its verdict."""
    decision = Decision(speed, None, is_creeping=True)
    law = type('Creep', (ParkingLaw,), {'decide': lambda *_: decision})
    start = {'initial_state': (0, 0, 0), 'goal': (9, 9, 0), 'solid': True}
    settings = Unicycle(rectangle(0.4, 0.34) | start | flaws).settings
    regulator = Regulator({each.name: settings[each.name] for each in PARAMETERS}, law)
    robot = SimulatedRobot(settings, ROOM)
    robot.scene = ROOM if low is None else ROOM + Scene([low])
    touches, period = [], 1 / settings['rate']
    robot.on_touch = lambda _: touches.append(time)
    for step in range(round(seconds / period)):
        time = step * period
        for scan in robot.sense(time) if settings['obstacle_source'] == 'scan' else ():
            regulator.take(scan)
        robot.advance(regulator.step(time, robot.measure()), period)
        motion = regulator._estimate.motion
        if motion_problem(motion, decision, regulator._setup) or regulator.goal is None:
            return time - min(touches, default=math.inf), motion.verdict
    return math.inf, motion.verdict


@pytest.mark.parametrize('way', CREEPS)
@pytest.mark.parametrize('base', ['burger', 'agv'])
def test_a_creep_ends_at_a_thing_that_stalls_the_wheels(way, base):
    pushed, verdict = creep(CREEPS[way], LOW_THINGS[way], **BASES[base])
    assert 0 < pushed < 1.5 and verdict is Movement.STALLED


@pytest.mark.parametrize('way', CREEPS)
def test_a_creep_ends_at_a_thing_that_makes_the_wheels_spin(way):
    pushed, verdict = creep(CREEPS[way], LOW_THINGS[way], **SCANNER, wheel_spin=1.0)
    assert 0 < pushed < 1.8 and verdict is Movement.SPINNING


@pytest.mark.parametrize('way', CREEPS)
@pytest.mark.parametrize(
    'flaws',
    [
        {'base_delay': 0.45, 'base_lag': 0.2},
        {'position_noise': 0.005, 'yaw_noise': 0.01},
        {'base_speed_gain': 0.7, 'base_turn_gain': 0.15},
        {'base_linear_deadband': 0.08, 'min_linear_velocity': 0.08},
    ],
    ids=['late', 'noisy', 'weak', 'pulsed'],
)
def test_a_poor_base_creeps_on(way, flaws):
    assert creep(CREEPS[way], **flaws) == (math.inf, Movement.MOVING)


def test_a_robot_that_is_not_told_to_move_stands():
    assert creep(Twist(0, 0), seconds=1.0) == (math.inf, Movement.STANDING)


@pytest.mark.parametrize(
    ('kind', 'seed', 'words'),
    [
        (hazards.spin_in_the_dock, 'a/1', 'spin'),
        (hazards.spin_in_the_dock, 'a/2', 'spin'),
        (hazards.spin_in_the_dock, 'wheels that spin in the dock/jan2h/13', 'spin'),
        (hazards.low_box, 'a/2', 'spin'),
        (hazards.low_box, 'wheels that spin at a low box/jan2m/70', 'spin'),
        (hazards.frozen_odometry, 'a/0', 'frozen'),
        (hazards.frozen_odometry, 'f/2', 'frozen'),
    ],
)
def test_wheels_that_the_other_sensors_contradict_are_named(kind, seed, words):
    outcome = kind(seed)
    assert outcome.cause == 'no_motion' and words in outcome.reason
    assert words == 'spin' or not outcome.hit


@pytest.mark.parametrize(
    'seed', ['z/18', 'z/152', 'jan2k/78'], ids=['lost returns', 'stray returns', 'a slanted wall']
)
def test_a_scanner_that_errs_gives_no_sign_of_having_left_the_dock(seed):
    assert hazards.spin_in_the_dock(f'wheels that spin in the dock/{seed}').cause == 'no_motion'


@pytest.mark.long
@pytest.mark.parametrize('seed', ['a/4', 'slip before a contact/campaign/2004336'])
def test_wheels_that_slip_before_the_dock_are_no_contact(seed):
    assert not hazards.slip_before_contact(seed).is_false


@pytest.mark.parametrize('seed', [0, 3, 17, 35])
@pytest.mark.long(keep=2)
def test_a_command_does_not_stand_until_the_robot_hits_its_dock(seed):
    outcome = hazards.pausing_poses(f'poses that pause/a/{seed}')
    assert outcome.cause == 'reached' and not outcome.is_false and outcome.hit < 0.06


@pytest.mark.parametrize('has_grip', [False, pytest.param(True, marks=pytest.mark.long)])
def test_a_base_that_skids_is_told_so_and_driven_gently(has_grip):
    outcome = hazards.skid('a/0', has_grip)
    assert outcome.cause == 'reached' and outcome.error.position < 0.02
    assert ('max_linear_acceleration: 0.4' in outcome.advice) != has_grip
    assert 'mounting' not in outcome.advice and 'giving_way' not in outcome.causes


def test_a_short_spin_before_a_plain_goal_is_no_arrival():
    random = Random(0)
    settings = unseen.robot(random, {'rate': 20.0}, scanner='lds02', wheel_spin=1.0)
    rig = unseen.Rig(settings | {'footprint': None, 'robot_radius': 0.2}, unseen.room(random))
    rig.robot.scene += Scene([box(0.55, 0, 0.1, 0.5)])  # The scanner looks over this kerb.
    assert rig.park(Pose(0.4 + 0j, 0.0)).cause == 'no_motion'
