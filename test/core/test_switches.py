"""Nothing short is passed over, and a solution that is not unique says so."""

import math

import pytest
import sympy as sp

import sg_brockett as sg

x, y, z, u, w, t = sp.symbols('x y z u w t')


def on(condition, height):
    return sp.Piecewise((height, condition), (0, True))


def test_a_pulse_on_a_state_that_slides():
    pulse = on((t >= 20) & (t < 20.1), 20)
    made = sg.symbolic_plant('mine', [x], [u], [u + pulse], abs(x), time=t)
    run = sg.simulate(made, initial_state=(1,))
    assert run.x.max() == pytest.approx(1.9, abs=1e-6)
    assert (run.arrival_time, *run.lapses[0]) == pytest.approx((21.999, 20, 21.999, 1.9), abs=1e-4)


PULSES = {
    'piecewise': (on((t > 20.3) & (t <= 20.3001), 1e4), 1),
    'steps': (1e3 * (sp.Heaviside(t - 7.7) - sp.Heaviside(t - 7.701)), 1),
    'at the start': (on(t < 1e-5, 1e5), 1),
    'absolute value': (on(abs(t - 13.13) < 5e-4, 1e3), 1),
    'parabola': (on((t - 13.13) ** 2 < 1e-6, 500), 1),
    'triangle': (1e3 * sp.Max(0, 1 - 1e3 * abs(t - 13.13)), 1),
    'train': (on(sp.Mod(t - 1, 7) < 1e-3, 1e3), 5),
    'crests': (on(sp.sin(t) > math.cos(1e-3), 500), 5),
    'gaussian': (sp.exp(-(((t - 13.13) / 1e-3) ** 2)) / 1e-3, math.sqrt(math.pi)),
    'band of the state': (on((x > 13.13) & (x < 13.131), 1e3), 1),
}


@pytest.mark.parametrize('how', [{}, {'rate': 2}], ids=['continuous', 'sampled'])
@pytest.mark.parametrize('name', PULSES)
def test_a_pulse_gives_its_area(name, how):
    pulse, area = PULSES[name]
    made = sg.symbolic_plant(
        'mine', [x, y, z], [u], [1, 0, u], abs(z), time=t, disturbance=[0, pulse, 0.5]
    )
    assert sg.simulate(made, duration=30, **how).x[-1, 1] == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize('how', [{}, {'rate': 2}], ids=['continuous', 'sampled'])
def test_a_pulse_in_plain_python(how):
    class Pushed(sg.symbolic_plant('mine', [x, y], [u], [0, u], y**2)):
        def drift(self, x, t):
            return math.cos(t) + (500 if 20.2 < t < 20.202 else 0), 0

    assert sg.simulate(Pushed, duration=30, **how).x[-1, 0] == pytest.approx(math.sin(30) + 1)


@pytest.mark.parametrize(
    ('push', 'peak'), [(on(y > 1.5, 0.5), 0.1), (on((y > 1.5) & (y < 1.51), 5), 0.05)]
)
def test_a_state_that_has_landed_on_zero_meets_a_jump_that_another_sets_off(push, peak):
    made = sg.symbolic_plant('mine', [x, y], [u], [u, 1], abs(x), disturbance=[push, 0])
    run = sg.simulate(made, initial_state=(1, 0), duration=2, rate=5, sampling='implicit')
    assert run.x[run.t > 1.1, 0].max() == pytest.approx(peak, abs=1e-6)


def test_a_pulse_in_the_goal_function():
    made = sg.symbolic_plant('mine', [x], [u], [u], abs(x - on(abs(t - 20) < 0.01, 1)), time=t)
    assert sg.simulate(made).x.max() == pytest.approx(0.02, abs=1e-6)


def test_where_g_touches_zero_it_stays_as_sampled_runs_do_and_says_why():
    goal = (sp.sqrt(x**2 + y**2) - abs(z)) ** 2 + z**2
    made = sg.symbolic_plant('chained', [x, y, z], [u, w], [u, w, y * u], goal)
    given = {'initial_state': (0.2, 0.2, 0.5), 'gamma': 0.5, 'duration': 3}
    run, sampled = sg.simulate(made, **given), sg.simulate(made, rate=500, **given)
    assert (run.status, run.q[-1]) == ('stalled', pytest.approx(0.101, abs=1e-3))
    assert run.x[-1] == pytest.approx(sampled.x[-1], abs=5e-3)
    assert 'not unique from 1.81' in run.notes[0]
