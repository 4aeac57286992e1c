"""The controller and the simulator, each alone, on the JointState plants."""

import math
import signal
import sys
import time

import pytest
from sensor_msgs.msg import JointState

from sg_brockett.plants.brockett import Brockett

from support import ROOT, needs_analysis

CONTROLLER = (sys.executable, '-m', 'sg_brockett.ros.programs', 'sg_controller', '--ros-args')


class Plant:
    """Publishes one state over and over, each time with a new stamp."""

    def __init__(self, ros, namespace=''):
        self.ros, self.position, self.count = ros, [0.2, 0.2, 0.2], 0
        self.controls = ros.collect(JointState, f'{namespace}/control')
        self.publisher = ros.node.create_publisher(JointState, f'{namespace}/state', 10)
        self.timer = ros.node.create_timer(0.02, self.tick)

    def tick(self):
        self.count += 1
        message = JointState(position=self.position)
        message.header.stamp.sec = self.count
        self.publisher.publish(message)

    def answer(self):
        """The answer to a state that is yet to be sent."""
        after = self.count
        self.ros.wait(lambda: self.controls and self.controls[-1].header.stamp.sec > after)
        return list(self.controls[-1].effort)


def test_controller_answers_checks_and_reconfigures(ros):
    process = ros.start('sg_controller', plant='brockett')
    plant, statuses, diagnostics = Plant(ros), ros.statuses(), ros.diagnostics()
    assert plant.answer() == Brockett().law((0.2, 0.2, 0.2))
    stamps = [control.header.stamp.sec for control in ros.more(plant.controls, 20)]
    assert stamps == list(range(stamps[0], stamps[0] + len(stamps)))

    assert ros.set('gamma', 2).successful
    for name, value in (
        ('gamma', -1.0),
        ('gamma', '0,1'),
        ('gamma', math.nan),
        ('plant', 'string'),
    ):
        result = ros.set(name, value)
        assert not result.successful
        assert name in result.reason
    assert math.hypot(*plant.answer()) == pytest.approx(2)

    for plant.position, word in (([1.0], 'length 1'), ([1.0, math.inf, 0.0], 'finite')):
        assert plant.answer() == [0, 0]
        ros.says(diagnostics, 'fault', word)
    plant.position = [1.0, 0.0, 0.0]
    assert plant.answer() == [-2, 0]

    plant.timer.cancel()
    ros.becomes(statuses, 'stale')
    ros.wait(lambda: list(plant.controls[-1].effort) == [0, 0])
    plant.timer.reset()
    assert ros.trigger('sg_controller/cancel').success
    assert plant.answer() == [0, 0]
    ros.set('gamma', 1.0)
    assert plant.answer() == [-1, 0]

    assert ros.stop(process, signal.SIGINT) == 0
    ros.wait(lambda: list(plant.controls[-1].effort) == [0, 0])


def test_a_state_split_the_wrong_way_is_named(ros):
    ros.start('sg_controller', plant='string')
    plant = Plant(ros)
    plant.position = [0.1, 0.0, 0.0, 0.05]
    assert plant.answer() == [0, 0]
    ros.says(ros.diagnostics(), 'fault', '4 positions and 0 velocities, not 2 and 2')


def test_shipped_file_applies_in_a_namespace_and_is_logged(ros):
    process = ros.spawn(
        [*CONTROLLER, '-r', '__ns:=/robot1', '--params-file', ROOT / 'config' / 'brockett.yaml']
    )
    plant = Plant(ros, '/robot1')
    plant.position = [0.015, 0.0, 0.0]
    assert plant.answer() == [0, 0]
    assert 'tolerance=0.02' in ros.log(process)


@pytest.mark.parametrize(
    ('assignment', 'word'),
    [
        ('gama:=0.1', 'did you mean gamma'),
        ('gamma:=0,1', 'point'),
        ('initial_state:=[0,0,0.2]', 'one type'),
    ],
)
def test_node_refuses_bad_parameters(ros, assignment, word):
    process = ros.spawn([*CONTROLLER, '-p', assignment])
    assert process.wait(60) == 2
    assert word in ros.log(process)
    assert 'Traceback' not in ros.log(process)


def test_simulator_waits_holds_times_out_and_resets(ros):
    process = ros.start('sg_simulator', plant='brockett', initial_state=[0.0, 1.0, 0.0], rate=50)
    states = ros.collect(JointState, 'state', convert=lambda message: list(message.position))
    ros.wait(
        lambda: (
            'waiting for a controller' in ros.log(process) and ros.node.count_publishers('state')
        )
    )
    ros.trigger('sg_simulator/reset')
    assert 'started' not in ros.log(process)

    publisher = ros.node.create_publisher(JointState, 'control', 10)
    ros.wait(lambda: states and publisher.get_subscription_count())
    publisher.publish(JointState(effort=[1.0, 0.0]))
    ros.wait(lambda: states[-1][0] > 0 and states[-10:] == [states[-1]] * 10)
    assert states[-1] == pytest.approx([0.5, 1, -0.5])

    publisher.publish(JointState(effort=[math.nan, 0.0]))
    ros.wait(lambda: 'finite' in ros.log(process))
    assert ros.more(states, 3)[-1] == pytest.approx([0.5, 1, -0.5])
    assert ros.trigger('sg_simulator/reset').success
    ros.wait(lambda: states[-1] == [0, 1, 0])


def test_simulator_keeps_real_time(ros):
    ros.start('sg_simulator', plant='string')
    ros.start('sg_controller', plant='string', gamma=2.0)
    statuses = ros.statuses()
    states = ros.collect(JointState, 'state')
    ros.becomes(statuses, 'arrived')
    last = ros.more(states, 5)[-1]
    assert (len(last.position), len(last.velocity)) == (2, 2)
    assert last.header.stamp.sec == pytest.approx(time.time(), abs=10)
    assert ros.set('target_energy', 0.5).successful
    ros.wait(lambda: statuses[-3:] == ['arrived', 'active', 'arrived'])


def test_a_delay_in_the_link_itself_is_predicted_and_found_from_the_bag(ros, cli, tmp_path):
    needs_analysis()
    ros.spawn([sys.executable, ROOT / 'test/support/late_link.py', 0.16])
    ros.wait(lambda: ros.node.count_subscribers('/control'))
    settings = {'plant': 'brockett', 'goal_function': 'min_time', 'rate': 10.0, 'gamma': 0.2}
    statuses, states = (
        ros.statuses(),
        ros.collect(JointState, 'state', convert=lambda m: m.position),
    )
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    ros.wait(lambda: 'recording' in ros.log(recorder))
    ros.start('sg_controller', command_delay=0.12, **settings)
    ros.wait(lambda: statuses)
    ros.start('sg_simulator', remappings={'control': 'late_control'}, **settings)
    ros.becomes(statuses, 'arrived')
    assert all(math.hypot(*state) <= 1e-3 for state in ros.more(states, 20)[1:])
    assert statuses.count('arrived') == 1
    ros.stop(recorder)
    # The simulator takes a control up at its next step, for the whole period that has passed.
    assert cli('analyze', 'bag', '--json').json['command_delay'] == pytest.approx(0.1, abs=0.02)
