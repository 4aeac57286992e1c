"""Nav2's actions, served by the controller process."""

import importlib
import json
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import rclpy
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from lifecycle_msgs.srv import GetState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.ros import qos
from sg_brockett.ros.actions.error_codes import code_of
from sg_brockett.ros.actions.interfaces import end_with

from support import command, needs_analysis
from support.actions import ABORTED, SUCCEEDED, Call
from support.harness import FAR, NEAR, Robot, controller, is_parked, pose_of
from support.world import Detector, Scanner, Tf, needs_interface, planar_link, stamped

pytestmark = [
    needs_interface('nav2_msgs'),
    needs_interface('tf2_msgs'),
    pytest.mark.usefixtures('simulated_time'),
]

HASHES = {
    'tf2_msgs/msg/TFMessage': 'e369d0f05a23ae52',
    'nav2_msgs/action/NavigateToPose': 'a56dba8a3234a121',
    'nav2_msgs/action/DockRobot': 'd4398769495d327a',
    'nav2_msgs/action/UndockRobot': 'fe446bf5f84bbdc0',
}


def started(ros, **parameters):
    robot, statuses = Robot(ros), ros.statuses()
    robot.node = controller(ros, **parameters)
    # The few zeros that an idle controller sends can be gone before the base has found it.
    ros.wait(lambda: ros.node.count_publishers('/cmd_vel') and statuses[-1:] == ['idle'])
    ros.wait(robot.publisher.get_subscription_count)
    robot.idle_for(0.2)
    return robot


def navigate(ros, goal, frame='odom', **options):
    return Call(ros, 'NavigateToPose', pose=stamped(goal, frame), **options)


def dock(ros, goal, frame='odom'):
    return Call(ros, 'DockRobot', use_dock_id=False, dock_pose=stamped(goal, frame))


@pytest.mark.skipif(
    os.environ.get('ROS_DISTRO', 'jazzy') != 'jazzy', reason="the hashes are Jazzy's"
)
@pytest.mark.parametrize('name', HASHES)
def test_our_messages_have_the_real_type_hashes(name):
    prefix = Path(importlib.import_module(name.split('/')[0]).__file__).parents[4]
    description = json.loads((prefix / 'share' / f'{name}.json').read_text())
    assert description['type_hashes'][0]['hash_string'].startswith(f'RIHS01_{HASHES[name]}')


def test_navigates_in_the_map_with_feedback_in_the_place_of_nav2(ros):
    robot, tf, origin = started(ros, nav2_actions='public'), Tf(ros), Pose(2 + 1j, -1.0)
    ros.node.create_timer(0.1, lambda: tf.send(planar_link('map', 'odom', origin, ros.now())))
    goal = compose(origin, Pose(0.7 + 0.1j, 0.2))
    call = navigate(ros, goal.state, 'map', prefix='')
    call.ends(SUCCEEDED)
    assert is_parked(robot.base.state, (0.7, 0.1, 0.2))
    left = [
        f.estimated_time_remaining.sec + f.estimated_time_remaining.nanosec / 1e9
        for f in call.feedback
    ]
    # The move takes 3.3 s.
    assert 1 < np.median(left) < 3 and max(left) > 2.5
    assert left[-1] < 0.5 and call.feedback[-1].distance_remaining < 0.02
    pose = call.feedback[-1].current_pose
    assert pose.header.frame_id == 'map' and abs(pose.pose.position.x - goal.position.real) < 0.02
    navigate(ros, goal.state, 'map').ends(SUCCEEDED)


def test_cancel_pre_emption_and_a_request_that_makes_no_sense(ros):
    robot, send = started(ros), ros.goal_sender()
    call = navigate(ros, FAR)
    robot.until_moving()
    navigate(ros, (np.nan, 0, 0)).ends(ABORTED, 103)
    Call(ros, 'NavigateToPose').ends(ABORTED, 103)
    Call(ros, 'NavigateToPose', pose=stamped((0, 0, 0), '', ros.now())).ends(ABORTED, 103)
    refusal = Call(ros, 'DockRobot', use_dock_id=False).ends(ABORTED, 902)
    assert 'never filled in' in refusal.error_msg
    said = ros.diagnostics()
    ros.goal_sender()((0, 0, 0))
    ros.says(said, 'goal refused', 'never filled in')
    assert robot.base.twist[0] > 0.1
    call.handle.cancel_goal_async()
    call.ends(GoalStatus.STATUS_CANCELED)
    robot.until_still()
    first = navigate(ros, FAR)
    robot.until_moving()
    second = navigate(ros, FAR)
    first.ends(ABORTED, 100)
    send(NEAR)
    second.ends(ABORTED, 100)
    ros.wait(lambda: is_parked(robot.base.state, NEAR))
    for goal, frame in (((0, 0, 0), 'odom'), ((0.05, 0, 0), '')):
        Call(ros, 'NavigateToPose', pose=stamped(goal, frame)).ends(SUCCEEDED)
        assert is_parked(robot.base.state, goal)


