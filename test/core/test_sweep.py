import csv
import json
import math
import os
import shlex
import signal
import subprocess
import time

import pytest

from sg_brockett.bench import parking
from sg_brockett.bench.cases import BASES
from sg_brockett.cli import bench

from support import COMMAND, command, local_cluster, needs, needs_analysis

needs_analysis()
SWEEP = (
    'sweep',
    'unicycle',
    '--grid',
    'gamma=0.5,1',
    '--random',
    'base_delay=0:0.2',
    '--samples',
    '3',
)


@pytest.mark.long
def test_results_do_not_depend_on_the_workers(cli, tmp_path):
    one = cli(*SWEEP, '--jobs', 1, '--csv', 'one.csv', '--figure', 'map.png', '--json').json
    two = command(*SWEEP, '--jobs', 2, '--csv', tmp_path / 'two.csv', '--json')
    assert json.loads(two.stdout) == one
    assert (tmp_path / 'one.csv').read_text() == (tmp_path / 'two.csv').read_text()
    assert (one['runs'], one['arrived'], one['best'][0]['settings']) == (6, 6, {'gamma': 1})
    assert (tmp_path / 'map.png').read_bytes().startswith(b'\x89PNG')


@pytest.mark.long
def test_dask_gives_the_same(cli):
    with local_cluster() as cluster:
        remote = cli(*SWEEP, '--scheduler', cluster.scheduler_address, '--json').json
    assert remote == cli(*SWEEP, '--jobs', 1, '--json').json


def test_worst_case_replays(cli):
    result = cli(
        'sweep',
        'brockett',
        '-p',
        'goal_function:=min_time',
        '--grid',
        'rate=5:20:2',
        '--samples',
        3,
        '--jobs',
        1,
        '--json',
    ).json
    replayed = cli(*shlex.split(result['replay_worst'])[1:], '--json').json
    assert replayed['arrival_time'] == result['worst_time']


def test_elements_lists_and_impossible_combinations(cli, tmp_path):
    cli(
        'sweep',
        'unicycle',
        '--grid',
        'initial_state[1]=0.1,0.2',
        '--grid',
        'goal=[0,0,0],[0,0,1]',
        '--grid',
        'min_linear_velocity=0.01,5',
        '--jobs',
        1,
        '--csv',
        'a.csv',
        '--figure',
        'a.svg',
    )
    rows = list(csv.DictReader((tmp_path / 'a.csv').read_text().splitlines()))
    assert [row['start_y'] for row in rows] == ['0.1'] * 4 + ['0.2'] * 4
    assert [row['status'][:7] for row in rows] == ['arrived', 'refused'] * 4


@pytest.mark.long
def test_ctrl_c_keeps_the_rows_and_resume_completes_them(cli, tmp_path, refusal):
    sweep = ('sweep', 'unicycle', '-p', 'goal_function:=clarke', '--samples', '60', '--csv')
    path = tmp_path / 'cut.csv'
    process = subprocess.Popen(
        [*COMMAND, *sweep, path],
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 90
    while not path.exists() or path.read_text().count('\n') < 6:
        assert time.monotonic() < deadline
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.01)
    os.killpg(process.pid, signal.SIGINT)
    assert '--resume' in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    with path.open('a') as file:
        file.write('77,0.1')  # as a kill in mid-row leaves it
    before = path.read_text()
    assert 'not a row of this sweep' in refusal(*sweep, path, '--resume', '--seed', 1)
    assert 'exists' in refusal(*sweep, path)
    assert path.read_text() == before
    assert (
        cli(*sweep, path, '--resume', '--jobs', 1).out == cli(*sweep, 'whole.csv', '--jobs', 1).out
    )
    assert path.read_text() == (tmp_path / 'whole.csv').read_text()


def test_resume_passes_over_blank_lines_and_refuses_an_edited_status(cli, tmp_path, refusal):
    sweep, path = (
        ['sweep', 'unicycle', '--samples', '3', '--jobs', '1', '--csv', 'a.csv'],
        tmp_path / 'a.csv',
    )
    whole, lines = cli(*sweep).out, path.read_text().splitlines(keepends=True)
    path.write_text(''.join(lines[:3]) + '\n \n')
    assert (cli(*sweep, '--resume').out, path.read_text()) == (whole, ''.join(lines))
    path.write_text(''.join(lines).replace('arrived', 'ARRIVED', 1))
    assert 'line 2' in refusal(*sweep, '--resume')


@pytest.mark.parametrize(
    ('arguments', 'word'),
    [
        (['--grid', 'gama=1,2'], 'gamma'),
        (['--grid', 'gamma=0.1:1'], 'count'),
        (['--grid', 'gamma=0,1'], 'gamma must'),
        (['--grid', 'gamma=0.1:1:5000', '--samples', '5000'], '1,000,000'),
        (['--grid', 'goal[3]=1'], 'element'),
        (['--grid', 'gamma=1', '--random', 'gamma=0.1:1'], 'twice'),
        (['--figure', 'a.bmp'], 'png'),
    ],
)
def test_bad_sweep_is_refused(refusal, arguments, word):
    assert word in refusal('sweep', 'unicycle', *arguments)


@pytest.mark.long
def test_bench_prints_every_law(cli, tmp_path, monkeypatch):
    needs('casadi')
    monkeypatch.setattr('sg_brockett.bench.parking.BASES', {'wheels': BASES['burger_wheels']})
    tables = '--only parking --only bases --only paths'
    result = cli(*f'bench {tables} --starts 1 --jobs 1 --figure a.pdf --json'.split()).json
    times = {row['law']: row['median'] for row in result['parking']}
    assert len(times) == 7
    assert times.pop('the same problem, solved by IPOPT') < 1.3
    assert min(times, key=lambda law: times[law] or math.inf) == 'min_time'
    assert [row['parked'] for row in result['bases']] == [4, 4, 4]
    assert result['paths'][1]['most'] < 1
    assert (tmp_path / 'a.pdf').read_bytes().startswith(b'%PDF')


@pytest.mark.long
def test_bench_without_casadi_says_what_it_measures_against(cli, monkeypatch):
    for module in (parking, bench):
        monkeypatch.setattr(module, 'has_casadi', lambda: False)
    result = cli('bench', '--only', 'bases', '--starts', 1, '--jobs', 1)
    assert ('Reeds-Shepp time' in result.out, '.[bench]' in result.err) == (True, True)


@pytest.mark.long
def test_bench_shows_the_paper_beside_the_minimum_time(cli):
    text = cli('bench', '--only', 'brockett', '--only', 'string', '--jobs', 1).out
    rows = [[cell.strip() for cell in line.split('|')[1:-1]] for line in text.splitlines()]
    assert ['(0.2, 0.2, 0.2)', 'clarke', '8.69', 'never', 'never', '56.63'] in rows
    assert ['nonsmooth', '9.81', '9.81', '9.81'] in rows
