"""The paper's plants, and a user's, over a link with delay and noise."""

import math
import sys
from random import Random

import numpy as np
import pytest

from sg_brockett import Parameter
from sg_brockett.analysis.plant_delay import identify_delay
from sg_brockett.bench.paper import settling
from sg_brockett.plants.brockett import Brockett
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.string import String, StringPlant
from sg_brockett.simulation.sampled import simulate_sampled

from support import ROOT, flags

MIN_TIME, NOISE = {'goal_function': 'min_time', 'rate': 20}, {'state_noise': 1e-3 / 20}


def brockett(seed, **link):
    random = Random(seed)
    plant = Brockett(
        MIN_TIME
        | link
        | {'seed': seed, 'initial_state': [random.uniform(-0.5, 0.5) for _ in 'xyz']}
    )
    return plant, plant.minimum_time(plant.settings['initial_state'])


@pytest.fixture
def pendulum(monkeypatch):
    monkeypatch.setattr(sys, 'path', [str(ROOT / 'examples' / 'pendulum'), *sys.path])
    from sg_pendulum import Pendulum

    class Model(LawModel, design=Pendulum):
        pass

    return Model


@pytest.mark.parametrize('delay', [0.013, 0.05, 0.12, 0.2])
def test_min_time_loses_only_the_delay(delay):
    for seed in range(3):
        plant, least = brockett(seed, command_delay=delay)
        assert settling(plant, 40) < 1.05 * least + delay


def test_without_prediction_it_never_settles():
    assert settling(brockett(0, plant_delay=0.05)[0], 40) is None


@pytest.mark.parametrize('told', [0.8, 1.2])
@pytest.mark.parametrize('delay', [0.05, 0.2])
def test_min_time_with_a_wrong_delay_and_noise(delay, told):
    for seed in range(3):
        plant, least = brockett(seed, plant_delay=delay, command_delay=told * delay, **NOISE)
        trace = simulate_sampled(plant, 40, linger=8)
        assert [event.status for event in trace.events] == ['active', 'arrived']
        assert trace.arrival_time < 1.5 * least and math.hypot(*trace.states[-1]) <= 1e-3


@pytest.mark.parametrize(
    'link', [{'command_delay': 0.2}, {'plant_delay': 0.2, 'command_delay': 0.16} | NOISE]
)
@pytest.mark.long(keep=1)
def test_the_string_and_the_pendulum_arrive_once_and_stay(link, pendulum):
    for plant in (String(link), pendulum(link | {'rate': 50})):
        trace = simulate_sampled(plant, 16)
        assert [event.status for event in trace.events] == ['active', 'arrived']
        later = trace.times >= trace.arrival_time
        assert not (plant.stays_once_there and trace.controls[later].any())
        assert all(plant.within_tolerance(x, 0) for x in trace.states[later].tolist())


def test_a_known_delay_gives_the_undelayed_motion_that_much_later():
    now, late = (simulate_sampled(Brockett({'command_delay': d}), 3) for d in (0, 0.2))
    assert late.states[20:] == pytest.approx(now.states[:-20], abs=1e-9)


def test_a_plant_that_is_pushed_after_arrival_comes_back():
    plant, _ = brockett(1, command_delay=0.1, **NOISE)
    controller, simulator, statuses = plant.controller(), plant.simulator(), []
    for sample in range(700):
        if sample == 500:
            simulator.state = np.add(simulator.state, (0.02, 0, 0.001)).tolist()
        simulator.advance(controller.step(sample / 20, simulator.measure()), 0.05)
        statuses.append(controller.report.status)
    assert [statuses[i] for i in (499, 501, -1)] == ['arrived', 'active', 'arrived']
    assert math.hypot(*simulator.state) <= 1e-3


def test_a_plants_own_parameter_keeps_its_meaning():
    class Own(StringPlant):
        parameters = (*StringPlant.parameters, Parameter('command_delay', 'soon', 'Its own.'))

    class Model(LawModel, design=Own):
        pass

    assert (simulate_sampled(Model(), 1).states == simulate_sampled(String(), 1).states).all()


@pytest.mark.parametrize('delay', [0.0, 0.037, 0.2])
def test_the_delay_is_found_from_a_run(delay):
    for plant in (
        String({'plant_delay': delay} | NOISE),
        brockett(2, plant_delay=delay, **NOISE)[0],
    ):
        found = identify_delay(plant.truth, simulate_sampled(plant, 12))
        assert found['command_delay'] == pytest.approx(delay, abs=0.004)


def test_the_delay_is_found_though_the_recorder_missed_the_first_controls():
    plant = brockett(2, plant_delay=0.1)[0]
    trace = simulate_sampled(plant, 12)
    trace.control_times, trace.controls = trace.control_times[15:], trace.controls[15:]
    assert identify_delay(plant.truth, trace)['command_delay'] == pytest.approx(0.1, abs=0.004)


def test_simulate_samples_a_plant_that_has_a_link(cli):
    result = cli('simulate', 'string', *flags(command_delay=0.1), '--duration', 11)
    assert 'at 100 Hz' in result.out and 'arrived' in result.out
