import csv
import re
from types import SimpleNamespace

import numpy as np
import pytest

import sg_brockett as sg
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.simulation.sampled import simulate_sampled

from support import DATA, needs_analysis

needs_analysis()
from matplotlib.figure import Figure  # noqa: E402

from sg_brockett.analysis.phase import draw_phase  # noqa: E402
from sg_brockett.analysis.timing import Timeline  # noqa: E402

from support.bag_maker import EPOCH, TWIST, teleoperation, write_bag  # noqa: E402

ROWS = list(teleoperation(5))


@pytest.mark.parametrize(
    'base',
    [
        {'base_delay': 0.1},
        {'base_delay': 0.0, 'base_turn_gain': 1.1},
        {
            'base_delay': 0.24,
            'base_turn_gain': 0.75,
            'base_speed_gain': 0.8,
            'max_angular_acceleration': 1.5,
        },
    ],
)
def test_a_minute_of_teleoperation_identifies_the_base(cli, tmp_path, base):
    bag, known = write_bag(tmp_path / 'bag', teleoperation(60, **base)), Unicycle(base).settings
    found = cli('analyze', bag, '--json').json['identification']
    assert found['command_delay'] == pytest.approx(known['base_delay'], abs=0.015)
    assert found['turn_gain'] == pytest.approx(known['base_turn_gain'], abs=0.01)
    assert found['speed_gain'] == pytest.approx(known['base_speed_gain'], abs=0.01)
    assert found['angular_acceleration'] == pytest.approx(
        known['max_angular_acceleration'], rel=0.15
    )
    pasted = re.findall(r'(\w+): ([\d.]+)$', cli('analyze', bag).out, re.MULTILINE)
    assert Unicycle(dict(pasted)).settings['command_delay'] == found['command_delay']


def steady_circle():
    simulator = Unicycle().simulator()
    for sample in range(-40, 400):
        simulator.advance((0.1, 0.3), 0.05)
        if sample >= 0:
            yield sample * 50_000_000, simulator.measure(), (0.1, 0.3)


@pytest.mark.parametrize(
    'rows',
    [
        lambda: teleoperation(base_speed_gain=0, base_turn_gain=0),
        steady_circle,
        lambda: ((t, pose, (0.0, 0.0)) for t, pose, _ in teleoperation()),
    ],
    ids=['blocked', 'steady', 'pushed'],
)
def test_says_cannot_tell(cli, tmp_path, rows):
    bag = write_bag(tmp_path / 'bag', rows())
    assert cli('analyze', bag, '--json').json['command_delay'] is None
    assert re.search('command delay +cannot tell', cli('analyze', bag).out)


