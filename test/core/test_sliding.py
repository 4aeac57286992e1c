"""Sliding motion in continuous time, and holding a goal in samples."""

import math

import numpy as np
import pytest
import sympy as sp

import sg_brockett as sg

from support import sliding
from support.sliding import CASES, t, u, u2, v, w, x, y


@pytest.mark.parametrize('make', CASES)
def test_it_follows_the_motion_that_the_equivalent_control_gives(make):
    case = make()
    run = sg.simulate(case.plant)
    states, changes = case.reference(run.t)
    assert np.abs(run.x - states).max() < 3e-5 and not run.notes
    ends = [each for slide in run.slides for each in slide[:2] if each < run.t[-1]]
    assert ends == pytest.approx(changes, abs=0.02)
    assert np.hypot.reduce(np.abs(run.u), axis=1).max() < case.settings['gamma'] * 1.01


def test_it_says_where_it_slid_and_gives_the_mean_control():
    run = sg.simulate(sliding.switching_line().plant)
    (slide,) = run.slides
    assert slide.surface == 'where g is zero' and slide.entry[0] == pytest.approx(
        -2 * slide.entry[1]
    )
    later = run.t > slide.start + 0.1
    assert run.u[later, 0] == pytest.approx(-run.x[later, 1] / 2, abs=1e-4)
    assert 'It slid where g is zero for 7.5' in repr(run)


def test_two_kinks_at_once_agree_with_a_finely_sampled_run():
    dynamics = [u + y + sp.sin(t) / 3, u2 + u / 3 + sp.cos(2 * t) / 3, u - w]
    plant = sliding.plant([x, y, w], [u, u2], dynamics, abs(x) + abs(y), (0.6, 0.1, 0), 1.5, 1.5)
    run, sampled = sg.simulate(plant), sg.simulate(plant, rate=1000, tolerance=1e-6)
    assert [slide.surface for slide in run.slides] == ['on a kink of Q', 'along Q = 0']
    between = np.transpose([np.interp(run.t, sampled.t, each) for each in sampled.x.T])
    assert np.abs(run.x - between).max() < 5e-3


def test_dry_friction_holds_a_plant_at_rest_in_both_kinds_of_run():
    plant = sliding.plant([x, v], [u], [v, u - x - sp.sign(v) / 2], x**2 + v**2, (1.3, 0), 0.1, 5)
    run = sg.simulate(plant)
    assert run.x[-1] == pytest.approx((-0.1, 0), abs=1e-6)  # 0.6 is the middle of its one swing
    assert (run.status, run.slides[0].surface) == ('stalled', 'on a jump of the dynamics')
    assert run.slides[0].start == pytest.approx(math.pi, abs=1e-3)
    assert sg.simulate(plant, rate=10, duration=4).x[-1] == pytest.approx((-0.1, 0), abs=0.05)


def test_switching_that_gets_ever_faster_is_ended():
    def twisting(gamma):
        return lambda g, state, time: [-gamma * (2 * np.sign(state[0]) + np.sign(state[1]))]

    plant = sg.symbolic_plant('twist', [x, v], [u], [v, u], x**2 + v**2, algorithm=twisting)
    plant.error = lambda self, state, time: 1.0  # so that the control is never let go
    run = sg.simulate(plant, initial_state=(1, 0), duration=6)
    assert np.abs(run.x[run.t > 4.5]).max() < 1e-3
    relay = sliding.plant([x, v], [u], [v, -sp.sign(x) - v + u], x**2 + v**2 + 1, (1, 0), 1e-9, 30)
    assert 'switched so fast' in sg.simulate(relay).notes[0]


def test_a_state_of_another_size_changes_nothing():
    def run(pressure):
        dynamics = [v, u + sp.sin(t) / 3, 0]
        return sg.simulate(
            sliding.plant([x, v, y], [u], dynamics, abs(x + v), (1, 0, pressure), 1, 4)
        )

    small, large = run(1), run(1e8)
    assert np.abs(small.x - large.x)[:, :2].max() < 1e-5 and large.status == 'arrived'


def test_a_disturbance_in_step_with_the_longest_step_is_not_missed():
    plant = sliding.plant([x], [u], [u + 1.5 * sp.sin(10 * sp.pi * t)], abs(x), (0.1,), 1, 3)
    assert sg.simulate(plant).q[-50:].max() == pytest.approx(0.018, abs=0.001)


@pytest.mark.parametrize('load', [-0.3 * sp.sign(x), sp.Heaviside(t - 2) / 2])
def test_a_state_that_has_become_zero_can_still_be_pushed(load):
    run = sg.simulate(sliding.plant([x], [u], [u + load], abs(x), (1,), 1, 3))
    assert run.status == 'arrived' and run.q[-150:].max() < 1e-6


def test_a_converter_whose_sliding_motion_is_stiff():
    dynamics = [(12 + u - v) / 22e-6, (x - v / 5) / 100e-6]
    run = sg.simulate(
        sliding.plant([x, v], [u], dynamics, abs(x - 1 + (v - 5) / 2), (0, 0), 12, 0.5)
    )
    assert (*run.x[-1], *run.u[-1]) == pytest.approx((1, 5, -7), abs=1e-4)


def test_a_plant_that_only_passes_its_goal_has_not_arrived_however_far_it_came():
    plant = sliding.plant([x], [u], [u - 2], abs(x), (300,), 1, 102)
    assert sg.simulate(plant).status == sg.simulate(plant, rate=5).status == 'active'


def test_a_state_that_escapes_gets_one_line():
    plant = sliding.plant([x], [u], [x**2 + u], x**2, (2,), 1, 5)
    with pytest.raises(sg.DesignError, match=r'0\.549\d* s'):
        sg.simulate(plant)


@pytest.mark.parametrize('link', [{'rate': 100}, {'rate': 25, 'command_delay': 0.08}])
def test_the_implicit_step_holds_a_goal_that_friction_would_lose(link):
    run = sg.simulate(sliding.pendulum().plant, duration=6, sampling='implicit', **link)
    assert run.arrival_time < 4 and not run.lapses
    assert run.q[run.t > run.arrival_time + 0.2].max() < 1e-5


def test_a_goal_that_cannot_be_held_is_not_called_kept():
    for link in ({}, {'rate': 50}):
        run = sg.simulate(sliding.relay().plant, duration=5, **link)
        assert (run.status, run.arrival_time) == ('active', None)
        assert 'did not stay' in repr(run)