def test_the_result_is_handed_over_wherever_the_end_of_a_goal_takes_one():
    ends = []
    end_with(lambda response=None: ends.append(response), 'result')
    end_with(lambda: ends.append('ended'), 'result')
    assert ends == ['result', 'ended']


def test_causes_become_error_codes(ros):
    robot = started(
        ros,
        sighting_timeout=1.0,
        blocked_timeout=1.0,
        obstacle_source='scan',
        robot_radius=0.1,
        resume_timeout=2.0,
    )
    navigate(ros, NEAR).ends(ABORTED, 107)
    Scanner(ros, robot, Scene([box(1, 0, 0.1, 1)]))
    navigate(ros, NEAR, 'nowhere').ends(ABORTED, 102)
    navigate(ros, (1, 0, 0)).ends(ABORTED, 206)
    Call(ros, 'DockRobot', dock_id='home').ends(ABORTED, 901)
    dock(ros, NEAR, 'nowhere').ends(ABORTED, 902)
    assert not np.any(robot.commands)
    dock(ros, (-30, 0, 0)).ends(ABORTED, 903)


def test_docks_by_name_on_detections_and_undocks(ros, tmp_path):
    database = tmp_path / 'docks.yaml'
    database.write_text(
        'docks:\n  home:\n    type: "charger"\n    frame: odom\n'
        '    pose: [0.8, 0.0, 0.0]\n    id: "c1"\n'
    )
    robot = started(ros, dock_database=str(database))
    marker = Pose(1.05 + 0.06j, 0.08)
    detector = Detector(ros, robot, marker.state)
    detector.sees = False
    ros.wait(lambda: ros.node.count_subscribers('/detected_dock_pose'))
    refusal = Call(ros, 'DockRobot', dock_id='hom').ends(ABORTED, 901).error_msg
    assert refusal.startswith('unknown_dock') and 'did you mean home' in refusal
    call = Call(ros, 'DockRobot', dock_id='home')
    robot.until_moving()
    detector.sees = True
    assert call.ends(SUCCEEDED).num_retries == 0
    assert is_parked(robot.base.state, compose(marker, Pose(-0.2 + 0j, 0.0)).state)
    assert [call.feedback[0].state, call.feedback[-1].state] == [2, 3]
    docked = len(robot.poses)
    Call(ros, 'UndockRobot').ends(SUCCEEDED)
    assert is_parked(robot.base.state, compose(marker, Pose(-0.7 + 0j, 0.0)).state, 2.5)
    assert np.ptp(np.array(robot.poses[docked:])[:, 2]) < 0.1
    sent = len(robot.commands)
    Call(ros, 'UndockRobot').ends(SUCCEEDED)
    assert not np.any(robot.commands[sent:])
    Call(ros, 'DockRobot', dock_id='home').ends(SUCCEEDED)
    late = Call(ros, 'UndockRobot', max_undocking_time=0.5).ends(ABORTED, 905)
    assert late.error_msg.startswith('undock_timeout')
    robot.until_still()


def test_docks_blind_with_no_detector_and_not_with_one_that_sees_nothing(ros):
    robot = started(ros, sighting_timeout=1.0)
    dock(ros, NEAR).ends(SUCCEEDED)
    assert is_parked(robot.base.state, NEAR)
    Detector(ros, robot, NEAR).sees = False
    ros.wait(lambda: ros.node.count_subscribers('/detected_dock_pose'))
    robot.idle_for(0.5)
    dock(ros, (1.0, 0.0, 0.0)).ends(ABORTED, 904)
    assert is_parked(robot.base.state, (0.5, 0.0, 0.0))


