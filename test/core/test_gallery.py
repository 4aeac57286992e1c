"""What theory predicts of each design in examples/gallery; and the notebook."""

import numpy as np
import pytest

import sg_brockett as sg

from support import ROOT, run_notebook


def simulate(name, **parameters):
    return sg.simulate(ROOT / 'examples' / 'gallery' / name, **parameters)


def test_the_cart_pole_is_held_on_its_level_and_the_smooth_law_settles_below_it():
    run = simulate('cart_pole.py:CartPole', duration=10)
    assert np.median(run.q[run.t > run.lapses[0].start]) < 1e-6
    assert run.arrival_time is None
    assert all(
        abs(np.cos(np.interp(lapse.start, run.t, run.x[:, 0]))) < 0.1 for lapse in run.lapses
    )
    assert {slide.surface for slide in run.slides} == {'along Q = 0'}
    assert simulate('cart_pole.py:Smooth').q[-500:].min() > 0.1


def test_the_wobble_ends_within_the_time_that_its_least_rate_of_decay_allows():
    # |g| >= 2 sqrt(Q / 3) and Q' = -gamma |g|, so sqrt(Q) falls at gamma / sqrt(3) or more.
    run, smooth = simulate('rigid_body.py:RigidBody'), simulate('rigid_body.py:Smooth')
    assert run.arrival_time < np.sqrt(3 * run.q[0]) / 0.2 and np.diff(run.q).max() < 1e-12
    assert run.x[-1, 2] > 1.9 and smooth.q[-1] > 1e6 * run.q[-1]


@pytest.mark.parametrize('name', ['Identification', 'Smooth'])
def test_the_estimates_never_get_further_from_the_truth(name):
    run = simulate(f'identification.py:{name}', duration=20)
    distances = np.hypot(*(run.x[:, :2] - (1, 2)).T)
    assert np.diff(distances).max() < 1e-6 and distances[-1] < distances[0] / 5
    for slide in run.slides:
        assert np.ptp(distances[(run.t >= slide.start) & (run.t <= slide.end)]) < 1e-5


def test_the_adaptive_gains_find_their_ideal_values_as_lyapunovs_function_falls():
    run = simulate('adaptive.py')
    lyapunov = run.q + ((run.u - (-1.5, 1)) ** 2).sum(axis=1) / 2
    spent = np.append(0, np.cumsum(2 * (run.q[1:] + run.q[:-1]) * np.diff(run.t)))
    assert lyapunov + spent == pytest.approx(lyapunov[0], abs=1e-4)
    assert run.status == 'arrived' and run.u[-1] == pytest.approx((-1.5, 1), abs=1e-3)


def test_the_unicycle_leaves_the_axis_and_its_q_only_falls():
    run = simulate('kinematic_unicycle.py')
    assert run.status == 'arrived' and np.diff(run.q).max() < 0
    assert np.hypot(*run.u.T) == pytest.approx(0.5)


@pytest.mark.parametrize('wind', [0.0, 0.5])
def test_the_error_of_tracking_decays_at_the_rate_one_whatever_the_wind(wind):
    run = simulate('tracking.py:Tracking', wind=wind, duration=3)
    errors = np.hypot(run.x[:, 0] - np.cos(run.t), run.x[:, 1] - np.sin(run.t))
    assert errors[-1] / errors[100] == pytest.approx(np.exp(-2), rel=1e-5)


def test_the_duffing_oscillator_gains_gamma_times_the_distance_and_crosses_the_barrier():
    run = simulate('duffing.py:Duffing')
    distance = np.abs(np.diff(run.x[run.t <= run.arrival_time, 0])).sum()
    assert 0.1 * distance == pytest.approx(run.q[0], rel=0.01) and run.x[:, 0].min() < -1.5
    assert simulate('duffing.py:Smooth').arrival_time > 2 * run.arrival_time


@pytest.mark.long
def test_the_notebook_goes_from_the_papers_formulas_to_its_figure(tmp_path, monkeypatch):
    outputs = run_notebook(ROOT / 'examples' / 'paper.ipynb', tmp_path, monkeypatch)
    kinds = [kind for each in outputs for kind in each.get('data', ())]
    assert {'text/latex', 'text/html', 'image/png'} <= set(kinds)
