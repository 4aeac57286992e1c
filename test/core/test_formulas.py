"""Plants from formulas, plants in a file, and the Python interface."""

import math
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import sg_brockett as sg

from support import needs, needs_analysis

x1, x2, x3, u1, u2, t, k = sp.symbols('x1 x2 x3 u1 u2 t k')
FILE = """
import sympy, sg_brockett as sg
x, v, u = sympy.symbols('x v u')
Mass = sg.symbolic_plant('string', [x, v], [u], [v, u], x**2 + x * v + v**2)
"""


def brockett():
    goal = (sp.sqrt(x1**2 + x2**2) - abs(x3)) ** 2 + x3**2
    return sg.symbolic_plant('mine', [x1, x2, x3], [u1, u2], [u1, u2, x1 * u2 - x2 * u1], goal)


def at(formulas, **values):
    table = {each: values[each.name] for each in formulas.free_symbols}
    return [float(each) for each in formulas.subs(table)]


def integrator(goal, **options):
    return sg.symbolic_plant('two', [x1, x2], [u1, u2], [u1, u2], goal, **options)


@pytest.mark.parametrize('start', [(0.2, 0.2, 0.2), (0.0, 0.0, 0.2), (0.7, -0.3, 0.0)])
def test_the_papers_brockett_law_and_its_results(start):
    plant, given = brockett(), {'initial_state': start, 'duration': 20, 'gamma': 0.1}
    run, built_in = sg.simulate(plant, **given), sg.simulate('brockett', **given)
    assert np.abs(run.x - built_in.x).max() < 1e-6
    assert run.u[0] == pytest.approx(built_in.u[0], abs=1e-9)
    if start[0]:
        values = dict(zip(plant.state_names, start, strict=True))
        assert at(plant.law(), **values, gamma=0.1) == pytest.approx(built_in.u[0])


def test_the_papers_string_law_and_its_results():
    q, p = sp.Matrix(sp.symbols('q1 q2')), sp.Matrix(sp.symbols('p1 p2'))
    excess = (p.dot(p) + q.dot(q) * (1 + k * q.dot(q) / 2)) / 2 - 1
    dynamics = p.col_join(sp.Matrix([u1, u2]) - (1 + k * q.dot(q)) * q)
    plant = sg.symbolic_plant(
        's', [*q, *p], [u1, u2], dynamics, abs(excess), parameters={k: 1}, algorithm='linear'
    )
    values = {'q1': 0.3, 'q2': 0.1, 'p1': 0.2, 'p2': -0.4, 'k': 1, 'gamma': 0.5}
    assert at(plant.law(), **values) == pytest.approx([0.1, -0.2])
    given = {'initial_state': (0.1, 0, 0, 0.05), 'gamma': 0.5, 'duration': 30}
    run, built_in = sg.simulate(plant, **given), sg.simulate('string', **given)
    assert np.abs(run.x - built_in.x).max() < 1e-6
    assert run.arrival_time == pytest.approx(built_in.arrival_time, abs=1e-6)


CONCAVE = [
    (1 - abs(x1)) ** 2 + x2**2,
    (1 - sp.Matrix([x1, x2]).norm()) ** 2,
    2 + sp.Min(x1, x2, -x1 - x2),
    2 - sp.Max(abs(x1), 2 * abs(x2)),
    sp.Piecewise((2 - x1, x1 > 0), (2 + 3 * x1, True)),
]


@pytest.mark.parametrize('goal', CONCAVE)
@pytest.mark.parametrize('by_differences', [False, True])
def test_a_concave_kink_gets_a_true_supergradient_that_moves(goal, by_differences):
    function = integrator(goal)().goal_function()
    way = sg.GoalFunction if by_differences else type(function)
    w = way.supergradient(function, np.zeros(2), 0.0)
    assert math.hypot(*w) > 0.1
    for angle in np.linspace(0, math.tau, 37):
        step = 1e-6 * np.array((math.cos(angle), math.sin(angle)))
        assert function.value(step, 0) - function.value((0, 0), 0) <= np.dot(w, step) + 1e-8


def test_a_start_on_a_ridge_does_not_run_down_it_to_a_saddle():
    goal = sp.Min((x1 - 1) ** 2, (x1 + 1) ** 2) + x2**2
    assert sg.simulate(integrator(goal), initial_state=(0, 1), duration=2).status == 'arrived'


def test_a_norm_that_is_zero_on_a_whole_region_hides_no_other_term():
    goal = sp.sqrt(sp.Max(x1, 0) ** 2 + sp.Max(x2, 0) ** 2) + (x2 + 3) ** 2
    w = integrator(goal)().goal_function().supergradient((-1.0, -1.0), 0)
    assert w == pytest.approx((0, 4))


