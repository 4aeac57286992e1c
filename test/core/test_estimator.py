"""The estimator, on a simulated base that gets commands from no law."""

import math

import numpy as np
import pytest

from sg_brockett.control.gain_fit import GainFit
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


def test_the_fit_is_the_same_interval_by_interval_as_for_a_whole_bag():
    random = np.random.default_rng(0)
    commanded, weights = random.normal(size=(5, 40)), random.uniform(size=40)
    commanded[:, :3] = 0
    measured = 0.8 * commanded[3] + random.normal(0, 0.01, 40)
    whole, fit = GainFit.of(commanded, measured, weights), GainFit(5)
    for interval in zip(commanded.T, measured, weights, strict=True):
        fit.add(*interval)
    assert (fit.best, fit.gains[3]) == (3, pytest.approx(0.8, abs=0.01))
    for name, value in vars(whole).items():
        assert getattr(fit, name) == pytest.approx(value)


def test_a_long_cruise_does_not_undo_the_delay_that_was_learnt():
    plant = Unicycle({'initial_state': (0, 0, 0), 'base_delay': 0.25, 'max_linear_velocity': 1.0})
    base, estimator = plant.simulator(), Estimator(Setup.of(plant.settings))
    command = STOP
    for step in range(600):
        estimator.update(step * PERIOD, PERIOD, Pose.of(base.measure()), command)
        command = Twist(1.0, math.sin(0.1 * step) if step < 63 else 0.0)
        base.advance(command, PERIOD)
    assert estimator.calibration.delay == pytest.approx(0.26, abs=0.05)


def test_foretells_where_the_robot_is_when_a_command_takes_effect():
    samples = weave(10, command_delay=4 * PERIOD)[100:]
    for (estimate, _), (_, later) in zip(samples, samples[4:], strict=False):
        position, yaw = separation(estimate.forecast, later)
        assert position < 0.006 and yaw < 0.015


def test_measures_the_noise_of_a_pose_that_moves():
    last, _ = weave(5, position_noise=0.004, yaw_noise=0.01)[-1]
    assert last.noise.deviations == pytest.approx((0.004, 0.01), rel=0.4)


def test_finds_a_reversed_turn_and_no_fault_in_the_drive():
    last, _ = weave(4, base_turn_gain=-1)[-1]
    assert (last.response.turning.value, last.response.driving.value) == pytest.approx(
        (-1, 1), abs=0.1
    )
