"""``sg_brockett run``, and the bags that it records."""

import itertools
import json
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from sg_brockett.cli.run import _progress
from sg_brockett.control.rivals import RIVALS
from sg_brockett.plants import registry
from sg_brockett.ros import processes
from sg_brockett.ros.runner import Outcome

from support import COMMAND, command, flags, needs, needs_analysis

CASES = {
    'brockett': flags(rate=20, tolerance=0.15),
    'string': flags(rate=20, gamma=2),
    'unicycle': flags(rate=20, goal=[0.3, 0.2, 1], seed=3),
}


def children(process):
    return Path(f'/proc/{process.pid}/task/{process.pid}/children').read_text().split()


def alive(pid):
    try:
        return Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split()[0] != 'Z'
    except OSError:
        return False


@pytest.mark.parametrize('plant', CASES)
def test_lockstep_equals_the_offline_run_and_loses_no_message(cli, tmp_path, plant):
    needs_analysis()
    process = command(
        'run', plant, *CASES[plant], '--lockstep', '--bag', tmp_path / 'mon été', '--json'
    )
    assert process.returncode == 0, process.stderr
    run = json.loads(process.stdout)
    offline = cli(
        'simulate',
        plant,
        *CASES[plant],
        '--duration',
        run['arrival_time'],
        '--csv',
        'offline.csv',
        '--json',
    ).json
    assert [run[key] for key in ('status', 'arrival_time', 'final_state')] == [
        offline[key] for key in ('status', 'arrival_time', 'final_state')
    ]

    bag = cli('analyze', 'mon été', '--csv', 'bag.csv', '--json').json
    assert (bag['notes'], bag['gaps'], bag['ended_on_zero']) == ([], 0, True)
    assert bag['arrival_time'] == bag['goals'][0]['time_to_arrive'] == run['arrival_time']
    expected, recorded = (
        np.loadtxt(name, delimiter=',', skiprows=1) for name in ('offline.csv', 'bag.csv')
    )
    assert bag['replay']['matching'] == bag['replay']['compared'] >= len(expected)
    assert recorded[: len(expected), -2:] == pytest.approx(expected[:, -2:], abs=1e-9)


@pytest.mark.parametrize(
    'law',
    [pytest.param(law, marks=[pytest.mark.long] * (law != 'hespanha_morse')) for law in RIVALS],
)
def test_a_rival_runs_as_a_graph_and_its_bag_replays(cli, law):
    needs_analysis()
    given = flags(law=law, rate=20, gamma=1, tolerance=0.1)
    process = command(
        'run', 'brockett', *given, '--lockstep', '--bag', Path.cwd() / 'bag', '--json'
    )
    assert process.returncode == 0, process.stderr
    run, bag = json.loads(process.stdout), cli('analyze', 'bag', '--json').json
    offline = cli('simulate', 'brockett', *given, '--json').json
    assert run['final_state'] == offline['final_state']
    assert bag['switches'] == offline['switches']
    assert bag['replay']['matching'] == bag['replay']['compared'] > 20


@pytest.mark.long
def test_lockstep_waits_for_a_frozen_recorder(ros, cli, tmp_path):
    needs_analysis()
    settings = {'plant': 'brockett', 'lockstep': True, 'wait_for_recorder': True, 'duration': 40}
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    ros.start('sg_simulator', **settings)
    times = ros.collect(String, 'sg_progress', convert=lambda m: json.loads(m.data)['time'])
    ros.wait(lambda: ros.node.count_publishers('/sg_progress'))  # or the run may be over unseen
    ros.start('sg_controller', **settings)
    ros.wait(lambda: times)
    recorder.send_signal(signal.SIGSTOP)
    ros.wait(lambda: times[-1] >= 9 and times[-5:] == [times[-1]] * 5, 120)
    held = times[-1]
    recorder.send_signal(signal.SIGCONT)
    ros.wait(lambda: times[-1] == 40, 120)
    ros.stop(recorder)
    result = cli('analyze', 'bag', '--json').json
    assert held < 40
    assert (result['samples'], result['commands']) == (4001, 4001)


def test_exit_1_at_the_duration(cli):
    process = command('run', 'brockett', '--lockstep', '--duration', 0.5, '--json')
    run, offline = (
        json.loads(process.stdout),
        cli('simulate', 'brockett', '--rate', 100, '--duration', 0.5, '--json').json,
    )
    assert (process.returncode, run['status'], run['arrival_time']) == (1, 'active', None)
    assert run['final_state'] == offline['final_state']


def test_follows_the_clock_of_the_domain_that_it_joins(ros, refusal):
    arguments = ['run', 'string', '--duration', 1, *flags(use_sim_time='true')]
    assert '/clock' in refusal(*arguments)
    process = ros.spawn([*COMMAND, *arguments, '--domain-id', ros.domain])
    publisher, ticks = ros.node.create_publisher(Clock, '/clock', 10), itertools.count(10**9, 10**7)
    ros.node.create_timer(
        0.01, lambda: publisher.publish(Clock(clock=Time(nanoseconds=next(ticks)).to_msg()))
    )
    ros.wait(lambda: process.poll() is not None)
    assert (process.returncode, 'not within 1 s' in ros.log(process)) == (1, True)


