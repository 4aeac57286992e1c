"""Teaching, undocking and docking through the controller's services."""

import json
import re

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from support import command, needs
from support.harness import FAR, Robot, ask, controller, is_parked, pose_of
from support.world import Detector, diagnosed, stamped


def test_teaches_a_bay_and_after_a_restart_docks_in_it(ros, tmp_path):
    needs('shapely')
    robot = {'plant': 'unicycle', 'robot_radius': 0.12, 'obstacle_source': 'scan'}
    settings = robot | {'dock_folder': str(tmp_path), 'resume_timeout': 30.0}
    poses = ros.collect(Odometry, 'odom', convert=pose_of)
    ros.start('sg_simulator', **robot, scene='bay', scanner='lds02', position_noise=0.0)
    (tmp_path / 'torn.json').write_text('{"format_')
    node = ros.start('sg_controller', **settings)
    assert 'dock_name' in ros.trigger('sg_controller/teach').message
    assert 'torn.json: it is damaged' in ros.log(node) and ros.set('dock_name', 'torn').successful
    assert 'torn.json: it is damaged' in ask(ros, 'dock')().message
    assert ros.set('dock_name', 'bay').successful
    assert 'unknown dock' in ask(ros, 'dock')().message
    ros.wait(lambda: ros.more(poses, 10) and ros.trigger('sg_controller/teach').success)
    assert ask(ros, 'undock')().success and is_parked(poses[-1], (-0.5, 0, 0), 1.5)
    assert ros.stop(node) == 0
    statuses = ros.statuses()
    ros.start('sg_controller', **settings, dock_name='bay')
    ros.becomes(statuses, 'idle')
    assert ask(ros, 'dock')().success and is_parked(poses[-1], (0, 0, 0), 1.5)


@pytest.mark.long
def test_one_command_teaches_a_charger_and_docks_at_it_and_the_report_draws_that(tmp_path):
    needs('shapely')
    report, bag, away = tmp_path / 'run.html', tmp_path / 'bag', '[-0.8, 0.2, 0.3]'
    arguments = '--config', 'charger', '--teach', away, '--lockstep', '--report', report, '--json'
    result = json.loads(command('run', 'unicycle', *arguments, '--bag', bag).stdout)
    assert result['reason'] == 'docked, and charging' and is_parked(
        result['final_state'], (0, 0, 0)
    )
    *_, docking = json.loads(command('analyze', bag, '--json').stdout)['goals']
    assert result['arrival_time'] == pytest.approx(docking['start'] + docking['time_to_arrive'])
    assert result['arrival_time'] < result['time']
    assert result['least_clearance'] > 0 and report.read_text().count('stroke="#2b8a3e"') == 2
    assert re.search(r'(\d+) of \1 controls match', report.read_text())


@pytest.mark.long
def test_a_lesson_ends_with_the_step_that_has_failed():
    needs('shapely')
    arguments = '--config', 'charger', '--teach', '[-1, 0, 0]', '--lockstep', '--json'
    run = command('run', 'unicycle', *arguments, '-p', 'base_speed_gain:=0')
    assert run.returncode == 1
    assert json.loads(run.stdout)['cause'] == 'no_motion' and 'drive off' not in run.stderr


def test_a_tags_own_axes_are_refused_by_naming_dock_normal(ros):
    Robot(ros), controller(ros, goal=[-0.3, 0.0, 0.0], goal_frame='dock')
    values = diagnosed(ros)
    publisher = ros.node.create_publisher(PoseStamped, 'detected_dock_pose', 10)
    message = stamped((1.0, 0.3, 0.0), 'base_link')
    turn = message.pose.orientation
    turn.x, turn.y, turn.z, turn.w = (
        0.5,
        -0.5,
        -0.5,
        0.5,
    )  # x to the right, y up, z toward the robot
    ros.node.create_timer(0.1, lambda: publisher.publish(message))
    assert ros.wait(lambda: values and 'dock_normal' in str(values[-1]))
    assert values[-1]['cause'] != 'under_way'


def test_a_call_that_is_pre_empted_cancelled_or_shut_down_says_so(ros):
    robot, node = Robot(ros), controller(ros, undock_distance=10.0)
    Detector(ros, robot, (7.0, 0, 0))
    first = ask(ros, 'dock')
    robot.until_moving()
    second = ask(ros, 'undock')
    assert (first().success, first().message) == (False, 'cancelled: pre-empted by another action')
    ros.goal_sender()(FAR)
    assert not second().success
    third = ask(ros, 'undock')
    ros.wait(lambda: robot.base.twist[0] < -0.04)
    robot.idle_for(1.0)
    assert robot.base.twist[0] == pytest.approx(-0.05, abs=0.002)  # No dock is known, so it creeps.
    assert (
        'has a goal' in (ros.set('dock_name', 'x') and ros.trigger('sg_controller/teach')).message
    )
    assert ros.stop(node) == 0 and third().message.startswith('shut_down')
    robot.until_still()
