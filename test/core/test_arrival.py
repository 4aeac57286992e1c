"""``arrived`` means within the tolerance, and staying there, in every command."""

import csv
import math
from random import Random

import numpy as np
import pytest
import sympy as sp

import sg_brockett as sg
from sg_brockett.control.arrival import Stay

from support import flags, needs_analysis

x, y, u, t = sp.symbols('x y u t')
WINDY = """
import sympy, sg_brockett as sg
x, u, t = sympy.symbols('x u t')
Windy = sg.symbolic_plant('windy', [x], [u], [u], abs(x), time=t, disturbance=[sympy.sin(t)])
"""


def plant(rate, **options):
    return sg.symbolic_plant('mine', [x], [u], [rate], abs(x), time=t, **options)


@pytest.mark.parametrize('how', [{}, {'rate': 200}])
@pytest.mark.parametrize('error', [x, abs(x)])
def test_a_state_that_swings_through_the_tolerance_has_not_arrived(how, error):
    made = plant(-5 * x + sp.sin(20 * t) / 5 + u, error=error)
    crossing = (math.atan2(20, 5) + 40 * math.pi) / 20
    for duration in (crossing - 0.003, crossing + 0.003, 6.0):
        run = sg.simulate(made, gamma=1e-9, initial_state=(1,), duration=duration, **how)
        assert (run.status, run.arrival_time) == ('active', None)
        assert 'did not stay' in repr(run) and len(run.lapses) > 20
        assert run.lapses[-3].largest_error == pytest.approx(0.2 / math.hypot(20, 5), rel=0.01)


def test_each_lapse_is_reported_however_small():
    run = sg.simulate(
        plant(u, disturbance=[sp.sin(t)]), gamma=0.99, initial_state=(9,), duration=31
    )
    half = math.acos(0.99)
    assert run.arrival_time is None and run.q[-1] < 1e-6
    assert run.lapses[-1].largest_error == pytest.approx(
        2 * (math.sin(half) - 0.99 * half), rel=0.01
    )
    assert np.diff([lapse.start for lapse in run.lapses]) == pytest.approx(math.pi, abs=1e-3)


def test_a_damped_swing_arrives_when_it_last_enters():
    made = sg.symbolic_plant(
        'swing', [x, y], [u], [y, u - x], y**2 / 2, algorithm='linear', error=x
    )
    run = sg.simulate(made, initial_state=(1, 0), gamma=0.5, duration=40)
    times = np.linspace(0, 40, 400_001)
    pitch = math.sqrt(1 - 0.25**2)
    exact = np.exp(-times / 4) * (np.cos(pitch * times) + np.sin(pitch * times) / (4 * pitch))
    assert run.arrival_time == pytest.approx(times[np.abs(exact) > 1e-3][-1], abs=2e-4)
    assert len(run.lapses) == np.count_nonzero(np.diff(np.sign(exact[times < run.arrival_time])))


def test_a_passage_at_the_very_end_is_no_arrival():
    run = sg.simulate(plant(u - 2), initial_state=(3,), duration=1)
    assert abs(run.x[-1, 0]) < 1e-3 and run.arrival_time is None
    assert 'too short to show that it stays' in repr(run)


@pytest.mark.parametrize('how', [{}, {'rate': 402, 'sampling': 'implicit'}])
def test_a_slow_passage_is_no_stay(how):
    made = plant(u - 1.01, parameters={'initial_state': (1,), 'tolerance': 0.005})
    run = sg.simulate(made, duration=0.7, **how)
    assert run.q[-1] < 0.005 and not run.lapses
    assert (run.status, run.arrival_time) == ('active', None) and 'only passing' in run.reason


@pytest.mark.parametrize(
    'error',
    [
        lambda time, random: random.uniform(0, 0.99),
        lambda time, random: time * 20 % 1,
        lambda time, random: 0.9 * math.sin(5 * time),
        lambda time, random: 0.95 * (1 - math.exp(-time / 3)),
        lambda time, random: time / 50,
    ],
    ids=['noise', 'chatter', 'ripple', 'settling', 'creeping'],
)
def test_an_error_that_rises_but_is_not_about_to_leave_has_arrived(error):
    stay, random = Stay(tolerance=1), Random(0)
    stay.note(0, 2)
    for sample in range(2000):
        stay.note(5 + sample / 100, error(sample / 100, random))
        assert stay.arrival_time == 5 or sample < 100