def test_a_wrapped_angle_and_a_steep_logistic_function():
    goal = (sp.Mod(x1 + sp.pi, 2 * sp.pi) - sp.pi) ** 2 + 1 / (1 + sp.exp(-1000 * x2))
    w = integrator(goal)().goal_function().supergradient((math.tau + 0.5, -2.0), 0)
    assert w == pytest.approx((1, 0))


def test_a_goal_function_in_plain_python_may_leave_out_its_gradient():
    class Goal(sg.GoalFunction):
        def value(self, x, t):
            return abs(x[0]) + x[1] ** 2

    made = integrator(abs(x1) + x2**2)

    class Plain(made):
        def goal_function(self):
            return Goal()

    exact, run = (sg.simulate(each, initial_state=(0.3, 1), duration=2) for each in (made, Plain))
    assert np.abs(run.x - exact.x).max() < 1e-5
    assert run.slides[0].start == pytest.approx(exact.slides[0].start, abs=1e-3)


def test_a_branch_that_does_not_hold_is_not_evaluated():
    goal = sp.Piecewise((sp.log(x1) ** 2 + sp.log(x1) ** 4, x1 > 1), (0, True)) + abs(1 / x2 - 1)
    assert integrator(goal)().goal_function().supergradient((-1.0, 2.0), 0) == (0, 0.25)


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        ({'dynamics': [u1, x1 * (u2**2 + 1)]}, r'rate of x2 is not affine.*u2\*\*2\*x1'),
        ({'dynamics': [sp.sin(u1), u2]}, r'the term sin\(u1\)'),
        ({'dynamics': [abs(u1), u2]}, r'the term Abs\(u1\)'),
        ({'dynamics': [u1]}, '1 rows for 2 states'),
        ({'dynamics': [u1 + k, u2]}, 'unknown symbol k'),
        ({'dynamics': [u1 + sp.besselj(1, x1), u2]}, 'besselj cannot'),
        ({'goal': u1**2}, 'Q must not depend on the control u1'),
        ({'goal': 'x1**2'}, 'Q must be one SymPy expression'),
        ({'goal': sp.Symbol('x1', real=True) ** 2}, 'other assumptions'),
        ({'states': ['x1', 'x2']}, 'must be SymPy symbols'),
        ({'controls': [u1, x1]}, 'x1 is given twice'),
        ({'parameters': {sp.Symbol('gamma'): 1}}, 'cannot be called gamma'),
        ({'parameters': {'gama': 1}}, 'did you mean gamma'),
        ({'algorithm': 'linera'}, 'did you mean linear'),
    ],
)
def test_formulas_that_cannot_work_are_refused_by_name(change, words):
    given = {'states': [x1, x2], 'controls': [u1, u2], 'dynamics': [u1, u2], 'goal': x1**2}
    with pytest.raises(sg.SgError, match=words):
        sg.symbolic_plant('bad', **given | change)


def test_functions_of_time_as_mechanics_has_them():
    angle = sp.Function('theta')(t)
    rate = angle.diff(t)
    plant = sg.symbolic_plant(
        'p', [angle, rate], u1, [rate, k * u1 + sp.sin(t)], rate**2, time=t, parameters={k: 2}
    )
    assert plant.state_names == ('theta', 'theta_dot')
    assert plant({'k': 3}).input_matrix((0, 0), 0) == ((0,), (3,))
    assert sg.simulate(plant, initial_state=(sp.pi, 1), duration=1).x[0, 0] == math.pi


def test_check_names_a_convex_kink_and_says_whether_vanishing_matters():
    def details(plant, span=1):
        region = [(-span, span)] * len(plant.state_names)
        return [each.detail for each in sg.check_design(plant, region, samples=300)]

    assert 'convex kink' in details(integrator(sp.Max(x1 + 0.3, 2 * x2) ** 2 + x2**2))[0]
    assert 'kink' not in details(brockett())[0] + details(integrator(abs(x1 + x2 - 0.3)))[0]
    for target, words in ((3, 'only for a start exactly there'), (0, 'can end there')):
        goal = abs(x1**2 + x2**2 - target)
        found = details(sg.symbolic_plant('o', [x1, x2], [u1], [x2, u1 - x1], goal), 1.5)[2]
        assert 'g vanishes where x2 = 0.' in found and words in found


