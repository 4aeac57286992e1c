import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import sg_brockett as sg
from sg_brockett.control.min_time import shortest_arc
from sg_brockett.control.speed_gradient import velocity
from sg_brockett.plants.brockett import Brockett
from sg_brockett.simulation.continuous import simulate_continuous, solve
from sg_brockett.simulation.sampled import simulate_sampled

from support import flags

any_size = st.one_of(
    st.just(0.0),
    st.builds(lambda m, e: m * 10.0**e, st.sampled_from((-1, 1, 0.37)), st.integers(-100, 50)),
)
modest = st.floats(-0.5, 0.5).filter(lambda value: abs(value) > 0.01)
states = st.tuples(modest, modest, modest)


def law(goal=None):
    return sg.SpeedGradient(sg.BrockettIntegrator(), goal or sg.ClarkeGoal(), sg.Normalized(0.1))


@given(states)
def test_law_is_the_formula_printed_in_the_paper(x):
    x1, x2, x3 = x
    s, sign = math.hypot(x1, x2), math.copysign(1, x3)
    g = np.array(
        (
            2 * x1 - 4 * x2 * x3 - 2 * abs(x3) * x1 / s + 2 * sign * x2 * s,
            2 * x2 + 4 * x1 * x3 - 2 * abs(x3) * x2 / s - 2 * sign * x1 * s,
        )
    )
    assert law()(x) == pytest.approx(-0.1 * g / np.linalg.norm(g), abs=1e-12)


def test_the_other_three_cases():
    assert law()((0, 0, 0)) == [0, 0]
    assert law()((3, -4, 0)) == pytest.approx((-0.06, 0.08))
    assert law(sg.ClarkeGoal((0, 5)))((0, 0, -2)) == pytest.approx((0, 0.1))
    turning = law(sg.ClarkeGoal(lambda x3: (math.cos(x3), math.sin(x3))))
    assert turning((0, 0, math.pi)) == pytest.approx((-0.1, 0))


@pytest.mark.parametrize('goal', [sg.ClarkeGoal(), sg.MinTimeGoal()])
@settings(max_examples=500)
@given(x=st.tuples(any_size, any_size, any_size))
def test_control_has_norm_gamma_at_every_scale(goal, x):
    assume(any(x))
    assert math.hypot(*law(goal)(x)) == pytest.approx(0.1, rel=1e-14)


@pytest.mark.parametrize(
    ('duration', 'state'),
    [
        (1, (0.178689782, 0.102978105, 0.185518573)),
        (5, (-0.051909599, -0.114836857, 0.123987371)),
        (10, (0.048318353, -0.057952673, 0.075021033)),
        (20, (0.004565915, 0.027205737, 0.027565214)),
    ],
)
def test_paper_case_matches_the_reference_table(cli, duration, state):
    result = cli('simulate', 'brockett', '--duration', duration, '--json')
    assert (result.code, result.json['arrival_time']) == (0, None)
    assert result.json['final_state'] == pytest.approx(state, abs=1e-6)


@pytest.mark.parametrize(('tolerance', 'time'), [(0.05, 17.5185), (0.01, 33.6039), (1e-3, 56.6294)])
def test_paper_case_arrives_on_time(tolerance, time):
    trace = simulate_continuous(Brockett({'tolerance': tolerance}), 60)
    assert trace.arrival_time == pytest.approx(time, abs=1e-4)


@settings(max_examples=12)
@given(states)
def test_claims_of_the_paper_along_solutions(start):
    trace = simulate_continuous(Brockett({'initial_state': start}), 8)
    q = [sg.ClarkeGoal().value(x, 0) for x in trace.states]
    radii = np.hypot(*trace.states[:, :2].T)
    assert (np.diff(q) < 0).all()
    assert radii.min() > 0
    assert (np.sign(trace.states[:, 2]) == np.sign(start[2])).all()
    assert np.hypot(*trace.controls.T) == pytest.approx(0.1, rel=1e-13)


@settings(max_examples=8)
@given(states)
def test_control_is_continuous_along_solutions(start):
    solution = solve(Brockett({'initial_state': start}), 2)

    def largest_jump(times):
        controls = np.array([law()(solution.state(t)) for t in times])
        jumps = np.hypot(*np.diff(controls, axis=0).T)
        return jumps.max(), times[jumps.argmax() : jumps.argmax() + 2]

    # A switch would keep its size however closely one looked.
    span = (0, 2)
    for _ in range(4):
        jump, span = largest_jump(np.linspace(*span, 101))
    assert jump < 1e-4