def test_real_time_bag_is_read_by_other_tools_and_never_overwritten(tmp_path):
    needs_analysis()
    needs('mcap_ros2', 'evo')
    from mcap.reader import make_reader
    from mcap_ros2.decoder import DecoderFactory

    arguments = ('run', 'unicycle', *CASES['unicycle'], '--bag', 'bag', '--namespace', 'robot1')
    process = command(*arguments, '--report', 'report.html', cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    assert 'replay of the law' in (tmp_path / 'report.html').read_text()
    with (tmp_path / 'bag' / 'bag_0.mcap').open('rb') as file:
        decoded = [
            (channel.topic, message)
            for _, channel, _, message in make_reader(
                file, True, [DecoderFactory()]
            ).iter_decoded_messages()
        ]
    last = dict(decoded)
    assert last['/robot1/odom'].pose.pose.position.x == pytest.approx(0.3, abs=0.015)
    assert last['/robot1/cmd_vel'].twist.linear.x == 0
    assert json.loads(last['/robot1/sg_parameters'].data)['format_version'] == 4
    assert '/robot1/status' in last

    evo = subprocess.run(
        [Path(sys.executable).with_name('evo_traj'), 'bag2', 'bag', '/robot1/odom'],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=90,
        env=os.environ | {'HOME': str(tmp_path)},
    )
    assert f'{sum(topic == "/robot1/odom" for topic, _ in decoded)} poses' in evo.stdout

    before = (tmp_path / 'bag' / 'bag_0.mcap').read_bytes()
    again = command(*arguments, cwd=tmp_path)
    assert (again.returncode, 'never overwritten' in again.stderr) == (2, True)
    assert (tmp_path / 'bag' / 'bag_0.mcap').read_bytes() == before


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGKILL])
def test_stays_out_of_the_users_domain_and_leaves_no_process(ros, number):
    process = ros.spawn(
        [*COMMAND, 'run', 'unicycle', *flags(goal=[50, 0, 0])],
        ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST',
        ROS_STATIC_PEERS='127.0.0.1',
    )
    ros.wait(lambda: 'active' in ros.log(process))
    nodes = children(process)
    assert (len(nodes), ros.node.get_node_names()) == (2, ['probe'])
    assert b'ROS_STATIC_PEERS' not in Path(f'/proc/{nodes[0]}/environ').read_bytes()
    assert ros.stop(process, number) == (130 if number == signal.SIGINT else -9)
    ros.wait(lambda: not any(map(alive, nodes)))


def test_environment_of_a_run_is_local():
    wide = {
        'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET',
        'ROS_DISCOVERY_SERVER': 'x',
        'ROS_DISTRO': 'humble',
    }
    local = processes.local_environment(40, wide)
    assert (local['ROS_AUTOMATIC_DISCOVERY_RANGE'], local['ROS_LOCALHOST_ONLY']) == (
        'LOCALHOST',
        '1',
    )
    assert 'ROS_DISCOVERY_SERVER' not in local


def test_one_result_for_each_goal(ros, cli, tmp_path):
    needs_analysis()
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    ros.start('sg_simulator', plant='unicycle', wait_for_recorder=True)
    # A gentle turn passes through many speeds, without which a gain cannot be told from a cap.
    controller = ros.start('sg_controller', plant='unicycle', max_angular_acceleration=1.0)
    events, send = ros.events(), ros.goal_sender(listeners=2)
    ros.more(ros.collect(Odometry, 'odom'), 10)
    for count, goal in enumerate([(0.2, 0, 0), (0.1, 0.1, 1)], 1):
        send(goal)
        ros.wait(
            lambda count=count: (
                sum(e['kind'] == 'set' for e in events) == count
                and events[-1]['status'] == 'arrived'
            )
        )
    ros.stop(controller)
    assert ros.stop(recorder) == 0
    result = cli('analyze', 'bag', '--json').json
    assert [goal['goal'] for goal in result['goals']] == [[0.2, 0, 0], pytest.approx([0.1, 0.1, 1])]
    assert all(goal['time_ratio'] > 0.9 and goal['final_error'] < 0.015 for goal in result['goals'])
    assert result['topics']['/goal_pose']['count'] == 2
    assert result['latency']['max'] > 0
    assert result['turn_gain'] == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize('ending', ['killed', 'full'])
@pytest.mark.long(keep=1)
def test_bag_survives_its_recorder(ros, cli, tmp_path, ending):
    needs_analysis()
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    if ending == 'full':  # to a writer, a limit on file size is a full disk
        resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (90_000, 90_000))
    ros.start('sg_simulator', plant='unicycle', wait_for_recorder=True)
    ros.start('sg_controller', plant='unicycle', goal=[50.0, 0.0, 0.0])
    poses = ros.collect(Odometry, 'odom')
    if ending == 'killed':
        ros.more(poses, 60)
        recorder.kill()
    else:
        ros.wait(lambda: 'cannot write' in ros.log(recorder))
    sent = len(poses)
    assert recorder.wait(30) == (2 if ending == 'full' else -9)
    result = cli('analyze', 'bag', '--json').json
    assert result['samples'] >= max(30, sent - 20)
    assert result['status'] == 'active'
    assert 'cut short' in str(result['notes'])


def test_the_progress_line_has_the_true_verdict_and_a_state_that_can_be_read():
    referee = {'arrival_time': None}
    outcome = Outcome('arrived', 'reached', state=[1e168, 0.5, 0.0], referee=referee)
    line = _progress(registry.find('brockett')({}), outcome)
    assert 'active   (+1.000e+168, +0.500, +0.000)' in line
