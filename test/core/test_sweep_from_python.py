import csv
import io
import math
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import sympy

import sg_brockett as sg
from sg_brockett import progress

from support import local_cluster, needs, run_notebook

needs('joblib', 'matplotlib')
x, v, u, mass = sympy.symbols('x v u mass')

SCRIPT = """
import sympy, sg_brockett as sg
x, u = sympy.symbols('x u')
class Slow(sg.symbolic_plant('slow', [x], [u], [u], abs(x))):
    def input_matrix(self, x, t):
        return [[SHARE]]
for SHARE in (1.0, 0.5):
    swept = sg.sweep(Slow, {'gamma': [1, 2]}, initial_state=(1.001,), duration=3, jobs=2)
    print(*swept.arrival_time.round(4))
"""
PRINTED = '1.0 0.5\n2.0 1.0\n'


@pytest.fixture(scope='module')
def unstable():
    """x' = x + u / mass, which the relay brings home from |x| < gamma / mass."""
    defaults = {mass: 1.0, 'initial_state': (0.5,), 'duration': 4}
    return sg.symbolic_plant('unstable', [x], [u], [x + u / mass], abs(x), parameters=defaults)


def test_the_region_of_attraction_and_its_times_are_those_of_the_closed_form(unstable, tmp_path):
    starts, gains = np.array([-1.5, 0.5, 1.5]), np.array([1.0, 2.0])
    swept = sg.sweep(unstable, grid={x: starts, 'gamma': gains}, jobs=1)
    with np.errstate(invalid='ignore'):
        times = np.log((gains - 1e-3) / (gains - abs(starts)[:, None]))
    np.testing.assert_allclose(swept.arrival_time, times, rtol=1e-6)
    assert ((swept.status == 'arrived') == np.isfinite(times)).all()
    assert swept.run(2, 1).x[0] == 1.5 and list(swept.grid) == ['x', 'gamma']
    assert rf'$1.5$ & -- & ${times[2, 1]:.4g}$ \\' in swept.to_latex()
    mesh = swept.plot(tmp_path / 'map.svg').axes[0].collections[-1]
    np.testing.assert_allclose(mesh.get_array().filled(np.nan).ravel(), times.T.ravel(), rtol=1e-6)


def test_the_middle_of_an_even_grid_is_shown_as_zero(unstable):
    swept = sg.sweep(unstable, {x: np.linspace(-1.8, 1.8, 7)[2:5]}, duration=0.1, jobs=1)
    assert swept.grid['x'][1] and r'$0$ & ' in swept.to_latex()


def test_each_run_is_that_of_simulate(unstable):
    rates, masses = [None, 20], [1, 3]
    given = {'tolerance': 0.1, 'duration': 2}
    swept = sg.sweep(
        unstable, {'rate': rates, 'true_parameters': {'mass': masses}}, jobs=1, **given
    )
    for (i, j), status in np.ndenumerate(swept.status):
        run = sg.simulate(unstable, rate=rates[i], true_parameters={'mass': masses[j]}, **given)
        assert status == run.status
        np.testing.assert_equal(swept.arrival_time[i, j], run.arrival_time or math.nan)
    assert 'continuous' in str(swept) and set(swept.status.flat) == {'arrived', 'active'}


def test_the_command_gives_the_same_rows_and_table(cli, tmp_path):
    flags = '--grid gamma=0.5,1 --random tolerance=0.1:0.2 --samples 2 --rate 10 --duration 5'
    cli('sweep', 'string', *flags.split(), '--jobs', 1, '--csv', 'a.csv', '--latex', 'a.tex')
    given = {'random': {'tolerance': (0.1, 0.2)}, 'samples': 2, 'rate': 10, 'duration': 5}
    swept = sg.sweep('string', {'gamma': (0.5, 1)}, jobs=1, **given)
    rows = [
        [row[:-1] for row in csv.reader(io.StringIO(text))]
        for text in (swept.to_csv(), (tmp_path / 'a.csv').read_text())
    ]
    assert rows[0] == rows[1] and swept.status.shape == (2, 2)
    assert swept.to_latex() == (tmp_path / 'a.tex').read_text()


