"""What theory predicts of each of the paper's rivals on the Brockett integrator."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import sg_brockett as sg
from sg_brockett.control.rivals import RIVALS


def published(law, start, duration, **more):
    return sg.simulate(
        'brockett', law=law, gamma=1e6, initial_state=start, duration=duration, **more
    )


def radius(run):
    return np.hypot(run.x[:, 0], run.x[:, 1])


def chained(x):
    return np.array([x[..., 0], x[..., 1], (x[..., 0] * x[..., 1] - x[..., 2]) / 2]).T


def test_bloch_and_drakunov_reach_the_plane_in_a_finite_time_and_slide_on_it():
    run = published('bloch_drakunov', (0.6, 0.8, -0.3), 3)
    assert radius(run) == pytest.approx(np.exp(-run.t), abs=1e-6)
    assert run.x[:, 2] == pytest.approx(np.minimum(0, 0.2 - np.exp(-2 * run.t) / 2), abs=1e-6)
    (slide,) = run.slides
    assert slide.start == pytest.approx(math.log(2.5) / 2, abs=1e-3) and not run.switches
    assert run.u[100:] == pytest.approx(-run.x[100:, :2], abs=1e-4)


def test_bloch_and_drakunov_first_leave_their_paraboloid():
    (switch,) = published('bloch_drakunov', (0.3, 0, 0.25), 2).switches
    assert switch == (pytest.approx(0.7, abs=1e-9), 'escape', 'converge')


def test_astolfis_loop_is_linear_in_his_coordinates():
    run = published('astolfi', (0.5, -0.2, 0.3), 4)
    x1, x2, y = chained(run.x).T
    loop, start = np.array([[-1, 0, 0], [0, -4, 6], [0, -1, 1]]), (0.5, -0.2, -0.4)
    expected = np.array([expm(loop * t) @ start for t in run.t[::20]])
    assert np.array([x1, x2, y / x1]).T[::20] == pytest.approx(expected, abs=1e-6)


def test_astolfis_control_grows_without_bound_toward_his_plane():
    peaks = [abs(published('astolfi', (x1, 0, 0.2), 0.1).u).max() for x1 in (1e-2, 1e-4)]
    assert peaks == pytest.approx([60, 6000])


def test_hespanha_and_morse_decay_exponentially_and_never_switch_faster():
    run = published('hespanha_morse', (1, 0, 0.1), 7)
    assert run.x[:, 2] == pytest.approx(0.1 * np.exp(-run.t), abs=1e-8)
    # s^2 / |x3| goes between 3 and 4. It grows at the rate 3, and shrinks at the rate 1.
    dwell = {'grow': math.log(4 / 3) / 3, 'shrink': math.log(4 / 3)}
    for first, second in zip(run.switches[-5:], run.switches[-4:], strict=False):
        assert second.time - first.time == pytest.approx(dwell[first.after], rel=1e-3)
    assert len(run.switches) > 20


def test_hespanha_and_morse_leave_the_axis():
    first = published('hespanha_morse', (0, 0, 0.2), 1).switches[0]
    assert first == (pytest.approx(math.sqrt(1 - math.exp(-0.2)), abs=1e-9), 'escape', 'grow')


def test_mcloskey_and_murray_are_homogeneous_and_so_decay_exponentially():
    def rates(t, z):
        rho = (z[0] ** 4 + z[1] ** 4 + z[2] ** 2) ** 0.25
        u = z[2] / rho * math.cos(t) - z[0], z[2] ** 2 / rho**3 * math.sin(t) - z[1]
        return *u, z[1] * u[0]

    large, small = (published('mcloskey_murray', (k, k, 3 * k * k), 26) for k in (1, 0.1))
    plain = solve_ivp(rates, (0, 26), (1, 1, -1), t_eval=large.t, rtol=1e-10, atol=1e-12)
    assert chained(large.x) == pytest.approx(plain.y.T, abs=1e-6)
    assert small.x == pytest.approx(large.x * (0.1, 0.1, 0.01), abs=1e-7)
    ratios = np.diff(np.log(np.interp(math.tau * np.arange(2, 5), large.t, radius(large))))
    assert ratios[0] == pytest.approx(ratios[1], rel=0.01) and ratios[0] < -0.5


@pytest.mark.parametrize('law', RIVALS)
def test_the_bound_changes_only_the_pace_and_fast_sampling_agrees(law):
    def along(run, lengths):
        travelled = np.append(0, np.cumsum(np.hypot(*np.diff(run.x[:, :2], axis=0).T)))
        return np.array([np.interp(lengths, travelled, each) for each in run.x.T])

    bounded = sg.simulate('brockett', law=law, duration=8)
    assert np.hypot(*bounded.u.T).max() == pytest.approx(0.1)
    free, lengths = published(law, (0.2, 0.2, 0.2), 8, law_gain=0.5), np.linspace(0, 0.6, 7)
    assert along(bounded, lengths) == pytest.approx(along(free, lengths), abs=5e-3)
    sampled = sg.simulate('brockett', law=law, duration=8, rate=100)
    assert np.hypot(*sampled.u.T).max() == pytest.approx(0.1)
    assert sampled.x == pytest.approx(bounded.x, abs=5e-3)
    assert len(sampled.switches) == len(bounded.switches)


@pytest.mark.parametrize('law', RIVALS)
def test_each_arrives_from_the_axis_and_rests_in_the_origin(law):
    given = {'law': law, 'rate': 20, 'gamma': 1, 'duration': 60}
    assert sg.simulate('brockett', initial_state=(0, 0, -0.2), **given).status == 'arrived'
    still = sg.simulate('brockett', law=law, initial_state=(0, 0, 0), duration=1)
    assert not (still.u.any() or still.switches)


def test_a_touch_of_the_tolerance_is_no_arrival_where_noise_sends_a_rival_off_again():
    given = {'law': 'hespanha_morse', 'rate': 20, 'gamma': 1, 'duration': 40, 'state_noise': 2e-4}
    run = sg.simulate('brockett', stop_on_arrival=True, tolerance=0.02, **given)
    assert run.lapses[-1].largest_error > 0.05 and run.arrival_time is None


def test_noise_does_not_send_the_sliding_law_out_of_its_paraboloid_again():
    given = {'rate': 20, 'gamma': 1, 'duration': 30, 'state_noise': 1e-3, 'sampling': 'explicit'}
    run = sg.simulate('brockett', law='bloch_drakunov', tolerance=0.03, **given)
    assert len(run.switches) == 1 and run.status == 'arrived' and not run.lapses


def test_a_parameter_of_another_law_is_named():
    assert 'law_gain has no effect' in repr(sg.simulate('brockett', law_gain=2, duration=1))
    run = sg.simulate('brockett', law='astolfi', axis_direction=(0, 1), duration=1)
    assert 'axis_direction has no effect' in repr(run)
