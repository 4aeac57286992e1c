"""Any feedback as formulas, and the rest of the Speed-Gradient family, against closed forms."""

import math
import signal
import sys

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import sg_brockett as sg
from sg_brockett import progress
from sg_brockett.control.status import Cause
from sg_brockett.plants import registry

from support import needs

x, y, z, w, u, v, t, k, gamma = sp.symbols('x y z w u v t k gamma')
THERMOSTAT = {
    'law': {'heat': [2], 'rest': [0]},
    'switches': [('heat', x > 1.5, 'rest'), ('rest', x < 0.5, 'heat')],
}
PI = {'law': [z - 2 * x], 'law_states': {z: -x}, 'disturbance': [1]}


def line(rate=u, goal=x**2 / 2, **options):
    return sg.symbolic_plant('line', [x], [u], [rate], goal, time=t, **options)


def plane(**options):
    return sg.symbolic_plant('plane', [x, y], [u, v], [u, v], (x**2 + y**2) / 2, **options)


def test_a_law_slides_against_a_disturbance_and_has_gamma():
    plant = line(law=[-gamma * sp.sign(x)], disturbance=[sp.sin(t)], parameters={'gamma': 3})
    run = sg.simulate(plant, initial_state=(1,), duration=3, gamma=2)
    assert run.x[:, 0] == pytest.approx(np.maximum(0, 2 - 2 * run.t - np.cos(run.t)), abs=1e-6)
    assert run.u[100:, 0] == pytest.approx(-np.sin(run.t[100:]), abs=1e-4)


def test_a_law_acts_on_where_its_goal_is_met_and_misses_no_pulse():
    run = sg.simulate(line(law=[sp.Piecewise((1e3, (t > 5) & (t < 5.001)), (0, True))]))
    assert run.x[-1, 0] == pytest.approx(1) and run.status != 'arrived'


def test_the_formulas_of_an_algorithm_run_as_a_law():
    given = {'initial_state': (3, 4), 'gamma': 2, 'duration': 2}
    run = sg.simulate(plane(law=plane().law()), **given)
    assert run.x == pytest.approx(np.outer(1 - 0.4 * run.t, (3, 4)), abs=1e-8)


def test_a_sampled_law_is_held_delayed_or_implicit():
    plant, given = line(law=[-3 * x]), {'initial_state': (1,), 'duration': 1, 'rate': 10}
    steps = np.arange(11)
    assert sg.simulate(plant, **given).x[:, 0] == pytest.approx(0.7**steps)
    assert sg.simulate(plant, sampling='implicit', **given).x[:, 0] == pytest.approx(1.3**-steps)
    late = sg.simulate(plant, command_delay=0.2, **given)
    assert late.x[:, 0] == pytest.approx(0.7 ** np.maximum(steps - 2, 0))


def test_an_integral_term_rejects_a_disturbance():
    run = sg.simulate(line(**PI), duration=5)
    assert run.x[:, 0] == pytest.approx(run.t * np.exp(-run.t), abs=1e-8)
    assert run.law_states[:, 0] == pytest.approx((1 + run.t) * np.exp(-run.t) - 1, abs=1e-8)
    sampled, state, integral = sg.simulate(line(**PI), duration=2, rate=10), 0, 0
    for row in np.hstack((sampled.x, sampled.law_states)):
        assert row == pytest.approx((state, integral))
        state, integral = state + 0.1 * (integral - 2 * state + 1), integral - 0.1 * state


def test_an_observer_gets_the_control_and_only_the_models_parameters():
    plant = sg.symbolic_plant(
        'mass',
        [x, y],
        [u],
        [y, k * u],
        x**2,
        law=[-z - 2 * w],
        law_states={z: w + 6 * (x - z), w: k * u + 9 * (x - z)},
        parameters={k: 1, 'initial_state': (1, 0), 'initial_law_state': (0.5, 0), 'duration': 2},
    )
    loop = np.array([[0, 1, 0, 0], [0, 0, -1.5, -3], [6, 0, -6, 1], [9, 0, -10, -2]])
    for rate, error in ((None, 1e-8), (200, 0.01)):
        run = sg.simulate(plant, true_parameters={'k': 1.5}, rate=rate)
        end = (*run.x[-1], *run.law_states[-1])
        assert end == pytest.approx(expm(2 * loop) @ (1, 0, 0.5, 0), abs=error)