def test_the_law_acts_on_while_only_the_error_is_zero():
    made = sg.symbolic_plant('two', [x, y], [u], [-x, u], abs(y), error=x)
    assert sg.simulate(made, initial_state=(0, 1), duration=2).x[-1] == pytest.approx(
        (0, 0), abs=1e-6
    )


@pytest.mark.parametrize('how', [{}, {'rate': 10, 'tolerance': 0.15}])
def test_stop_on_arrival_ends_the_run_once_it_has_stayed_for_ten_seconds(how):
    push = sp.Piecewise((3, (sp.Mod(t, 14) > 2) & (sp.Mod(t, 14) < 2.5)), (0, True))
    made = plant(u + push, parameters={'initial_state': (1,), 'duration': 20})
    whole, cut = sg.simulate(made, **how), sg.simulate(made, stop_on_arrival=True, **how)
    assert cut.arrival_time == pytest.approx(3.5, abs=0.21) and len(whole.lapses) == 2
    assert cut.t[-1] == pytest.approx(cut.arrival_time + 10, abs=0.11) and len(cut.lapses) == 1
    assert f'simulated for {cut.t[-1]:g} s' in repr(cut)
    assert all(slide.end <= cut.t[-1] for slide in cut.slides)
    assert (cut.x[:-1] == whole.x[: len(cut.t) - 1]).all() and len(cut.u) == len(cut.t)
    kept = sg.simulate('string', stop_on_arrival=True, **how)
    assert kept.t[-1] == kept.arrival_time
    robot = sg.simulate('unicycle', goal=(0.2, 0, 0), stop_on_arrival=True, duration=5)
    assert robot.t[-1] == robot.arrival_time < 3


def test_a_sweep_has_the_status_and_the_time_of_simulate(cli, tmp_path):
    needs_analysis()
    (tmp_path / 'windy.py').write_text(WINDY)
    sweep = 'sweep windy.py --grid gamma=0.3,0.6,0.9,1.5 --samples 2 --duration 16 --jobs 1'
    assert cli(*sweep.split(), '--csv', 'a.csv', '--json').json['arrived'] == 2
    rows = list(csv.DictReader((tmp_path / 'a.csv').read_text().splitlines()))
    for row in rows[::2]:
        run = sg.simulate('windy.py', gamma=row['gamma'], initial_state=row['start_x'], duration=16)
        assert (row['status'], row['time']) == (run.status, str(run.arrival_time or ''))


def test_a_sweep_is_in_continuous_time_unless_it_is_given_a_rate(cli):
    needs_analysis()
    sweep = ('sweep', 'brockett', '--grid', 'gamma=0.5,1', '--samples', 2, '--duration', 20)
    exact = cli(*sweep, '--jobs', 1, '--json').json
    assert exact['arrived'] == 4 and '--rate' not in exact['replay_worst']
    for how in (('--rate', 10), flags(rate=10), ('--grid', 'rate=5,10')):
        sampled = cli(*sweep, *how, '--jobs', 1, '--json').json
        assert sampled['arrived'] == 0 and '--rate' in sampled['replay_worst']


def test_a_sweep_varies_a_true_parameter_and_the_duration(cli):
    needs_analysis()
    grid = ('--grid', 'true_parameters.omega0=1,1.3', '--grid', 'duration=5,15')
    result = cli(
        'sweep', 'string', *grid, '-p', 'initial_state:=[0.1,0,0,0.05]', '--jobs', 1, '--json'
    )
    assert result.json['arrived'] == 1
    assert result.json['best'][0]['settings'] == {'true_parameters.omega0': 1, 'duration': 15}


def test_the_report_has_every_lapse_and_the_terminal_says_where_they_are(cli, tmp_path):
    needs_analysis()
    (tmp_path / 'windy.py').write_text(WINDY.replace('sin(t)', 'sin(10 * t)'))
    text = cli(
        'simulate', 'windy.py', *flags(gamma=0.8), '--duration', 12, '--report', 'a.html'
    ).out
    assert '8 more; --report and --json have them all' in text
    assert (tmp_path / 'a.html').read_text().count('<td>an error of up to') == 38
