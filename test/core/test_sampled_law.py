"""A sampled run applies the law, on a plant that the controller does not know.

The answers are closed forms, or come from the plain integrator in this file.
"""

import math
from random import Random

import numpy as np
import pytest
import sympy as sp

import sg_brockett as sg
from sg_brockett.plants.registry import model_of

from support import ROOT, flags

x, y, z, u, w, t, mass = sp.symbols('x y z u w t mass')


def plant(dynamics, goal, states=(x,), controls=(u,), **options):
    return sg.symbolic_plant('mine', states, controls, dynamics, goal, time=t, **options)


def test_an_unstable_sampled_loop_is_unstable():
    run = sg.simulate(
        plant([u], x**2 / 2, algorithm='linear'), gamma=30, rate=10, initial_state=(1,)
    )
    assert run.x[:, 0] == pytest.approx((-2.0) ** np.arange(601), rel=1e-9)
    assert (run.u[0, 0], run.status, run.arrival_time) == (-30, 'active', None)


@pytest.mark.parametrize('given', ['dynamics', 'disturbance'])
def test_a_step_is_answered_only_after_it_has_been_measured(given):
    step = 0.8 * sp.Heaviside(t - 5.05)
    made = (
        plant([u + step], abs(x)) if given == 'dynamics' else plant([u], abs(x), disturbance=[step])
    )
    run = sg.simulate(made, rate=10, duration=6)
    assert not run.u[:51].any()
    assert (run.x[51, 0], run.u[51, 0]) == pytest.approx((0.04, -1), abs=1e-9)


def test_the_law_goes_on_within_the_tolerance():
    run = sg.simulate(plant([u], abs(x)), rate=8, initial_state=(0.3,), tolerance=0.2, duration=3)
    assert run.status == 'arrived' and (np.abs(run.u) == 1).all()
    assert 'shortened' not in repr(run)


def test_the_wind_of_the_gallery_is_not_known():
    run = sg.simulate(ROOT / 'examples/gallery/tracking.py:Tracking', rate=10, duration=10)
    assert math.dist(run.x[-1, :2], (math.cos(10), math.sin(10))) == pytest.approx(0.101, abs=1e-3)
    assert run.arrival_time is None


def test_the_papers_law_is_the_same_as_formulas_and_built_in():
    goal = (sp.sqrt(x**2 + y**2) - abs(z)) ** 2 + z**2
    made = plant([u, w, x * w - y * u], goal, (x, y, z), (u, w))
    given = {'rate': 2, 'gamma': 0.1, 'initial_state': (0.2, 0.2, 0.2), 'duration': 30}
    assert sg.simulate(made, **given).x == pytest.approx(
        sg.simulate('brockett', **given).x, abs=1e-7
    )


def random_design(seed):
    """Its formulas, and the true rates and the controller's law as they are written by hand."""
    random = np.random.default_rng(seed)
    a, b, c = random.normal(size=(3, 3)) / 2, random.normal(size=(3, 2)), random.normal(size=(2, 3))
    wind, true_mass, gamma = (
        random.normal(size=3) / 3,
        random.uniform(0.5, 3),
        random.uniform(0.5, 2),
    )
    algorithm, has_kinks = ('linear', 'normalized')[seed % 2], seed % 4 < 2
    states = sp.Matrix([x, y, z])
    made = plant(
        sp.Matrix(a) * states.applyfunc(sp.sin) + sp.Matrix(b) * sp.Matrix([u, w]) / mass,
        sum(abs(each) if has_kinks else each**2 / 2 for each in sp.Matrix(c) * states),
        (x, y, z),
        (u, w),
        algorithm=algorithm,
        disturbance=sp.Matrix(wind) * sp.cos(3 * t),
        parameters={mass: 1.5, 'true_parameters': {mass: true_mass}, 'gamma': gamma},
    )

    def rates(state, control, time):
        return a @ np.sin(state) + b @ control / true_mass + wind * math.cos(3 * time)

    def law(state):
        g = (b / 1.5).T @ c.T @ (np.sign(c @ state) if has_kinks else c @ state)
        return -gamma * g / (np.linalg.norm(g) if algorithm == 'normalized' else 1)

    return made, rates, law, random.normal(size=3)


def runge_kutta(rates, law, state, period, samples, steps):
    states, controls, h = [], [], period / steps
    for sample in range(samples + 1):
        states.append(state)
        controls.append(control := law(state))
        for time in sample * period + h * np.arange(steps):
            k1 = rates(state, control, time)
            k2 = rates(state + h / 2 * k1, control, time + h / 2)
            k3 = rates(state + h / 2 * k2, control, time + h / 2)
            k4 = rates(state + h * k3, control, time + h)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return np.array(states), np.array(controls)