def test_a_dock_of_the_database_needs_its_marker_unless_use_marker_is_false(ros, tmp_path):
    database = tmp_path / 'docks.yaml'
    database.write_text('docks: {home: {frame: odom, pose: [0.3, 0.0, 0.0]}}')
    settings = {'dock_name': 'home', 'undock_distance': 0.2, 'sighting_timeout': 0.5}
    robot = started(ros, dock_database=str(database), **settings)
    assert 'use_marker' in Call(ros, 'DockRobot', dock_id='home').ends(ABORTED, 904).error_msg
    assert ros.set('use_marker', False).successful
    Call(ros, 'DockRobot', dock_id='home').ends(SUCCEEDED)
    assert is_parked(robot.base.state, (0.3, 0.0, 0.0))
    Call(ros, 'UndockRobot').ends(SUCCEEDED)
    client = ros.node.create_client(Trigger, 'sg_controller/dock')
    ros.wait(client.service_is_ready)
    robot.idle_for(0.3)
    docking = client.call_async(Trigger.Request())
    assert ros.wait(docking.done, 60) and docking.result().success
    assert is_parked(robot.base.state, (0.3, 0.0, 0.0))


def test_backs_out_and_tries_again_when_it_sticks_before_the_dock(ros):
    robot, stuck = started(ros, undock_distance=0.25), [True]
    advance = robot.base.advance

    def against_a_sill(command, seconds):
        held = stuck[0] and robot.base.state[0] > 0.38 and command[0] >= 0
        stuck[0] &= not (robot.base.state[0] > 0.38 and command[0] < -0.1)
        advance((0.0, 0.0) if held else command, seconds)

    robot.base.advance = against_a_sill
    call = dock(ros, (0.5, 0.0, 0.0))
    assert call.ends(SUCCEEDED).num_retries == 1
    assert 5 in [feedback.state for feedback in call.feedback] and is_parked(
        robot.base.state, (0.5, 0, 0)
    )


def test_an_undock_that_cannot_be_made_stops_the_action_that_it_pre_empts(ros):
    robot = started(ros, allow_reverse=False)
    first = navigate(ros, FAR)
    robot.until_moving()
    assert Call(ros, 'UndockRobot').ends(ABORTED, 905).error_msg.startswith('cannot_reverse')
    first.ends(ABORTED, 100)
    robot.until_still()
    robot.idle_for(1)
    assert robot.base.twist == (0, 0)


def test_an_action_leaves_the_users_goal_frame_and_lets_go_when_it_has_succeeded(ros):
    robot, marker = started(ros, goal_frame='dock'), (1.0, 0.2, 0.0)
    Detector(ros, robot, marker)
    call, statuses = navigate(ros, NEAR), ros.statuses()
    call.ends(SUCCEEDED)
    first = call.feedback[0].estimated_time_remaining
    assert 0.8 < first.sec + first.nanosec / 1e9 < 2.5
    robot.idle_for(0.5)
    sent, advance = len(robot.commands), robot.base.advance
    robot.base.advance = lambda _, seconds: advance((-0.2, 0.0), seconds)  # behind a multiplexer
    ros.becomes(statuses, 'idle')
    robot.idle_for(0.5)
    assert not np.any(robot.commands[sent:])
    robot.base.advance = advance
    assert ros.set('goal', [-0.3, 0.0, 0.0]).successful
    ros.wait(lambda: statuses[-1] == 'arrived' and is_parked(robot.base.state, (0.7, 0.2, 0.0)))


def test_a_bag_of_actions_is_judged_and_replayed(ros, tmp_path):
    needs_analysis()
    bag, marker = tmp_path / 'bag', (0.55, 0.05, 0.1)
    recorder = ros.start('sg_recorder', bag=str(bag))
    counts = ros.collect(String, 'sg_recorded', qos.latched(), lambda m: json.loads(m.data))
    robot = Robot(ros)
    ros.wait(lambda: counts and counts[-1].get('/odom'))
    statuses, robot.node = ros.statuses(), controller(ros, undock_distance=0.15)
    Detector(ros, robot, marker)
    ros.wait(lambda: statuses[-1:] == ['idle'] and counts[-1].get('/sg_inputs'))
    ros.wait(lambda: ros.node.count_subscribers('/cmd_vel') == 2)
    dock(ros, (0.3, 0.0, 0.0)).ends(SUCCEEDED)
    Call(ros, 'UndockRobot').ends(SUCCEEDED)
    robot.idle_for(0.5)
    assert ros.stop(recorder) == 0
    result = json.loads(command('analyze', bag, '--json').stdout)
    assert result['notes'] == []
    assert [goal['final_error'] < 0.01 for goal in result['goals'][-2:]] == [True, True]
    assert result['replay']['matching'] == result['replay']['compared'] > 20


