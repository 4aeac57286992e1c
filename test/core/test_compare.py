"""The measures of ``compare`` against closed forms, and what it writes."""

import csv
import io
import math
import shutil
import subprocess
from html import escape

import numpy as np
import pytest
import sympy

import sg_brockett as sg

from support import DATA, needs, needs_analysis

x, v, u, t, w = sympy.symbols('x v u t w')
NAMES = ('=1+1', '<b>&amp;', r'$\nosuch$ 5% {a_b} #~^', '[1]*--"γ≤Ω"', '_low', 'two\nlines')  # noqa: RUF001


@pytest.fixture(scope='module')
def relay():
    """x' = u + w, under u = -gamma sign x."""
    defaults = {w: 0.0, 'initial_state': (1,), 'gamma': 2, 'duration': 2}
    return sg.symbolic_plant('relay', [x], [u], [u], abs(x), disturbance=[w], parameters=defaults)


@pytest.fixture(scope='module')
def linear():
    """x' = u, under u = -gamma x."""
    defaults = {'initial_state': (1,), 'gamma': 2, 'duration': 4}
    return sg.symbolic_plant(
        'linear', [x], [u], [u], x**2 / 2, algorithm='linear', parameters=defaults
    )


@pytest.fixture(scope='module')
def named(linear):
    return sg.compare(dict.fromkeys(NAMES, sg.simulate(linear, rate=10)))


def measured(run, **options):
    return sg.compare({'run': run}, **options)['run']


def test_a_relay_that_lets_go_between_two_rows(relay):
    run = sg.simulate(relay, gamma=3)
    row = measured(run)
    assert (row.status, row.arrival_time) == ('arrived', run.arrival_time)
    assert (row.peak, row.energy, row.switches) == pytest.approx((3, 3, 1), rel=1e-6)


def test_a_slide_spends_what_fast_sampling_does_and_not_what_its_mean_would(relay):
    row = measured(run := sg.simulate(relay, w=0.5))
    assert (row.peak, row.energy, row.switches) == pytest.approx((2, 8, math.inf), rel=1e-5)
    assert row.equivalent_energy == pytest.approx(4 * 2 / 3 + 0.25 * 4 / 3, rel=1e-4)
    assert measured(sg.simulate(relay, w=0.5, rate=50)).energy == pytest.approx(8)
    early = measured(run, until='arrival')
    assert (early.energy, early.switches) == pytest.approx((4 * 0.999 / 1.5, 0))


def test_a_slide_whose_control_grows():
    """It is u = -(1 + t) sign x, and slides from the start."""
    plant = sg.symbolic_plant(
        'growing',
        [x],
        [u],
        [u + sympy.sin(t) / 2],
        abs(x),
        time=t,
        algorithm=lambda gamma: lambda g, x, t: [-(1 + t) * math.copysign(1, g[0])],
    )
    row = measured(sg.simulate(plant, initial_state=(0.01,), duration=2))
    assert (row.peak, row.energy) == pytest.approx((3, 26 / 3), rel=1e-4)


def test_sticking_by_friction_is_no_switch_of_the_control():
    plant = sg.symbolic_plant(
        'dry', [x], [u], [u - sympy.sign(x)], (x + 1) ** 2 / 2, algorithm='linear'
    )
    row = measured(run := sg.simulate(plant, initial_state=(1,), gamma=0.5, duration=2))
    assert run.slides and row.switches == 0 and row.energy == pytest.approx(row.equivalent_energy)


def test_a_smooth_law_has_no_switch_sampled_or_not(linear):
    row = measured(sg.simulate(linear))
    assert (row.peak, row.energy, row.switches) == pytest.approx((2, 1 - math.exp(-16), 0))
    assert measured(sg.simulate(linear), until=0.25).energy == pytest.approx(1 - math.exp(-1))
    row = measured(sg.simulate(linear, rate=10))
    assert (row.peak, row.energy, row.switches) == pytest.approx(
        (2, 0.4 * (1 - 0.64**40) / 0.36, 0)
    )


@pytest.mark.parametrize('rate', [None, 50])
def test_a_damped_oscillator_switches_at_each_turning_point(rate):
    plant = sg.symbolic_plant('swing', [x, v], [u], [v, u - x], (x**2 + v**2) / 2)
    run = sg.simulate(plant, initial_state=(0, 1), gamma=0.05, duration=12, rate=rate)
    row = measured(run)
    assert (row.energy, row.switches) == pytest.approx((0.05**2 * 12, 4))


def test_chatter_is_counted_and_the_implicit_step_has_none(relay):
    explicit = sg.simulate(relay, initial_state=(1.05,), rate=10)
    assert measured(explicit).switches == np.count_nonzero(np.diff(explicit.u[:-1, 0])) == 14
    implicit = sg.simulate(relay, initial_state=(1.05,), rate=10, sampling='implicit')
    assert measured(implicit).switches == 2  # from -2 to -0.5, and to 0


def test_a_pulse_between_two_rows_has_its_peak():
    target = sympy.Piecewise((50, (t > 1.002) & (t < 1.006)), (0, True))
    plant = sg.symbolic_plant(
        'pulse', [x], [u], [u], (x - target) ** 2 / 2, time=t, algorithm='linear'
    )
    row = measured(run := sg.simulate(plant, initial_state=(1,), duration=2))
    assert abs(run.u).max() == 1
    assert (row.peak, row.switches) == pytest.approx((50 - math.exp(-1.002), 2), rel=1e-5)


@pytest.mark.parametrize('gamma', [0.1, pytest.param(0.3, marks=pytest.mark.long)])
def test_the_papers_spiral_turns_ever_faster_and_never_switches(gamma):
    row = measured(sg.simulate('brockett', gamma=gamma, duration=60))
    assert (row.peak, row.energy, row.switches) == pytest.approx((gamma, 60 * gamma**2, 0))


