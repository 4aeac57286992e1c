"""A bag that was recorded in real time replays, whatever has happened to the controller."""

import json
import signal

from std_msgs.msg import String

from sg_brockett.ros import qos

from support import needs_analysis
from support.harness import FAR, NEAR, Robot, assert_parks, controller


def test_through_a_change_of_settings_a_freeze_and_a_restart(ros, cli, tmp_path):
    needs_analysis()
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    counts = ros.collect(String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data))
    robot, statuses, events = Robot(ros), ros.statuses(), ros.events()

    def start(**parameters):
        node, count = controller(ros, resume_timeout=30.0, **parameters), len(events)
        ros.wait(lambda: events[count:] and events[-1]['cause'] == 'no_goal')
        ros.wait(lambda: counts[-1].get('/sg_events') == len(events))
        ros.wait(lambda: ros.node.count_subscribers('/cmd_vel') == 2)
        robot.idle_for(1.0)
        return node

    ros.wait(lambda: counts and counts[-1].get('/odom'))
    node = start()
    assert ros.set('goal', list(FAR)).successful
    robot.until_moving()
    assert ros.set('gamma', 0.8).successful
    node.send_signal(signal.SIGSTOP)
    robot.idle_for(1.0)
    node.send_signal(signal.SIGCONT)
    ros.wait(lambda: any('held up' in event['reason'] for event in events))
    ros.wait(lambda: events[-1]['status'] == 'active')
    robot.idle_for(0.5)
    assert ros.stop(node) == 0
    start(max_linear_velocity=0.15)
    assert ros.set('goal', list(NEAR)).successful
    assert_parks(ros, robot, statuses)
    assert ros.stop(recorder) == 0

    text, result = cli('analyze', 'bag').out, cli('analyze', 'bag', '--json').json
    assert 'The run had 2 goals' in text and 'gamma changed on the way' in text
    assert 'shut_down' in [event['cause'] for event in result['status_history']]
    assert result['replay']['matching'] == result['replay']['compared'] > 0.6 * result['commands']
