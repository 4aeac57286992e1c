"""The launch files under the real ``ros2 launch``, where that is installed."""

import importlib.util
import os
import shutil
import signal
import subprocess
from contextlib import suppress

import pytest

from support import ROOT
from support.harness import Robot, is_parked

BODY = f'{ROOT}/examples/gallery/rigid_body.py:RigidBody'
pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec('launch_ros') and shutil.which('ros2')),
    reason='launch_ros is not installed; it has no wheels',
)


@pytest.fixture
def launch(ros):
    from ament_index_python import get_packages_with_prefixes

    if 'sg_brockett' not in get_packages_with_prefixes():
        pytest.skip('ros2 cannot find sg_brockett; run colcon build and source its setup.bash')

    def end(process):
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def start(name, *arguments):
        process = ros.spawn(
            ['ros2', 'launch', 'sg_brockett', f'{name}.launch.py', *arguments], PYTHONUNBUFFERED='1'
        )
        ros.last_of_all.callback(end, process)
        return process

    return start


@pytest.mark.parametrize(
    ('name', 'arguments', 'namespace'),
    [
        (
            'brockett',
            [
                'gamma:=1',
                'goal_function:=min_time',
                'initial_state:=[0, 0, 0.2]',
                'namespace:=robot1',
            ],
            '/robot1',
        ),
        ('brockett', ['law:=hespanha_morse', 'gamma:=1'], ''),
        ('string', ['gamma:=2', 'tolerance:=1e-3', 'lockstep:=true'], ''),
        ('unicycle', ['goal:=[0.2, 0, 0]', 'params_file:=create3'], ''),
        ('string', [f'plant:={BODY}', 'gamma:=2', 'lockstep:=true'], ''),
        ('fleet', [f'plant:={BODY}', 'gamma:=2', 'count:=2', 'rate:=20'], '/robot2'),
        ('fleet', ['goal:=[0.2, 0, 0]', 'count:=2'], '/robot2'),
    ],
)
def test_arrives_and_ends_cleanly(ros, launch, name, arguments, namespace):
    process = launch(name, *arguments)
    ros.becomes(ros.statuses(namespace), 'arrived')
    assert ros.stop(process, signal.SIGINT) == 0
    assert 'died' not in ros.log(process)


def test_robot_with_its_own_topic_and_a_file_from_windows(ros, launch, tmp_path):
    path = tmp_path / 'robot.yaml'
    path.write_bytes('/**:\r\n  ros__parameters:\r\n    goal: [0.2, 0, 1e-1]\r\n'.encode('utf-16'))
    launch('robot', f'params_file:={path}', 'pose_topic:=/wheel/odom')
    robot, statuses = Robot(ros, topic='/wheel/odom'), ros.statuses()
    ros.wait(lambda: statuses[-1:] == ['arrived'] and is_parked(robot.base.state, (0.2, 0, 0.1)))


def test_goals_and_transforms_come_on_the_topics_that_are_named(ros, launch):
    launch('robot', 'goal_topic:=/park', 'tf_topic:=/robot/tf', 'pose_type:=tf')
    ros.wait(
        lambda: all(map(ros.node.count_subscribers, ('/park', '/robot/tf', '/robot/tf_static')))
    )
    assert not any(map(ros.node.count_subscribers, ('/goal_pose', '/tf')))


@pytest.mark.parametrize(('argument', 'word'), [('gama:=1', 'mean gamma'), ('gamma:=0,1', 'point')])
def test_bad_argument_is_refused(ros, launch, argument, word):
    process = launch('brockett', argument)
    assert process.wait(60) == 1
    assert word in ros.log(process)


def test_an_unknown_argument_gets_a_warning(ros, launch):
    process = launch('robot', 'max_vel:=0.1')
    ros.wait(lambda: 'parameters in force' in ros.log(process))
    assert "ignored: unknown launch argument 'max_vel'" in ros.log(process)
