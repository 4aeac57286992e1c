import json
import sys

import pytest
from nav_msgs.msg import Odometry

from sg_brockett.analysis.summary import outcome

from support import ROOT, command, flags, needs, needs_analysis, path_with_pendulum
from support.harness import is_parked, pose_of


def test_parks_a_mujoco_robot(ros):
    needs('mujoco')
    ros.spawn([sys.executable, ROOT / 'examples' / 'mujoco_base.py'], MUJOCO_GL='disable')
    ros.start('sg_controller', plant='unicycle')
    poses, events, send = (
        ros.collect(Odometry, 'odom', convert=pose_of),
        ros.events(),
        ros.goal_sender(),
    )
    ros.wait(lambda: poses)
    # Each goal is the start for the next. The first is purely sideways.
    goals = [(0, 0.1, 0), (0.5, 0.3, 1.5), (0.5, 0.3, -1.6), (0.1, 0.6, 3.0), (0.13, 0.55, 2.5)]
    for count, goal in enumerate(goals, 1):
        send(goal)
        ros.wait(
            lambda count=count: (
                sum(e['kind'] == 'set' for e in events) == count
                and events[-1]['status'] == 'arrived'
            )
        )
        assert is_parked(ros.more(poses, 10)[-1], goal)


@pytest.fixture
def pendulum(tmp_path):
    """The command line, with the example found through its entry point as pip leaves it."""
    needs_analysis()
    path = path_with_pendulum(tmp_path)
    return lambda *arguments: command(*arguments, cwd=tmp_path, PYTHONPATH=path)


def test_pendulum_from_another_package_gets_everything(pendulum, tmp_path):
    settings = flags(gamma=3)
    continuous = json.loads(
        pendulum('simulate', 'pendulum', *settings, '--duration', 6, '--json').stdout
    )
    run = pendulum(
        'run', 'pendulum', *settings, *flags(rate=25), '--lockstep', '--bag', 'bag', '--json'
    )
    assert json.loads(run.stdout)['arrival_time'] == pytest.approx(
        continuous['arrival_time'], abs=1.5
    )
    bag = json.loads(pendulum('analyze', 'bag', '--report', 'a.html', '--json').stdout)
    assert (bag['plant'], bag['status'], bag['replay']['largest_deviation']) == (
        'pendulum',
        'arrived',
        0,
    )
    assert 'alt="energy"' in (tmp_path / 'a.html').read_text()
    assert 'cannot be loaded' in pendulum('simulate', 'broken').stderr


def test_a_plant_in_a_file_runs_over_a_delayed_link_and_its_bag_never_runs_the_file(tmp_path):
    needs_analysis()
    file, marker = tmp_path / 'body.py', tmp_path / 'was_run'
    source = (ROOT / 'examples' / 'gallery' / 'rigid_body.py').read_text()
    file.write_text(f'{source}\nimport pathlib\npathlib.Path({str(marker)!r}).touch()')
    link = flags(command_delay=0.1, rate=20, gamma=0.5, sampling='implicit', duration=6)
    run = command('run', f'{file}:RigidBody', *link, '--lockstep', '--bag', tmp_path / 'bag')
    assert run.returncode == 0, run.stderr
    marker.unlink()
    refused = command('analyze', tmp_path / 'bag')
    assert (refused.returncode, marker.exists()) == (2, False) and '-p plant:=' in refused.stderr
    named = command('analyze', tmp_path / 'bag', '-p', f'plant:={file}:RigidBody', '--json')
    replay = json.loads(named.stdout)['replay']
    assert replay['matching'] == replay['compared'] > 20


@pytest.mark.parametrize(('gamma', 'arrives'), [(0.9, False), (1.5, True)])
def test_run_simulate_and_analyze_agree_on_a_plant_in_a_wind(cli, tmp_path, gamma, arrives):
    needs_analysis()
    (tmp_path / 'windy.py').write_text(
        'import sympy, sg_brockett as sg\n'
        "x, u, t, b = sympy.symbols('x u t b')\n"
        "Windy = sg.symbolic_plant('windy', [x], [u], [b * u], abs(x), time=t,\n"
        '    disturbance=[sympy.sin(t)], parameters={b: 2})'
    )
    given = flags(gamma=gamma, rate=50, tolerance=0.06, initial_state='[0.5]')
    given += ['-p', 'true_parameters.b:=1', '--duration', 10, '--json']
    process = command('run', 'windy.py', *given, '--lockstep', '--bag', 'bag', cwd=tmp_path)
    run, offline = json.loads(process.stdout), cli('simulate', 'windy.py', *given).json
    bag = cli('analyze', 'bag', '-p', 'plant:=windy.py', '--csv', 'bag.csv', '--json').json
    for key in ('status', 'reason', 'arrival_time', 'final_state'):
        assert run[key] == offline[key] == bag[key]
    assert (process.returncode == 0, offline['status'] == 'arrived') == (arrives, arrives)
    assert run['lapse_count'] == len(bag['goals'][0]['lapses']) == (0 if arrives else 3)
    assert bag['replay']['largest_deviation'] == 0
    assert 'measured states' not in outcome(bag)
    assert 'measured states' in outcome(bag | {'parameters': {'state_noise': 0.01}})
    assert (tmp_path / 'bag.csv').read_text().split()[-1].endswith(f'{gamma}')