DOOMED = """
import rclpy; from rclpy.action import ActionClient; from nav2_msgs.action import NavigateToPose
rclpy.init(); node = rclpy.create_node('doomed'); goal = NavigateToPose.Goal()
goal.pose.pose.position.x = 50.0
client = ActionClient(node, NavigateToPose, 'sg_controller/navigate_to_pose')
client.wait_for_server()
client.send_goal_async(goal).add_done_callback(lambda sent: sent.result().get_result_async())
rclpy.spin(node)
"""


def test_a_client_that_dies_leaves_nothing_stuck_and_a_server_that_ends_answers(ros):
    robot, client = started(ros), ros.spawn([sys.executable, '-c', DOOMED])
    robot.until_moving()
    ros.stop(client, signal.SIGKILL)
    navigate(ros, NEAR).ends(SUCCEEDED)
    call = navigate(ros, FAR)
    robot.until_moving()
    assert ros.stop(robot.node) == 0
    assert 'shut_down' in getattr(call.ends(ABORTED, 100), 'error_msg', 'shut_down')
    robot.until_still()


def test_a_bad_dock_database_is_refused(ros, tmp_path):
    (tmp_path / 'docks.yaml').write_text('docks:\n  home:\n    pose: [1, 2]\n')
    node = controller(ros, dock_database=str(tmp_path / 'docks.yaml'))
    assert node.wait(30) == 2 and "dock 'home' needs" in ros.log(node)


def test_in_public_it_answers_for_the_nodes_that_a_client_waits_for(ros):
    robot = started(ros, nav2_actions='public')
    for name in ('amcl', 'bt_navigator'):
        assert (
            ros.call(GetState, f'{name}/get_state', GetState.Request()).current_state.label
            == 'active'
        )
    confirmed = ros.collect(PoseWithCovarianceStamped, 'amcl_pose', qos.latched())
    initial = ros.node.create_publisher(PoseWithCovarianceStamped, 'initialpose', 10)
    start = PoseWithCovarianceStamped()
    start.pose.pose = stamped((3, 2, 0), 'map').pose
    ros.wait(lambda: initial.publish(start) or confirmed)
    navigate(ros, (3.2, 2.05, 0.4), 'map', prefix='').ends(SUCCEEDED)
    assert is_parked(robot.base.state, NEAR, 1.5)
    amcl = rclpy.create_node('amcl', context=ros.node.context)
    ros.callback(amcl.destroy_node)
    ros.wait(lambda: '/amcl/get_state' not in dict(ros.node.get_service_names_and_types()))


def test_gives_way_to_a_rival_and_names_it(ros):
    robot, rival = started(ros), ros.node.create_publisher(Twist, 'cmd_vel', 10)
    call, command, said = navigate(ros, FAR), Twist(), ros.diagnostics()
    robot.until_moving()
    ros.node.create_timer(0.1, lambda: rival.publish(command))
    ros.says(said, '/probe sends zeros')
    command.angular.z = 0.3
    assert getattr(call.ends(ABORTED, 100), 'error_msg', '/probe').count('/probe') == 1
    robot.idle_for(0.6)
    assert set(ros.more(robot.commands, 5)) == {(0, 0.3)}


@pytest.mark.parametrize('pose_type', ['odometry', 'tf'])
def test_tf_in_its_namespace_comes_before_another_robots(ros, pose_type):
    robot, origin = Robot(ros, topic='/one/odom'), Pose(2 + 1j, -1.0)
    own, other = Tf(ros, planar_link('map', 'odom', origin, 0), namespace='/one'), Tf(ros)

    def send(odometry):
        own.send(planar_link('odom', 'base_link', Pose.of(pose_of(odometry)), robot.stamp))
        other.send(planar_link('map', 'odom', Pose(0j, 0.0), robot.stamp))

    robot.spoil, statuses = send, ros.statuses('/one')
    ros.start(
        'sg_controller', 'one', {'cmd_vel': '/cmd_vel'}, plant='unicycle', pose_type=pose_type
    )
    ros.becomes(statuses, 'idle')
    navigate(ros, compose(origin, Pose.of(NEAR)).state, 'map', prefix='one/sg_controller/').ends(
        SUCCEEDED
    )
    assert is_parked(robot.base.state, NEAR)


def test_navigation_has_the_codes_of_the_installed_message():
    result = type('Result', (), {'UNKNOWN': 9000, 'TF_ERROR': 9002, 'TIMEOUT': 9003})
    kind = type('NavigateToPose', (), {'Result': result})
    causes = 'cancelled', 'no_transform', 'outage', 'no_way'
    assert [code_of(kind, cause) for cause in causes] == [9000, 9002, 9003, 208]
