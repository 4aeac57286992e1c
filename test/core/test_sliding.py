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


def test_switching_that_gets_ever_faster_is_ended_and_named():
    def twisting(gamma):
        return lambda g, state, time: [-gamma * (2 * np.sign(state[0]) + np.sign(state[1]))]

    plant = sg.symbolic_plant('twist', [x, v], [u], [v, u], x**2 + v**2, algorithm=twisting)
    plant.error = lambda self, state, time: 1.0  # so that the control is never let go
    run = sg.simulate(plant, initial_state=(1, 0), duration=6)
    assert np.abs(run.x[run.t > 4.5]).max() < 1e-3 and 'switched so fast' in run.notes[0]


def test_a_state_that_escapes_gets_one_line():
    plant = sliding.plant([x], [u], [x**2 + u], x**2, (2,), 1, 5)
    with pytest.raises(sg.DesignError, match=r'0\.549\d* s'):
        sg.simulate(plant)


@pytest.mark.parametrize('link', [{'rate': 100}, {'rate': 25, 'command_delay': 0.08}])
def test_a_goal_that_friction_would_lose_is_arrived_at_once_and_held(link):
    run = sg.simulate(sliding.cart_pole().plant, duration=6, **link)
    events = run._result.trace.events
    assert [event.status for event in events] == ['active', 'arrived']
    assert run.q[run.t > run.arrival_time + 0.1].max() < 0.1


def test_a_goal_that_cannot_be_held_is_not_called_kept():
    for link in ({}, {'rate': 50}):
        run = sg.simulate(sliding.relay().plant, duration=5, **link)
        assert (run.status, run.arrival_time) == ('active', None)
        assert 'did not stay' in repr(run)
