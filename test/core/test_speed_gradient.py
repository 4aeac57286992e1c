import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sg_brockett as sg
from sg_brockett.control.speed_gradient import dot, velocity

numbers = st.floats(-2, 2).filter(lambda value: abs(value) > 0.01)
STRING = sg.VibratingString(2.0, 0.5)


class Integrator:
    def drift(self, x, t):
        return (0.0, 0.0)

    def input_matrix(self, x, t):
        return np.eye(2)


class Bowl(sg.GoalFunction):
    """Q = w(t) |x|^2 / 2, with a weight that falls."""

    def value(self, x, t):
        return (1 + math.exp(-t)) * dot(x, x) / 2

    def supergradient(self, x, t):
        return (1 + math.exp(-t)) * np.array(x)


def law_with(algorithm):
    return sg.SpeedGradient(Integrator(), Bowl(), algorithm)


@pytest.mark.parametrize(
    ('plant', 'goal', 'size'),
    [
        (sg.BrockettIntegrator(), sg.ClarkeGoal(), 3),
        (sg.BrockettIntegrator(), sg.MinTimeGoal(), 3),
        (STRING, sg.EnergyGoal(STRING, 0.5), 4),
        (STRING, sg.SmoothEnergyGoal(STRING, 0.5), 4),
    ],
)
@given(x=st.tuples(*[numbers] * 4), u=st.tuples(numbers, numbers))
def test_speed_gradient_agrees_with_finite_differences(plant, goal, size, x, u):
    x = x[:size]
    assume(goal.value(x, 0) > 1e-3)
    step = 1e-7 * np.array(velocity(plant, x, u, 0))
    slope = (goal.value(x + step, 0) - goal.value(x - step, 0)) / 2e-7
    g = sg.SpeedGradient(plant, goal, sg.Linear(1)).gradient(x)
    assert dot(g, u) == pytest.approx(slope, rel=1e-5, abs=1e-4)


def test_goal_functions_may_depend_on_time():
    law = law_with(sg.Linear(3))
    assert law((1, 2), 0) == (-6, -12)
    assert law((1, 2), 100) == pytest.approx((-3, -6))
    assert sg.EnergyGoal(STRING, lambda t: t).value((0, 0, 2, 0), 5) == 3


def test_matrix_gain():
    assert law_with(sg.Linear([[2, 1], [1, 2]]))((1, 0)) == (-4, -2)
    with pytest.raises(sg.DesignError, match='3 rows for 2'):
        law_with(sg.Linear(np.eye(3)))((1, 0))


@pytest.mark.parametrize('gain', [0, -1, math.nan, [[1, 2], [2, 1]], [[1, 0]], [1, 1]])
def test_gain_must_be_positive_definite(gain):
    with pytest.raises(sg.ParameterError):
        sg.Linear(gain)


def test_explicit_pseudogradient():
    assert law_with(sg.Pseudogradient(2, lambda x, u, t: -np.sign(x)))((3, -1)) == [-2, 2]


def test_implicit_pseudogradient_is_solved_even_where_iteration_diverges():
    def psi(x, u, t):
        return -np.array(x) / (1 + dot(u, u))

    u = law_with(sg.Pseudogradient(10, psi))((3, 4))
    assert u == pytest.approx(10 * psi((3, 4), u, 0), abs=1e-9)


@pytest.mark.parametrize(
    ('psi', 'message'),
    [
        (lambda x, u, t: x, 'acute-angle'),
        (lambda x, u, t: (u[0] ** 2 + 1, 0), 'no solution'),
    ],
)
def test_bad_pseudogradient_is_refused(psi, message):
    with pytest.raises(sg.DesignError, match=message):
        law_with(sg.Pseudogradient(1, psi))((1, 1))


def verdicts(law, size):
    return [finding.holds for finding in sg.check_design(law, [(-1, 1)] * size, samples=300)]


def test_check_passes_a_time_varying_design():
    assert verdicts(law_with(sg.Normalized(1)), 2) == [True, True, True, True]


def test_check_finds_a_wrong_supergradient():
    class Wrong(Bowl):
        def supergradient(self, x, t):
            return (x[0], 3 * x[1])

    assert verdicts(sg.SpeedGradient(Integrator(), Wrong(), sg.Linear(1)), 2) == [
        False,
        True,
        True,
        True,
    ]


def test_check_finds_an_obtuse_angle():
    assert verdicts(law_with(lambda g, x, t: (1.0, 0.0)), 2) == [True, False, True, True]


@pytest.mark.parametrize('goal', ['clarke', 'min_time'])
def test_check_passes_the_brockett_designs(cli, goal):
    assert cli('check', 'brockett', '-p', f'goal_function:={goal}').code == 0


@pytest.mark.parametrize('region', ['-1:1', '0.1:1,0.1:1,-0.7:1,-1:0.3'])
def test_check_finds_that_the_string_fails_assumption_4(cli, region):
    result = cli('check', 'string', '--region', region, '--json')
    findings = result.json['findings']
    assert (result.code, [finding['holds'] for finding in findings]) == (
        1,
        [True, True, False, True],
    )
    assert findings[2]['state'][2:] == pytest.approx([0, 0], abs=1e-6)