@settings(max_examples=5)
@given(states)
def test_reduced_coordinates_agree_with_the_plain_equations(start):
    plain = solve_ivp(
        lambda t, x: velocity(sg.BrockettIntegrator(), x, law()(x), t),
        (0, 1),
        start,
        'LSODA',
        rtol=1e-10,
        atol=1e-12,
    )
    reduced = solve(Brockett({'initial_state': start}), 1).state(1)
    assert reduced == pytest.approx(plain.y[:, -1], abs=1e-6)


def test_the_plane_gives_a_straight_line():
    plant = Brockett({'initial_state': (0.7, -0.3, 0)})
    expected = (math.hypot(0.7, 0.3) - 1e-3) / 0.1
    for trace, slack in (
        (simulate_continuous(plant, 10), 1e-9),
        (simulate_sampled(plant, 10), 0.01),
    ):
        assert trace.arrival_time == pytest.approx(expected, abs=slack)
        assert not trace.states[:, 2].any()


def test_the_axis_is_left_along_v():
    plant = Brockett({'initial_state': (0, 0, 0.2), 'axis_direction': (0, -1)})
    assert solve(plant, 80).state(0.001) == pytest.approx((0, -1e-4, 0.2), abs=1e-6)
    assert simulate_continuous(plant, 80).status == 'arrived'


def test_sampled_the_paper_law_has_a_floor(cli):
    result = cli('simulate', 'brockett', '--rate', 20, '--json').json
    assert math.hypot(*result['final_state']) == pytest.approx(0.0134, abs=1e-3)
    assert 'min_time' in result['notes'][0]


@pytest.mark.parametrize(('start', 'time'), [((0.2, 0.2, 0.2), 8.692537), ((0, 0, 0.2), 11.209982)])
def test_minimum_time(cli, start, time):
    assert Brockett().minimum_time(start) == pytest.approx(time, abs=1e-6)
    settings = flags(goal_function='min_time', initial_state=start, tolerance=1e-6)
    result = cli('simulate', 'brockett', *settings, '--duration', 12, '--json').json
    assert result['arrival_time'] == pytest.approx(time, abs=1e-4)


@given(st.floats(-8, 6))
def test_half_angle_solves_its_equation(exponent):
    h, d = shortest_arc(1, 10**exponent)
    assert d == pytest.approx(h / math.sin(h), rel=1e-9)
    assert (h - math.sin(h) * math.cos(h)) / (2 * math.sin(h) ** 2) == pytest.approx(
        10**exponent, rel=1e-6, abs=1e-8
    )


@settings(max_examples=150)
@given(
    st.tuples(*[st.one_of(st.just(0.0), modest)] * 3),
    st.sampled_from((1, 0.1, 0.01)),
    st.sampled_from((0.1, 1.0)),
    st.sampled_from((1e-3, 1e-8)),
)
def test_min_time_at_20_hz_is_within_3_percent_and_3_samples(start, scale, gamma, tolerance):
    start = [scale * value for value in start]
    plant = Brockett(
        {
            'goal_function': 'min_time',
            'initial_state': start,
            'rate': 20,
            'gamma': gamma,
            'tolerance': tolerance,
        }
    )
    bound = 1.03 * plant.minimum_time(start) + 0.15 + 1e-9
    trace = simulate_sampled(plant, bound + 0.1, linger=0)
    assert trace.arrival_time <= bound
    norms = np.hypot(*trace.controls[:-1].T)
    assert norms[:-3] == pytest.approx(gamma, rel=1e-12)
    assert (norms <= gamma * (1 + 1e-12)).all()


@pytest.mark.parametrize(
    ('state', 'word'),
    [((1, 2), 'length 2'), ((1, math.nan, 0), 'finite'), ((1e308,) * 3, 'finite')],
)
def test_unusable_state_gives_zero_and_a_reason(state, word):
    controller = Brockett().controller()
    assert (tuple(controller.step(0, state)), controller.report.status) == ((0, 0), 'fault')
    assert word in controller.report.reason
    assert any(controller.step(0.01, (1, 1, 1)))