def test_check_follows_time_far_states_gaps_and_the_true_plant():
    def failures(dynamics, goal, **options):
        states = [x1, x2][: len(dynamics)]
        plant = sg.symbolic_plant('mine', states, [u1, u2], dynamics, goal, time=t, **options)
        found = sg.check_design(plant, [(-1, 1)] * len(states), samples=300, duration=60)
        return ' '.join(f'{each.assumption}: {each.detail}' for each in found if not each.holds)

    assert 'g vanishes where t = 1.571' in failures([sp.cos(t) * u1], x1**2)
    for goal in (x1**2, abs(x1 + x2), (x1 - x2**2) ** 2, sp.tanh(x1**2 + x2**2)):
        assert 'assumption 3' in failures([u1, u2], goal)
    assert not failures([u1, u2], (x1**4 + x2**4) / (x1**2 + x2**2))
    assert not failures([u1], sp.log(1 + x1**2)) + failures([u1], abs(x1 - 500))
    assert 'have no value at' in failures([u1], sp.sqrt(x1))
    assert 'a disturbance' in failures([u1], x1**2, disturbance=[1])
    pulse = sp.Piecewise((1, (t > 3) & (t < 3.001)), (0, True))
    assert 'assumption 4' in failures([u1 * (1 - pulse)], x1**2)
    assert 'supergradient inequality' in failures([u1 + 5 * pulse], x1**2)
    assert 'a disturbance' in failures([u1], x1**2, disturbance=[pulse])
    assert not failures([u1 * (1 + pulse)], x1**2)


def test_a_run_shows_itself_and_a_start_at_zero_is_named():
    needs_analysis()
    run = sg.simulate(integrator(x1**2 + x2**2), duration=1)
    assert run.x.shape == run.u.shape == (*run.q.shape, 2) and run.arrival_time == 0
    assert 'on the goal already; set initial_state' in run._repr_html_()
    assert run._repr_html_().count('<img') == 1
    stuck = sg.simulate(integrator((x1**2 - 1) ** 2), duration=1)
    assert stuck.status == 'stalled' and 'set initial_state' in stuck.notes[0]


def test_python_control_gives_the_same_motion():
    needs('control')
    import control

    run = sg.simulate(brockett(), initial_state=(0.2, 0.2, 0.2), duration=2, gamma=0.1)
    system = sg.closed_loop('brockett')
    response = control.input_output_response(
        system, run.t, 0, run.x[0], solve_ivp_kwargs={'rtol': 1e-9}
    )
    assert pytest.approx(np.hstack((run.x, run.u)), abs=1e-4) == response.outputs.T


def test_sympy_is_loaded_only_for_such_plants():
    code = (
        "from sg_brockett import *; simulate('string', duration=1); import sys; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True).stdout
    assert 'scipy' in loaded.split() and not {'sympy', 'matplotlib', 'control'} & {*loaded.split()}


def test_a_plant_in_a_file_works_with_the_commands(cli, tmp_path):
    needs_analysis()
    (tmp_path / 'mass.py').write_text(FILE)
    result = cli(
        'simulate', 'mass.py', '-p', 'initial_state:=[1, 0]', '--duration', 8, '--figures', 'f'
    )
    assert 'where g is zero, from' in result.out and '0.001, of Q; if Q is a square' in result.out
    assert (tmp_path / 'f' / 'phase.png').exists()
    assert 'gamma' in cli('parameters', 'mass.py:Mass').out
    assert cli('check', 'mass.py', '--samples', 100).code == 1
    sweep = 'sweep mass.py --grid gamma=1,2 --samples 1 --duration 1 --jobs 1 -p rate:=20'
    assert 'mass.py:Mass' in cli(*sweep.split()).out


@pytest.mark.parametrize(
    ('text', 'name', 'words'),
    [
        (FILE, 'other.py', 'cannot be read'),
        (FILE, 'mass.py:Moss', 'write mass.py:Mass'),
        (FILE, 'mass.py:x', 'not a subclass'),
        (FILE + FILE.replace('Mass', 'Other'), 'mass.py', 'mass.py:Mass or mass.py:Other'),
        ('import math\n1 / 0', 'mass.py', 'line 2: ZeroDivisionError'),
        ('def (', 'mass.py', 'SyntaxError'),
        ('raise SystemExit', 'mass.py', 'SystemExit'),
        ('', 'mass.py', 'has no plant'),
        (
            FILE + 'class Flat(Mass):\n def input_matrix(self, x, t): return [0, 1]',
            'mass.py',
            'input_matrix must be 2 rows of 1, as in [[0], [1]]; it is a flat list of 2',
        ),
        (FILE + 'class Slip(Mass):\n def drift(self, x, t): return y', 'mass.py', 'line 6: NameE'),
    ],
)
def test_a_file_that_cannot_be_used_gets_one_line(text, name, words, refusal, tmp_path):
    (tmp_path / 'mass.py').write_text(text)
    assert words in refusal('simulate', name)
