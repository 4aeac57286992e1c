"""The estimator, on a simulated base that gets commands from no law."""

import math

import pytest

from sg_brockett.parking.base.setup import Setup
from sg_brockett.parking.estimation.estimator import Estimator
from sg_brockett.parking.geometry import STOP, Pose, Twist, separation
from sg_brockett.plants.unicycle import Unicycle

PERIOD = 0.05


def weave(seconds, **flaws):
    """Returns each estimate, with the true pose at its time."""
    plant = Unicycle({'initial_state': (0, 0, 0), 'base_command_step': 0.0, **flaws})
    base, estimator = plant.simulator(), Estimator(Setup.of(plant.settings))
    command, samples = STOP, []
    for step in range(round(seconds / PERIOD)):
        time = step * PERIOD
        samples.append(
            (estimator.update(time, PERIOD, Pose.of(base.measure()), command), base.axle)
        )
        command = Twist(0.2 * math.sin(1.3 * time), 0.9 * math.sin(2.1 * time))
        base.advance(command, PERIOD)
    return samples


@pytest.mark.parametrize(
    ('speed', 'turn', 'delay'), [(1, 1, 0.13), (0.7, 1.2, 0.25), (1.2, 0.5, 0)]
)
def test_learns_the_gains_and_the_delay(speed, turn, delay):
    last, _ = weave(15, base_speed_gain=speed, base_turn_gain=turn, base_delay=delay)[-1]
    assert last.calibration.gains == pytest.approx((speed, turn), abs=0.05)
    assert last.calibration.delay == pytest.approx(delay, abs=0.03)


def test_foretells_where_the_robot_is_when_a_command_takes_effect():
    samples = weave(10, command_delay=4 * PERIOD)[100:]
    for (estimate, _), (_, later) in zip(samples, samples[4:], strict=False):
        position, yaw = separation(estimate.forecast, later)
        assert position < 0.006 and yaw < 0.015


def test_measures_the_noise_of_a_pose_that_moves():
    last, _ = weave(5, position_noise=0.004, yaw_noise=0.01)[-1]
    assert last.noise.spread == pytest.approx((0.004, 0.01), rel=0.4)


def test_finds_a_reversed_turn_and_no_fault_in_the_drive():
    last, _ = weave(4, base_turn_gain=-1)[-1]
    assert (last.response.turning.value, last.response.driving.value) == pytest.approx(
        (-1, 1), abs=0.1
    )