@pytest.mark.parametrize('seed', range(40))
@pytest.mark.long(keep=7)
def test_a_random_plant_follows_a_plain_integrator(seed):
    made, rates, law, start = random_design(seed)
    rate = Random(seed).choice((2, 5, 10, 25))
    run = sg.simulate(made, rate=rate, initial_state=start, duration=2)
    states, controls = runge_kutta(rates, law, start, 1 / rate, 2 * rate, 2000 // rate)
    assert run.x == pytest.approx(states, rel=1e-6, abs=1e-6)
    assert run.u == pytest.approx(controls, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize('seed', range(100, 120))
@pytest.mark.long(keep=3)
def test_in_continuous_time_it_is_the_limit_of_that(seed):
    made, rates, law, start = random_design(seed)
    run = sg.simulate(made, initial_state=start, duration=2)
    assert run.x == pytest.approx(
        runge_kutta(rates, law, start, 2e-4, 10_000, 1)[0][::50], abs=5e-3
    )


@pytest.mark.parametrize('how', [{}, {'sampling': 'implicit'}, {'command_delay': 0.2}])
def test_no_controller_can_reach_what_is_the_plants_alone(how):
    def controls(disturbance, **truth):
        made = plant([u / mass], abs(x), parameters={mass: 1}, disturbance=disturbance)
        controller = model_of(made)({'rate': 10, **how, **truth}).controller()
        return [controller.step(k / 10, (0.3 * math.cos(k / 3) ** 9,)) for k in range(30)]

    assert controls(None) == controls([sp.sin(t) + x], true_parameters={'mass': 3})


def test_a_plant_in_plain_python_has_a_disturbance_and_true_parameters():
    class Cart(sg.Plant):
        name, state_names, control_names = 'cart', ('v',), ('force',)
        parameters = (sg.Parameter('mass', 1.0, 'Of the cart.'),)

        def drift(self, x, t):
            return (0,)

        def input_matrix(self, x, t):
            return ((1 / self.settings['mass'],),)

        def hold(self, x, u, t, period):
            return (x[0] + u[0] * period / self.settings['mass'],)

        def plant_disturbance(self, x, t):
            return (0.1,)

        def goal_function(self):
            return plant([u], abs(x))().goal_function()

    for how in ({}, {'rate': 10}):
        run = sg.simulate(Cart, true_parameters={'mass': 2}, initial_state=(1,), duration=2, **how)
        assert run.x[-1, 0] == pytest.approx(1 - 2 * (0.5 - 0.1))


def test_a_run_is_judged_by_the_true_parameters():
    made = plant([u], abs(mass * x - 1), parameters={mass: 1})
    run = sg.simulate(made, true_parameters={mass: 2}, duration=3)
    assert (run.x[-1, 0], run.q[-1], run.arrival_time) == pytest.approx((1, 1, None), abs=1e-6)
    assert 'By its own, the controller' in run.notes[-1]


@pytest.mark.parametrize('given', [{}, {'true_parameters': {mass: 1.1}}])
def test_a_run_that_overflows_is_a_fault_that_says_so(given):
    made = plant([mass * u], x**4, algorithm='linear', parameters={mass: 1})
    run = sg.simulate(made, initial_state=(3,), rate=10, duration=2, **given)
    assert run.status == 'fault' and 'diverged' in run.reason


def test_true_parameters_come_from_flags_and_files_and_are_checked(cli, refusal, tmp_path):
    (tmp_path / 'a.yaml').write_text(
        '/**:\n  ros__parameters:\n    true_parameters:\n      omega0: 2\n'
    )
    short = ('simulate', 'string', '--duration', 1, '--json')
    states = [
        cli(*short, *more).json['final_state']
        for more in (('--config', 'a.yaml'), ('-p', 'true_parameters.omega0:=2'), ())
    ]
    assert states[0] == states[1] != states[2]
    assert 'did you mean true_parameters.omega0' in refusal(
        *short, '-p', 'true_parameters.omega:=2'
    )
    assert 'true_parameters.NAME:=' in refusal(*short, *flags(true_parameters='{omega0: 2}'))


def test_the_implicit_step_has_its_closed_forms():
    given = {'rate': 10, 'sampling': 'implicit', 'duration': 2}
    run = sg.simulate(
        plant([u], x**2 / 2, algorithm='linear'), gamma=30, initial_state=(1,), **given
    )
    assert run.x[:10, 0] == pytest.approx(0.25 ** np.arange(10), rel=1e-9)
    run = sg.simulate(plant([u], abs(x), disturbance=[0.3]), initial_state=(0.5,), **given)
    assert run.u[:, 0] == pytest.approx(-np.clip(10 * run.x[:, 0], -1, 1), abs=1e-9)
    assert run.x[-1, 0] == pytest.approx(0.03) and run.arrival_time is None
    assert '15 steps were shortened' in repr(run)
    made = plant([u, 3 * w], sp.sqrt(x**2 + y**2), (x, y), (u, w))
    run = sg.simulate(made, initial_state=(0.05, 0.12), **given)
    assert run.u[0] == pytest.approx((-0.5, -0.4)) and np.abs(run.u[1:]).max() < 1e-9


def test_the_implicit_step_lands_on_a_surface_off_the_goal():
    made = plant([y, u], x**2 + x * y + y**2, (x, y))
    run = sg.simulate(made, rate=10, sampling='implicit', initial_state=(1, 0), duration=4)
    assert np.abs(run.x[10:] @ (1, 2)).max() < 0.1 and np.abs(np.diff(run.u[10:, 0])).max() < 0.02


def test_the_built_in_plants_say_that_they_shorten_and_can_be_told_not_to():
    given = {'rate': 20, 'duration': 15}
    assert 'shortened, to less' in repr(sg.simulate('string', **given))
    plain = sg.simulate('string', sampling='explicit', **given)
    assert 'shortened' not in repr(plain)
    assert np.abs(plain.u) == pytest.approx(0.5 * np.abs(plain.x[:, 2:]))


@pytest.mark.parametrize(
    ('dynamics', 'goal'),
    [([y, u], x**2), ([0, 0], x**2), ([-u * sp.sin(y) ** 2, u * (1 - sp.cos(y) ** 2)], abs(x + y))],
)
def test_a_design_whose_g_is_zero_everywhere_is_refused(dynamics, goal):
    with pytest.raises(sg.DesignError, match='g is zero everywhere'):
        sg.simulate(plant(dynamics, goal, (x, y)), initial_state=(1, 0))


@pytest.mark.parametrize('gain', [sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1, mass])
def test_so_is_one_whose_g_is_zero_by_an_identity_or_by_a_parameter(gain):
    with pytest.raises(sg.DesignError, match='g is zero everywhere'):
        sg.simulate(plant([gain * u], abs(x), parameters={mass: 0}), initial_state=(1,))


def test_a_weak_control_is_not_refused_nor_is_a_true_plant_that_has_lost_it():
    made = plant([mass * u], abs(x), parameters={mass: 1e-12, 'initial_state': (1,)})
    assert sg.simulate(made, gamma=1e12, duration=2).status == 'arrived'
    assert sg.simulate(made, true_parameters={mass: 0}, duration=2).status == 'stalled'


def test_one_whose_g_is_zero_only_for_long_is_not():
    gate = sp.Piecewise((1, (t > 1) & (t < 1.001)), (0, True))
    run = sg.simulate(plant([gate * u], abs(x)), initial_state=(1,), duration=2)
    assert run.x[-1, 0] == pytest.approx(0.999)


def test_no_parameter_is_silently_ignored():
    made = plant([u], abs(x), parameters={'initial_state': (1,), 'duration': 3})
    for name, value in {
        'lockstep': True,
        'state_timeout': 3,
        'command_timeout': 1,
        'seed': 4,
    }.items():
        assert f'Setting {name} has no effect' in sg.simulate(made, **{name: value}).notes[0]
    assert not sg.simulate(made, seed=4, state_noise=1e-3).notes
    assert 'Setting rate has no effect' in sg.simulate(made({'rate': 3})).notes[0]
    assert 'at 100 Hz' in repr(sg.simulate(made, sampling='implicit'))
    late = plant([u], abs(x), parameters={'initial_state': (1,), 'plant_delay': 0.5})
    assert sg.simulate(late, duration=1).x[-1, 0] == pytest.approx(0.5)


def test_a_symbol_in_no_formula_and_a_gamma_that_is_not_used_are_named():
    defaults = {mass: 1, 'initial_state': (1,), 'duration': 2}
    made = plant([u], abs(x), parameters=defaults, algorithm=lambda _: sg.Normalized(1))
    for name in ('mass', 'true_parameters.mass', 'gamma'):
        assert f'Setting {name} has no effect' in sg.simulate(made, **{name: 2}).notes[0]
    used = plant([u], abs(x), parameters=defaults, disturbance=[mass / 9])
    assert not sg.simulate(used, mass=2, gamma=2).notes
    with pytest.raises(sg.ParameterError, match=r'true_parameters\.zz'):
        sg.simulate(plant([u], abs(x)), true_parameters={'zz': 2})