def test_slow_simulated_time_does_not_distort_the_gains(cli, tmp_path):
    rows = ((2 * t, pose, command) for t, pose, command in teleoperation(60))
    result = cli(
        'analyze', write_bag(tmp_path / 'bag', rows, stamp=lambda t: t // 2), '--json'
    ).json
    assert (result['command_delay'], result['turn_gain']) == pytest.approx((0.1, 0.9), abs=0.015)
    assert result['clock_skew'] < -0.99 * EPOCH / 1e9


@pytest.mark.parametrize(
    ('odom', 'cmd', 'expected'),
    [
        (['/ekf', '/r/odom'], ['/cmd_vel_nav', '/r/cmd_vel'], ('/r/odom', '/r/cmd_vel')),
        (['/wheel/odom', '/odom'], ['/cmd_vel', '/teleop/cmd_vel'], ('/odom', '/cmd_vel')),
        (['/pose'], ['/speed'], ('/pose', '/speed')),
        (['/odom'], [], ('/odom', None)),
        (['/odom'], ['/a', '/b'], ('/odom', None)),
    ],
)
def test_finds_the_topics(cli, tmp_path, odom, cmd, expected):
    result = cli('analyze', write_bag(tmp_path / 'bag', ROWS, odom=odom, cmd=cmd), '--json').json
    assert (result['state_topic'], result['control_topic']) == expected
    assert all(topic in str(result['notes']) for topic in {*odom, *cmd} - set(expected))


def test_lists_the_topics_where_it_cannot_tell(cli, refusal, tmp_path):
    bag = write_bag(tmp_path / 'bag', ROWS, odom=['/a/odom', '/b/odom'], cmd=['/a/cmd_vel'])
    assert re.search('--state-topic: /a/odom.*/b/odom', refusal('analyze', bag))
    assert 'choose from' in refusal('analyze', bag, '--state-topic', '/c/odom')
    assert cli('analyze', bag, '--state-topic', 'b/odom', '--json').json['control_topic'] is None


@pytest.mark.parametrize('goal', [['-0.5,0.3,1'], ['-0.5', '0.3', '1'], ['[-0.5, 0.3, 1]']])
def test_parking_figures_of_a_strangers_bag(cli, tmp_path, goal):
    trace = simulate_sampled(Unicycle({'goal': (-0.5, 0.3, 1)}), 8)
    rows = zip((trace.times * 1e9).astype(int).tolist(), trace.states, trace.controls, strict=True)
    result = cli('analyze', write_bag(tmp_path / 'bag', rows), '--goal', *goal, '--json').json
    assert result['ended_on_zero']
    assert result['goals'][0]['time_to_arrive'] == pytest.approx(trace.arrival_time, abs=0.4)
    assert 1 < result['goals'][0]['time_ratio'] < 1.5


def test_names_from_a_bag_stay_text(cli, tmp_path):
    evil = '<script>alert(1)</script>$\\x{$\x1b[2J'
    write_bag(tmp_path / '=cmd|<i>', ROWS, odom=[f'/{evil}'], frame=evil)
    result = cli(
        'analyze', '=cmd|<i>', DATA / 'format_1' / 'bag', '--report', 'a.html', '--csv', 'a.csv'
    )
    page = (tmp_path / 'a.html').read_text()
    assert '&lt;script&gt;' in page
    assert 'Comparison' in page
    assert not re.search('<script|<i>|(src|href)="(?!data:)', page)
    assert '\x1b' not in result.out
    assert next(csv.DictReader((tmp_path / 'a.csv').read_text().splitlines()))['run'] == "'=cmd|<i>"


def test_a_name_with_a_line_break_starts_no_row(cli, tmp_path):
    write_bag(tmp_path / 'x\r=1', ROWS)
    cli('analyze', 'x\r=1', DATA / 'format_1' / 'bag', '--csv', 'a.csv')
    lines = (tmp_path / 'a.csv').read_bytes().splitlines()
    assert lines[1].startswith(b'x\\r=1,')
    assert not any(line.startswith(b'=') for line in lines)


def test_outputs_replace_nothing_unasked_and_never_the_bag(cli, refusal, tmp_path):
    bag = write_bag(tmp_path / 'bag', ROWS)
    (tmp_path / 'a.csv').write_text('mine')
    assert '--overwrite' in refusal('analyze', bag, '--csv', 'a.csv')
    assert 'does not exist' in refusal('analyze', 'missing', '--csv', 'a.csv', '--overwrite')
    assert (tmp_path / 'a.csv').read_text() == 'mine'
    for name in ('bag.mcap', 'metadata.yaml'):
        assert 'never replaced' in refusal('analyze', bag, '--report', bag / name, '--overwrite')
    cli('analyze', bag, '--csv', 'a.csv', '--overwrite')
    table = np.genfromtxt(tmp_path / 'a.csv', delimiter=',', names=True)
    assert table['x'].tolist() == [pose[0] for _, pose, _ in ROWS]


@pytest.mark.parametrize(
    ('plant', 'kind', 'names'),
    [
        ('brockett', 'png', {'phase', 'path', 'state', 'control', 'goal_function'}),
        ('string', 'svg', {'phase', 'energy', 'state', 'control', 'goal_function'}),
        ('unicycle', 'pdf', {'path', 'state', 'control'}),
    ],
)
def test_simulate_makes_the_report_and_figures(cli, tmp_path, plant, kind, names):
    cli(
        'simulate',
        plant,
        '--duration',
        2,
        '--report',
        'a.html',
        '--figures',
        'out',
        '--figure-format',
        kind,
    )
    assert {path.stem for path in (tmp_path / 'out').glob(f'*.{kind}')} == names
    assert set(re.findall('<img alt="(.*?)"', (tmp_path / 'a.html').read_text())) == names


def test_a_control_answers_the_state_received_before_it_though_the_clock_stutters():
    receipts = EPOCH + 20_000_000 * np.arange(200)
    stamps = np.cumsum(np.where(np.arange(200) // 10 % 2, 35_000_000, 5_000_000))
    timeline = Timeline(SimpleNamespace(receipts=receipts, stamps=stamps), lockstep=False)
    controls = SimpleNamespace(receipts=receipts + 1_000_000, kind=TWIST)
    assert timeline.by_stamp and timeline.answered(controls).tolist() == list(range(200))


def test_the_phase_portrait_of_one_state_has_only_rates_that_it_had():
    x, u = pytest.importorskip('sympy').symbols('x u')
    made = sg.symbolic_plant('mine', [x], [u], [u], x**2)
    run = sg.simulate(made, initial_state=(1.2,), rate=2, duration=4)
    axes = Figure().add_subplot()
    draw_phase(axes, run._result.trace, (0, None))
    assert np.abs(axes.lines[0].get_ydata()) == pytest.approx(1)