def test_ctrl_c_keeps_what_has_finished_and_resume_goes_on(unstable, capsys):
    presses = [signal.SIGINT]

    class Interrupted(unstable):
        def drift(self, x, t):
            if self.settings['gamma'] == 3 and t > 0.05 and presses:
                signal.default_int_handler(presses.pop(), None)
            return super().drift(x, t)

    swept = sg.sweep(Interrupted, {'gamma': [1, 2, 3, 4]}, jobs=1, duration=1)
    assert swept.status.tolist() == ['arrived'] * 2 + ['not run'] * 2
    assert 'after 2 of 4' in capsys.readouterr().err and 'after 2 of 4' in str(swept)
    assert swept.to_csv().count('\n') == 3 and swept.plot().legends
    assert set(swept.resume(jobs=1).status) == {'arrived'} and not swept.notes


def test_a_notebook_gets_a_bar_and_a_pipe_none(unstable, capsys, monkeypatch):
    monkeypatch.setattr(progress, '_DELAY', 0)
    for is_notebook in (False, True):
        monkeypatch.delitem(sys.modules, 'ipykernel', raising=False)
        if is_notebook:
            monkeypatch.setitem(sys.modules, 'ipykernel', sys)
        sg.sweep(unstable, {'gamma': [1, 2]}, jobs=1, duration=0.1, rate=10)
        assert ('0/2' in capsys.readouterr().err) == is_notebook


def test_a_setting_is_called_idle_only_if_it_is_so_all_over_the_grid():
    def notes(grid):
        return sg.sweep('brockett', grid, law_gain=2, duration=0.1, rate=10, jobs=1).notes

    assert 'law_gain has no effect' in notes({'gamma': [1, 2]})[0]
    assert not notes({'gamma': [1, 2], 'law': ['speed_gradient', 'astolfi']})


def test_an_impossible_combination_ends_only_its_own_run():
    swept = sg.sweep('unicycle', {'min_linear_velocity': [0.01, 5]}, jobs=1, duration=0.5)
    assert swept.status[1] == 'refused' != swept.status[0]
    assert 'min_linear_velocity' in swept.notes[0]


@pytest.mark.parametrize(
    ('arguments', 'words'),
    [
        ({}, 'needs a grid'),
        ({'grid': [1, 2]}, 'by their names'),
        ({'grid': {'gama': [1]}}, 'gamma'),
        ({'grid': {'gamma': 1}}, 'list of values'),
        ({'grid': {'gamma': []}}, 'list of values'),
        ({'grid': {'gamma': [1, math.nan]}}, 'gamma must'),
        ({'grid': {'x': [1], 'initial_state': [(1,)]}}, 'twice'),
        ({'grid': {'gamma': range(1, 10**4), 'x': range(10**3)}}, '1,000,000'),
        ({'random': {'gamma': (1, 2, 3)}}, 'low, high'),
        ({'samples': 0}, 'samples'),
        ({'samples': 2, 'jobs': 0}, 'jobs'),
    ],
)
def test_a_bad_sweep_is_refused(unstable, arguments, words):
    with pytest.raises(sg.ParameterError, match=words):
        sg.sweep(unstable, **arguments)


def test_a_plant_of_a_script_reaches_the_workers_as_it_is_now(tmp_path):
    (tmp_path / 'script.py').write_text(SCRIPT)
    result = subprocess.run(
        [sys.executable, tmp_path / 'script.py'], capture_output=True, text=True, timeout=120
    )
    assert (result.stdout, result.stderr) == (PRINTED, '')


@pytest.mark.long
def test_a_plant_that_cannot_be_sent_says_so(unstable):
    class Locked(unstable):
        lock = threading.Lock()

    with pytest.raises(sg.ParameterError, match='jobs=1'):
        sg.sweep(Locked, {'gamma': [1, 2]}, jobs=2)


@pytest.mark.long
def test_a_cluster_gives_the_same_and_its_client_stays_open(unstable):
    with local_cluster() as cluster, cluster.get_client() as client:
        for scheduler in (client, cluster.scheduler_address, client):
            remote = sg.sweep(unstable, {'gamma': [0.4, 1, 2]}, scheduler=scheduler)
            assert remote.to_csv() == sg.sweep(unstable, {'gamma': [0.4, 1, 2]}, jobs=1).to_csv()


@pytest.mark.long
def test_a_notebook_sweeps_its_own_plant_and_shows_each_figure(tmp_path, monkeypatch):
    nbformat = pytest.importorskip('nbformat')
    cells = (SCRIPT, 'figure = swept.plot()', 'figure = swept.run(0).plot()', 'swept')
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    outputs = run_notebook(notebook, tmp_path, monkeypatch)
    kinds = [kind for each in outputs for kind in each.get('data', ()) if kind != 'text/plain']
    assert kinds == ['image/png', 'image/png', 'text/html']
    assert ''.join(each.text for each in outputs if each.get('name') == 'stdout') == PRINTED
