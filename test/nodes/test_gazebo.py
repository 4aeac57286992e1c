"""``make gazebo``, and both nodes in Gazebo. The tests that start it are long, and need it."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from examples.gazebo import graph, installation
from examples.gazebo.driver import TOLERANCE, driving
from examples.gazebo.world import MODELS, Scene, docked_pose, write_world
from sg_brockett.errors import SgError
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.geometry import ORIGIN, Pose, separation
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.ros.graph import NodeDescription

from benchmarks.gazebo import meets_target
from support import ROOT, needs_analysis
from support.harness import pose_of
from support.world import needs_interface, planar_link

ROOM = Scene(MODELS / 'room.sdf', MODELS / 'robot.sdf', ORIGIN, Pose(-1 + 0j, 0.0))
ROBOT = read_file(str(MODELS / 'robot.yaml'))


@pytest.fixture
def gazebo():
    needs_analysis()
    return installation.find() or pytest.skip('Gazebo Harmonic is missing; make gazebo installs it')


class Program:
    """Its descendants are known by a variable that they inherit."""

    def __init__(self, module, *arguments):
        self._mark = uuid.uuid4().hex
        self.process = subprocess.Popen(
            [sys.executable, '-m', module, *map(str, arguments)],
            cwd=ROOT,
            env=os.environ | {'SG_TEST_MARK': self._mark},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def processes(self):
        found = []
        for file in Path('/proc').glob('[0-9]*/environ'):
            with suppress(OSError):
                found += [file.parent.name] * (self._mark.encode() in file.read_bytes())
        return found

    def end(self):
        """Returns its exit code and what it has printed, once nothing of it is left."""
        printed, _ = self.process.communicate(timeout=200)
        deadline = time.monotonic() + 30
        while self.processes():
            assert time.monotonic() < deadline, self.processes()
            time.sleep(0.1)
        return self.process.returncode, printed


@pytest.mark.long
@pytest.mark.parametrize('flags', [[], ['--no-lockstep']], ids=['lockstep', 'free'])
def test_the_example_docks_by_the_true_pose(gazebo, tmp_path, flags):
    with Program('examples.gazebo', '--output', tmp_path / 'run', *flags) as program:
        code, printed = program.end()
    assert code == 0, printed
    assert float(re.search(r'true error +(\S+) mm', printed)[1]) < 10
    assert 'docked after' in (tmp_path / 'run' / 'report.html').read_text()


@pytest.mark.long
@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_example(gazebo, tmp_path, number):
    with Program('examples.gazebo', '--output', tmp_path / 'run') as program:
        assert any(line.startswith('teach') for line in program.process.stdout)
        assert len(program.processes()) == 5
        program.process.send_signal(number)
        code, _ = program.end()
    assert code in (128 + number, -signal.SIGKILL)
    assert (tmp_path / 'run' / 'bag' / 'metadata.yaml').exists()


@pytest.mark.long
def test_a_robot_that_looks_nowhere_is_judged_by_what_it_hits(gazebo, tmp_path):
    blind = ROBOT | {'obstacle_source': 'none'}
    with driving(gazebo, ROOM._replace(start=Pose(-0.8 + 1.2j, 0.0)), blind, tmp_path) as driver:
        result = driver.drive_to(Pose(0.6 + 0j, 0.0))
    assert driver.bridge.collisions == {'room::cupboard::cupboard'}
    assert result.truth.position.real == pytest.approx(-0.37, abs=0.01)


@pytest.mark.long
def test_a_trial_repeats(gazebo, tmp_path):
    for name in 'ab':
        with Program('benchmarks.gazebo', '--trials', 1, '--output', tmp_path / name) as program:
            code, printed = program.end()
        assert code == 0, printed
    first, second = (json.loads((tmp_path / name / 'trials.jsonl').read_text()) for name in 'ab')
    for name in ('millimetres', 'degrees', 'seconds'):
        assert first[name] == pytest.approx(second[name], abs=1e-6)


@pytest.mark.long
@needs_interface('nav2_msgs')
@needs_interface('tf2_msgs')
def test_the_docking_server_docks_in_simulated_time(gazebo, tmp_path):
    from nav2_msgs.action import DockRobot, UndockRobot
    from tf2_msgs.msg import TFMessage

    settings = Unicycle(ROBOT).settings
    section = {
        'use_sim_time': True,
        'autostart_node': True,
        'dock_plugins': ['charger'],
        'charger.plugin': 'opennav_docking::SimpleChargingDock',
        'charger.use_battery_status': True,
        'dock_name': 'home',
        'dock_folder': str(tmp_path),
        **{name: settings[name] for name in ('footprint', 'obstacle_source', 'scan_offset')},
    }
    scene = ROOM._replace(start=docked_pose(ORIGIN, ROBOT))
    nodes = [NodeDescription('sg_docking_server', '', section)]
    with graph.running(gazebo, scene, nodes, tmp_path, lockstep=False) as bridge:
        node, taught = bridge.node, bridge.reading.truth
        tf = node.create_publisher(TFMessage, '/tf', 100)

        def relay(odometry):
            link = planar_link('odom', 'base_link', Pose.of(pose_of(odometry)), 0)
            link.header.stamp = odometry.header.stamp
            tf.publish(TFMessage(transforms=[link]))

        def run(condition, seconds=90):
            end = bridge.time + seconds
            while not condition():
                assert bridge.time < end, (tmp_path / 'nodes.log').read_text()
                bridge.step()

        def answer(call):
            run(call.done)
            return call.result()

        def wait(seconds):
            end = bridge.time + seconds
            run(lambda: bridge.time > end)

        def act(kind, name, **fields):
            client = ActionClient(node, kind, name)
            run(client.server_is_ready)
            handle = answer(client.send_goal_async(kind.Goal(**fields)))
            result = answer(handle.get_result_async()).result
            client.destroy()
            assert result.success, result

        node.create_subscription(Odometry, 'odom', relay, 10)
        teach = node.create_client(Trigger, 'docking_server/teach')
        run(lambda: teach.service_is_ready() and tf.get_subscription_count())
        wait(6)
        teaching = answer(teach.call_async(Trigger.Request()))
        assert teaching.success, teaching.message
        act(UndockRobot, 'undock_robot')

        teleop, command = node.create_publisher(TwistStamped, 'cmd_vel', 1), TwistStamped()
        command.twist.linear.x, command.twist.angular.z = -0.2, 0.2
        wait(1)
        teleop.publish(command)
        wait(3)
        teleop.publish(TwistStamped())
        wait(1)
        assert separation(bridge.reading.truth, taught).position > 1

        act(DockRobot, 'dock_robot', dock_id='home', navigate_to_staging_pose=False)
        wait(1)
    error = separation(bridge.reading.truth, taught)
    assert error.within(TOLERANCE) and bridge.reading.is_charging and not bridge.collisions


def test_with_no_gazebo_and_no_installer_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv('PATH', str(tmp_path))
    monkeypatch.setattr(installation, 'OWN_PREFIX', tmp_path / 'own')
    with pytest.raises(SgError, match=r'gz is not on the path: install .* micromamba'):
        installation.find_or_install()


def test_an_installation_that_fails_is_not_taken_for_gazebo(tmp_path, monkeypatch, capfd):
    installer = tmp_path / 'conda'
    installer.write_text('#!/bin/sh\necho "$@"\nexit 1\n')
    installer.chmod(0o755)
    monkeypatch.setenv('PATH', str(tmp_path))
    monkeypatch.setattr(installation, 'OWN_PREFIX', tmp_path / 'own')
    with pytest.raises(SgError, match='could not install'):
        installation.find_or_install()
    assert re.search(
        r'3.1 GB.*--override-channels --channel conda-forge', capfd.readouterr().err, re.S
    )
    assert installation.find() is None


@pytest.mark.parametrize(
    ('part', 'old', 'new', 'words'),
    [
        ('world', '<scene>', '<include><uri>https://a.invalid/b</uri></include><scene>', 'fetch'),
        ('world', '0.005', '0.003', 'has to divide'),
        ('world', '</sdf>', '', 'cannot read'),
        ('robot', 'gpu_lidar', 'camera', 'needs a DiffDrive system, and a gpu_lidar'),
    ],
)
def test_a_scene_that_cannot_run_is_refused(tmp_path, part, old, new, words):
    spoilt = tmp_path / 'spoilt.sdf'
    spoilt.write_text(getattr(ROOM, part).read_text().replace(old, new))
    with pytest.raises(SgError, match=words):
        write_world(ROOM._replace(**{part: spoilt}), tmp_path / 'world.sdf', gui=False)


def test_the_target_allows_one_failure_in_twenty_but_no_contact_or_false_success():
    good = {'docked': True, 'undocked': True, 'false_success': False, 'collisions': []}
    failed = good | {'docked': False}
    assert meets_target([good] * 19 + [failed])
    assert not meets_target([good] * 18 + [failed] * 2)
    assert not meets_target([good] * 19 + [failed | {'false_success': True}])
    assert not meets_target([good] * 19 + [good | {'collisions': ['wall']}])