@pytest.mark.long
def test_super_twisting_finds_the_disturbance():
    plant = line(
        law=[z - 3 * sp.sqrt(abs(x)) * sp.sign(x)],
        law_states={z: -2 * sp.sign(x)},
        disturbance=[t / 2],
    )
    run, state, integral = sg.simulate(plant, initial_state=(0.3,), duration=1.2), 0.3, 0
    for step in range(120_000):
        if not step % 600:
            assert run.x[step // 600, 0] == pytest.approx(state, abs=1e-4)
        side = math.copysign(1e-5, state)
        state += 1e-5 * (integral + step * 5e-6) - 3 * math.sqrt(abs(state)) * side
        integral -= 2 * side
    assert (run.x[-1, 0], run.law_states[-1, 0]) == pytest.approx((0, -0.6), abs=5e-3)


def test_the_switches_of_a_thermostat_are_exact_and_sampled_ones_come_at_samples():
    plant = line(u - x, **THERMOSTAT)
    run = sg.simulate(plant, duration=6)
    times = math.log(4) + math.log(3) * np.arange(5)
    assert [each.time for each in run.switches] == pytest.approx(times, abs=1e-8)
    assert run.switches[0][1:] == ('heat', 'rest') and 'switched 5 times' in repr(run)
    assert set(run.u[:, 0]) == {0, 2}
    first, *_ = sg.simulate(plant, duration=2, rate=10).switches
    assert first == (pytest.approx(1.4), 'heat', 'rest')
    for rate in (None, 10):
        hot = sg.simulate(plant, initial_state=(2,), duration=1, rate=rate)
        assert not (hot.u.any() or hot.switches)
    assert not sg.simulate(plant, initial_state=(1,), initial_mode='rest', duration=0.5).u.any()


@pytest.mark.parametrize(
    ('guard', 'time'),
    [
        ((x > 7.3) & (x < 7.3001), 7.3),
        ((t > 7.3) & (t < 7.3001), 7.3),
        (sp.sin(t) > 1 - 1e-8, math.asin(1 - 1e-8)),
        (abs(x - 7.3) < 1e-4, 7.2999),
        ((x - 7.3) ** 2 < 1e-8, 7.2999),
    ],
)
def test_a_guard_that_holds_only_briefly_is_not_passed(guard, time):
    plant = line(law={'go': [1], 'stop': [0]}, switches=[('go', guard, 'stop')])
    assert sg.simulate(plant, duration=20).x[-1, 0] == pytest.approx(time, abs=1e-7)


def test_a_laws_break_times_go_by_the_controllers_parameters():
    brief = (t > 3.01 * k) & (t < 3.01 * k + 1e-4)
    pulse = {'law': [sp.Piecewise((1e4, brief), (0, True))]}
    modes = {'law': {'go': [1], 'stop': [0]}, 'switches': [('go', brief, 'stop')]}
    for law, end in ((pulse, 2), (modes, 6.02)):
        run = sg.simulate(
            line(k * u, parameters={k: 1}, **law), true_parameters={'k': 2}, duration=9
        )
        assert run.x[-1, 0] == pytest.approx(end)


def test_a_timer_and_a_reset_make_a_sample_and_hold():
    plant = line(
        law={'hold': [z]},
        law_states={z: 0, w: {'hold': 1}},
        switches=[('hold', w >= 0.25, 'hold', {z: -2 * x, w: 0})],
    )
    run = sg.simulate(plant, initial_state=(1,), initial_law_state=(0, 1), duration=2)
    assert run.x[::25, 0] == pytest.approx(0.5 ** np.arange(9), abs=1e-9)


@pytest.mark.parametrize(
    ('up', 'down', 'rate', 'words'),
    [
        (x > 1, x < 2, None, 'for ever at 1 s, into .* a guard still holds'),
        (x > 1, x < 1, None, 'for ever at 1 s, into .* hysteresis'),
        (x > 1, x < 1 - (2 - t) / 8, None, 'for ever at 2 s'),
        (sp.log(x - 5) > 1, x < 1, None, 'guard or a reset cannot be evaluated at 0 s'),
    ],
)
def test_modes_that_cannot_go_on_are_named(up, down, rate, words):
    plant = line(law={'up': [1], 'down': [-1]}, switches=[('up', up, 'down'), ('down', down, 'up')])
    with pytest.raises(sg.DesignError, match=words):
        sg.simulate(plant, duration=3, rate=rate)


def test_a_controller_stops_at_modes_that_switch_for_ever():
    plant = line(law={'a': [1], 'b': [1]}, switches=[('a', x > 1, 'b'), ('b', x > 1, 'a')])
    run = sg.simulate(plant, duration=2, rate=10)
    assert run.status == 'fault' and 'for ever' in run.reason and not run.u[-1].any()


def test_a_laws_states_outlast_a_new_gain_and_stand_still_in_an_outage():
    controller = registry.model_of(line(algorithm='differential'))().controller()
    assert [controller.step(t, (1.0,))[0] for t in (0, 1)] == pytest.approx([0, -1])
    controller.configure(gamma=2)
    assert controller.step(2, (1.0,)) == pytest.approx([-3])
    controller.silence(5, Cause.BAD_STATE.because('gone'))
    assert controller.step(100, (1.0,)) == pytest.approx([-3])
    assert controller.figures()['law_state.u_integral'] == pytest.approx(-3)


@pytest.mark.long
def test_python_control_gets_a_laws_states_but_no_modes():
    needs('control')
    system = sg.closed_loop(line(**PI))
    assert (system.state_labels, system.output_labels) == (['x', 'z'], ['x', 'u'])
    assert system.dynamics(0, (1, 5), (0.5,)) == pytest.approx((4.5, -1))
    with pytest.raises(sg.ParameterError, match='modes'):
        sg.closed_loop(line(**THERMOSTAT))


def test_the_relay_brings_each_state_home_at_its_own_bound():
    run = sg.simulate(
        plane(algorithm='relay', bounds=[None, (-k, 3)], parameters={k: 1}),
        initial_state=(-1, 1),
        gamma=2,
        k=0.5,
        duration=3,
    )
    expected = np.minimum(0, 2 * run.t - 1), np.maximum(0, 1 - run.t / 2)
    assert run.x == pytest.approx(np.transpose(expected), abs=1e-6)


def test_the_saturated_form_is_linear_within_its_layer():
    given = {'initial_state': (3, 4), 'gamma': 2, 'boundary_layer': 0.5, 'duration': 4}
    run = sg.simulate(plane(algorithm='saturated'), **given)
    size = np.where(run.t < 2.25, 5 - 2 * run.t, 0.5 * np.exp(9 - 4 * run.t))
    assert run.x == pytest.approx(np.outer(size, (0.6, 0.8)), abs=1e-7)


def test_a_bound_holds_a_law_and_its_observer_sees_that():
    run = sg.simulate(line(law=[-x], law_states={z: u}, bounds=[1]), initial_state=(3,), duration=4)
    expected = np.where(run.t < 2, 3 - run.t, np.exp(2 - run.t))
    assert run.x[:, 0] == pytest.approx(expected, abs=1e-7)
    assert run.law_states == pytest.approx(run.x - 3, abs=1e-7)


def test_the_differential_form_starts_from_its_control():
    run = sg.simulate(line(algorithm='differential'), initial_control=(2,), gamma=4, duration=5)
    assert run.x[:, 0] == pytest.approx(np.sin(2 * run.t), abs=1e-7)
    assert run.u[:, 0] == pytest.approx(2 * np.cos(2 * run.t), abs=1e-7)


def test_the_combined_form_is_a_pi_controller():
    run = sg.simulate(line(algorithm='combined', disturbance=[1]), finite_gamma=2, duration=5)
    assert run.x[:, 0] == pytest.approx(run.t * np.exp(-run.t), abs=1e-7)
    relay = line(algorithm=('differential', 'relay'))
    run = sg.simulate(relay, initial_state=(1,), duration=2)
    expected = np.maximum(0, np.cos(run.t) - np.sin(run.t))
    assert run.x[:, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(('rate', 'error'), [(None, 1e-6), (50, 0.05)])
def test_the_differential_form_does_not_wind_up(rate, error):
    plant = line(algorithm='differential', bounds=[1])
    run = sg.simulate(plant, initial_state=(2,), duration=4, rate=rate)
    free = math.pi / 6 + math.sqrt(3)  # It is at the bound from pi / 6 until x is zero.
    assert abs(run.u).max() == pytest.approx(1) and abs(run.u).max() <= 1
    assert run.x[-1, 0] == pytest.approx(-math.sin(4 - free), abs=error)


@pytest.mark.parametrize(
    'algorithm',
    [
        'relay',
        'differential',
        *(
            pytest.param(each, marks=pytest.mark.long)
            for each in ('normalized', 'linear', 'saturated', 'combined')
        ),
    ],
)
def test_the_formulas_for_people_are_those_that_run(algorithm):
    goal = sp.sqrt(x**2 + y**2) + abs(x - y - t + 2)
    plant = sg.symbolic_plant(
        'p', [x, y], [u, v], [u - y, x * v], goal, time=t, algorithm=algorithm, bounds=[9, 0.7]
    )
    run = sg.simulate(plant, initial_state=(0.3, -0.5), duration=2e-5, gamma=1.5)
    values = {'x': 0.3, 'y': -0.5, 'gamma': 1.5, 'finite_gamma': 1, 'boundary_layer': 1}
    values |= dict(zip('uv', run.u[0].tolist(), strict=True))

    def at(formula):
        return formula.xreplace({s: sp.S(values.get(s.name, 0)) for s in formula.free_symbols})

    assert list(at(plant.law())) == pytest.approx(run.u[0].tolist())
    rate = float((run.q[1] - run.q[0]) / run.t[1])
    assert at(plant.goal_rate()) == pytest.approx(rate, rel=1e-4)
    assert at(plant.goal_rate(closed_loop=True)) == pytest.approx(rate, rel=1e-4)
    slopes = [at(plant.goal_rate().diff(each)) for each in (u, v)]
    assert list(at(plant.speed_gradient())) == pytest.approx(slopes)


def test_the_papers_law_prints_as_briefly_as_the_paper_has_it():
    goal = (sp.sqrt(x**2 + y**2) - abs(z)) ** 2 + z**2
    law = sg.symbolic_plant('b', [x, y, z], [u, v], [u, v, x * v - y * u], goal).law()
    lines = str(law).splitlines()
    assert lines[0] == 'u = -g1*gamma/|g|' and lines[-1] == 'sigma = sqrt(x**2 + y**2)'
    the_papers = 'g1 = 2*x - 4*y*z - 2*Abs(z)*x/sigma + 2*sign(z)*y*sigma'
    assert len(lines) == 5 and len(lines[2]) < 1.4 * len(the_papers)
    assert r'\sigma &= \sqrt{x^{2} + y^{2}}' in law._repr_latex_()
    assert str(law.T).startswith('Matrix')
    assert list(line(**THERMOSTAT).law('rest')) == [0]


@pytest.mark.parametrize(
    ('options', 'words'),
    [
        ({'law': [x, x]}, 'the law has 2 rows for 1 controls'),
        ({'law': [k * x]}, 'unknown symbol k'),
        ({'law': [u]}, 'must not depend on the control u'),
        ({'law': [-sp.Derivative(x, t)]}, r'Derivative\(x, t\), which is no state'),
        ({'law': '-x'}, 'must be one SymPy expression'),
        ({'law': lambda x, t: [0]}, 'must be one SymPy expression'),
        ({'law': {u: -x}}, "one for each mode's name"),
        ({'law': [x], 'algorithm': 'linear'}, 'only one of the two'),
        ({'law': [x], 'parameters': {'gamma': 2}}, 'the law has no symbol of that name'),
        ({'law': [x], 'switches': THERMOSTAT['switches']}, 'switches need modes'),
        ({'law_states': {z: x}}, 'law_states need a law'),
        ({'law': [z], 'law_states': [z]}, 'law_states must be a dict'),
        ({'law': [x], 'law_states': {x: 1}}, 'x is given twice'),
        (PI | {'goal': z**2}, "Q must not depend on the law's state z"),
        (THERMOSTAT | {'law_states': {z: {'heat': 1}}}, 'each of the modes heat, rest'),
        (THERMOSTAT | {'switches': [('heat', x > 1)]}, r'must be \(mode, guard, next mode\)'),
        (THERMOSTAT | {'switches': [('heat', x > 1, 'off')]}, 'unknown mode off'),
        (THERMOSTAT | {'switches': [('heat', x - 1, 'rest')]}, 'must be a condition'),
        (THERMOSTAT | {'switches': [('heat', x == 1, 'rest')]}, 'must be a condition'),
        (THERMOSTAT | {'switches': [('heat', sp.Eq(x, 1), 'rest')]}, 'only for an instant'),
        (THERMOSTAT | {'switches': [('heat', x > 1, 'heat')]}, 'changes nothing'),
        (THERMOSTAT | {'switches': [('heat', x > 1, 'rest', {x: 0})]}, 'some of law_states'),
        (THERMOSTAT | {'parameters': {'initial_mode': 'off'}}, 'must be heat or rest'),
        ({'bounds': [1, 2]}, '2 entries for 1 controls'),
        ({'bounds': [x]}, 'must not depend on the state x'),
        ({'bounds': [(1, 2)]}, 'include zero'),
        ({'law': [x], 'bounds': [-1]}, 'include zero'),
        ({'algorithm': ('relay', 'linear')}, 'is written as'),
        ({'parameters': {'initial_control': (1,)}}, 'unknown parameter'),
        (
            {'algorithm': 'differential', 'bounds': [1], 'parameters': {'initial_control': (2,)}},
            'within the bounds',
        ),
    ],
)
def test_a_law_that_cannot_work_is_refused_by_name(options, words):
    with pytest.raises(sg.SgError, match=words):
        sg.simulate(line(**options), duration=0.1)


def test_a_plant_in_a_file_names_what_its_law_does_not_use(cli, tmp_path):
    (tmp_path / 'mine.py').write_text(
        'import sympy, sg_brockett as sg\nx, u = sympy.symbols("x u")\n'
        'Mine = sg.symbolic_plant("mine", [x], [u], [u], x**2, law=[-x])'
    )
    assert (
        'gamma has no effect' in cli('simulate', 'mine.py', '-p', 'gamma:=2', '--duration', 1).out
    )


def test_what_a_law_does_not_use_is_named():
    plant = line(law=[-k * x], parameters={k: 1})
    notes = repr(sg.simulate(plant, gamma=2, true_parameters={'k': 2}, duration=0.1))
    assert 'gamma has no effect' in notes and 'true_parameters.k has no effect' in notes
    assert 'no effect' not in repr(sg.simulate(plant, k=2, duration=0.1))
    with pytest.raises(sg.DesignError, match='finite form'):
        sg.check_design(plant, [(-1, 1)])


@pytest.mark.parametrize('rate', [10, 30])
def test_a_sampled_timer_misses_no_tick(rate):
    timer = {'law_states': {z: 0, w: 1}, 'switches': [('hold', w >= 0.1, 'hold', {z: -x, w: 0})]}
    run = sg.simulate(line(law={'hold': [z]}, **timer), duration=5.02, rate=rate)
    assert [each.time for each in run.switches] == pytest.approx(np.arange(1, 51) / 10)


def test_a_guard_on_a_narrow_bump_is_not_passed_over():
    switches = [('go', sp.exp(-(((x - 5.3) / 0.01) ** 2)) > 0.5, 'stop')]
    (switch,) = sg.simulate(line(law={'go': [1], 'stop': [0]}, switches=switches)).switches
    assert switch.time == pytest.approx(5.3 - 0.01 * math.sqrt(math.log(2)), abs=1e-9)


def test_a_passage_of_the_tolerance_between_two_rows_is_seen():
    run = sg.simulate(
        line(goal=abs(x), law=[20 * sp.cos(20 * t)]), initial_state=(0.3,), duration=2
    )
    first = (math.pi + math.asin(0.301)) / 20
    assert len(run.lapses) == 12 and run.lapses[0].start == pytest.approx(first, abs=1e-9)


@pytest.mark.parametrize(
    ('design', 'words'),
    [
        ({'law': [-2 * x / (1 - t)]}, 'cannot be evaluated at 1 s'),
        ({'law': [x**2 - x]}, r'0\.6931\d* s.* escapes|escapes .* 0\.6931'),
        ({'law': {'a': [-3], 'b': [0]}, 'switches': [('a', sp.sqrt(x) > 2, 'b')]}, '^a guard'),
    ],
)
def test_a_law_that_fails_on_the_way_is_refused_with_the_cause(design, words):
    with pytest.raises(sg.DesignError, match=words):
        sg.simulate(line(**design), initial_state=(2,), duration=2)


@pytest.mark.parametrize('design', [{}, THERMOSTAT])
@pytest.mark.parametrize('given', [{}, {'rate': 20}])
def test_a_run_shows_its_progress_and_keeps_its_part_at_ctrl_c(design, given, capsys, monkeypatch):
    presses = [signal.SIGINT]

    class Interrupted(line(u - x, abs(x - 3), **design)):
        def error(self, x, t):
            if 1 < t < 2 and presses:
                signal.raise_signal(presses.pop())
            return 1.0

    monkeypatch.setattr(progress, '_DELAY', 0)
    monkeypatch.setitem(sys.modules, 'ipykernel', sys)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        run = sg.simulate(Interrupted, duration=10, **given)
    finally:
        signal.signal(signal.SIGINT, before)
    assert run.interrupted and 1 < run.t[-1] < 3 and 'interrupted' in run.notes[0]
    assert 'of 10 s' in capsys.readouterr().err
    whole = sg.simulate(Interrupted, duration=run.t[-1], **given)
    assert run.x[-1] == pytest.approx(whole.x[-1]) and not whole.interrupted