def test_the_table_says_what_makes_runs_unlike(linear):
    short, long = sg.simulate(linear, duration=1), sg.simulate(linear, tolerance=0.1)
    text = str(sg.compare({'short': short, 'long': long}))
    assert all(words in text for words in ('measured for', 'different lengths', 'tolerance'))
    with pytest.raises(sg.ParameterError, match="'short' ends at 1 s"):
        sg.compare({'short': short}, until=2)
    for runs, until in (({}, None), ([short], None), ({'a': 1}, None), ({'a': short}, 'end')):
        with pytest.raises(sg.ParameterError):
            sg.compare(runs, until=until)


def test_names_stay_text(named, tmp_path):
    needs('matplotlib')
    assert len(str(named).splitlines()) == len(NAMES) + 2
    html = named._html()
    assert escape(NAMES[1]) in html and '<b>' not in html
    rows = list(csv.DictReader(io.StringIO(named.to_csv())))
    assert [row['run'] for row in rows] == ["'=1+1", *NAMES[1:-1], r'two\nlines']
    assert float(rows[0]['energy']) == named['=1+1'].energy
    assert r'\$\textbackslash{}nosuch\$ 5\% \{a\_b\} \#' in named.to_latex()
    assert len(named.plot(tmp_path / 'a.pdf').legends[0].texts) == len(NAMES) + 1
    pdf = (tmp_path / 'a.pdf').read_bytes()
    assert pdf.startswith(b'%PDF') and b'/Type3' not in pdf and b'/Subtype /Image' not in pdf


@pytest.mark.skipif(not shutil.which('pdflatex'), reason='there is no pdflatex')
def test_the_table_compiles_with_no_package(named, tmp_path):
    named.to_latex(tmp_path / 'table.tex')
    (tmp_path / 'paper.tex').write_text(
        r'\documentclass{article}\begin{document}\input{table}\end{document}'
    )
    command = ['pdflatex', '-halt-on-error', '-interaction=nonstopmode', 'paper']
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60)
    assert result.returncode == 0, result.stdout


@pytest.mark.skipif(not shutil.which('pdflatex'), reason='there is no pdflatex')
def test_the_table_fits_its_page_or_has_the_columns_that_are_asked_for(relay, tmp_path):
    runs = {f'mcloskey_murray{w}': sg.simulate(relay, w=w) for w in (0, 1)}
    table = sg.compare(runs)
    (tmp_path / 'paper.tex').write_text(
        rf'\documentclass{{article}}\begin{{document}}\noindent {table.to_latex()}\end{{document}}'
    )
    command = ['pdflatex', '-halt-on-error', '-interaction=nonstopmode', 'paper']
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60, check=True)
    assert b'Overfull' not in result.stdout
    assert r'1 & arrived & $2$ \\' in table.to_latex(columns=['status', 'peak'])
    with pytest.raises(sg.ParameterError, match='energy'):
        table.to_latex(columns=['enrgy'])


@pytest.mark.parametrize('coupling', [0, 0.5])
def test_an_energy_that_the_motion_does_not_fix_gets_a_note(coupling):
    signs = sympy.sign(x), sympy.sign(v)
    law = [-a - coupling * b for a, b in (signs, signs[::-1])]
    plant = sympy.Matrix([u + 0.1, w + 0.07]), abs(x) + abs(v)
    plant = sg.symbolic_plant('two', [x, v], [u, w], *plant, law=law)
    table = sg.compare({'a': sg.simulate(plant, initial_state=(0.1, 0.03), duration=1)})
    assert ('interleaved' in repr(table)) == bool(coupling)


def test_a_run_is_written_as_the_command_writes_it_and_never_over_a_bag(cli, tmp_path):
    cli('simulate', 'string', '--duration', 1, '--rate', 10, '--csv', 'a.csv', '--latex', 'a.tex')
    run = sg.simulate('string', duration=1, rate=10)
    run.to_csv(tmp_path / 'b.csv')
    assert (tmp_path / 'b.csv').read_text() == (tmp_path / 'a.csv').read_text()
    assert f'& ${measured(run).energy:.4g}$ &' in (tmp_path / 'a.tex').read_text()
    bag = shutil.copy(DATA / 'format_1' / 'bag' / 'bag.mcap', tmp_path)
    for path in (bag, tmp_path, tmp_path / 'no' / 'a.csv', 3):
        with pytest.raises(sg.ParameterError):
            run.to_csv(path)


def test_analyze_has_a_row_for_each_bag(cli, tmp_path):
    needs_analysis()
    bags = [DATA / f'format_{version}' / 'bag' for version in (1, 2)]
    runs = cli('analyze', *bags, '--latex', 'a.tex', '--json').json['runs']
    rows = [line for line in (tmp_path / 'a.tex').read_text().splitlines() if '& $' in line]
    for row, run in zip(rows, runs, strict=True):
        assert f' & ${run["goals"][-1]["time_to_arrive"]:.4g}$' in row


def test_the_switches_of_a_hybrid_law_are_its_changes_of_mode():
    run = sg.simulate('brockett', law='hespanha_morse', duration=20)
    assert measured(run).switches == len(run.switches) > 10


def test_a_laws_own_states_follow_the_controls_in_the_csv():
    run = sg.simulate('brockett', law='mcloskey_murray', duration=1, rate=10)
    table = np.genfromtxt(io.StringIO(run.to_csv()), delimiter=',', names=True)
    assert table.dtype.names[-3:] == ('u1', 'u2', 'phase')
    assert table['phase'].tolist() == run.law_states[:, 0].tolist()
