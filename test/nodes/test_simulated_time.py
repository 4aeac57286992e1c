"""The controller with ``use_sim_time``, as its simulator pauses, crawls, races or is cut off."""

import json

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import String

from sg_brockett.ros import qos

from support import needs_analysis
from support.harness import FAR, NEAR, Robot, assert_parks, controller

pytestmark = pytest.mark.usefixtures('simulated_time')


def causes_until_parked(ros, events):
    ros.wait(lambda: events[-1]['cause'] == 'reached')
    causes = [event['cause'] for event in events]
    return set(causes[causes.index('under_way') :])


@pytest.mark.parametrize('kind', [TwistStamped, Twist])
@pytest.mark.long(keep=1)
def test_a_pause_is_no_outage_and_its_bag_replays(ros, cli, tmp_path, kind):
    needs_analysis()
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    counts = ros.collect(String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data))
    robot, statuses, events, said = (
        Robot(ros, kind),
        ros.statuses(),
        ros.events(),
        ros.diagnostics(),
    )
    ros.wait(lambda: counts and counts[-1].get('/odom'))
    controller(ros, resume_timeout=1.0)
    ros.wait(lambda: counts[-1].get('/sg_events') and ros.node.count_subscribers('/cmd_vel') == 2)
    ros.says(said, 'no goal')
    robot.idle_for(0.5)
    assert ros.set('goal', NEAR).successful
    robot.until_moving()
    ros.time.paused = True
    ros.says(said, 'active', '/clock stands still')
    ros.time.pause_for(1.5)
    assert_parks(ros, robot, statuses)
    assert causes_until_parked(ros, events) == {'under_way', 'reached'}
    assert ros.stop(recorder) == 0
    replay = cli('analyze', 'bag', '--json').json['replay']
    assert replay['matching'] == replay['compared'] > 15


@pytest.mark.parametrize('speed', [0.2, 0.08, 4.0])
@pytest.mark.long(keep=1)
def test_it_parks_at_any_speed_of_the_simulator(ros, speed):
    robot, statuses, events, said = Robot(ros), ros.statuses(), ros.events(), ros.diagnostics()
    controller(ros, state_timeout=0.2)
    ros.says(said, 'no goal')
    ros.time.speed = speed
    robot.idle_for(0.25)
    assert ros.set('goal', [0.05, 0.0, 0.0]).successful
    assert_parks(ros, robot, statuses, [0.05, 0.0, 0.0])
    assert causes_until_parked(ros, events) == {'under_way', 'reached'}
    assert not any('too slow' in text for text in said)


@pytest.mark.parametrize('stops', ['from the start', 'on the way'])
def test_without_a_clock_silence_is_told_by_the_wall(ros, stops):
    ros.time.publishing = stops == 'on the way'
    controller(ros, goal=FAR, resume_timeout=60)
    robot, statuses = Robot(ros), ros.statuses()
    robot.until_moving()
    ros.time.publishing = False
    robot.idle_for(1.0)
    robot.until_moving()
    robot.publishing = False
    ros.becomes(statuses, 'stale')
    robot.until_still()


def test_a_robot_behind_a_dead_bridge_gets_its_zero_and_does_not_set_off_again(ros):
    controller(ros, goal=FAR, resume_timeout=1.0)
    robot, events = Robot(ros), ros.events()
    robot.until_moving()
    ros.time.publishing = robot.publishing = False
    robot.until_still()
    robot.idle_for(1.2)
    sent = len(robot.commands)
    ros.time.publishing = robot.publishing = True
    ros.wait(lambda: events[-1]['cause'] == 'outage')
    robot.idle_for(0.3)
    assert not any(map(any, robot.commands[sent:]))
