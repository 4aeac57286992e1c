"""The controller process among other nodes, and with the tools that users point at it."""

import json
import math
import signal
import sys
import time

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from sg_brockett.ros import qos
from sg_brockett.ros.steady_node import SteadyNode

from support import COMMAND, command, flags, needs_analysis
from support.harness import FAR, NEAR, Robot, assert_parks, controller

LISTENER = (
    'import sys, rclpy; from geometry_msgs import msg; rclpy.init()\n'
    'node = rclpy.create_node(sys.argv[1])\n'
    "node.create_subscription(getattr(msg, sys.argv[2]), 'cmd_vel', lambda _: None, 10)\n"
    'rclpy.spin(node)'
)


def listen(ros, name, kind):
    ros.spawn([sys.executable, '-c', LISTENER, name, kind])
    ros.wait(
        lambda: name in [i.node_name for i in ros.node.get_subscriptions_info_by_topic('/cmd_vel')]
    )


def causes(ros):
    def cause(message):
        return next(pair.value for pair in message.status[0].values if pair.key == 'cause')

    return ros.collect(DiagnosticArray, '/diagnostics', convert=cause)


def dump(ros):
    """What ``ros2 param dump`` reads."""
    request = ListParameters.Request()
    names = ros.call(ListParameters, 'sg_controller/list_parameters', request).result.names
    request = GetParameters.Request(names=names)
    values = ros.call(GetParameters, 'sg_controller/get_parameters', request).values
    fields = (None, 'bool', 'integer', 'double', 'string', None, None, None, 'double_array')
    plain = (fields[v.type] and getattr(v, f'{fields[v.type]}_value') for v in values)
    return {
        name: value.tolist() if hasattr(value, 'tolist') else value
        for name, value in zip(names, plain, strict=True)
    }


def test_parameters_show_the_goal_in_force_and_their_dump_loads(ros, cli, tmp_path):
    controller(ros, goal=NEAR, resume_timeout=60)
    robot, statuses = Robot(ros), ros.statuses()
    shown = ros.collect(String, 'sg_parameters', qos.latched(), lambda m: json.loads(m.data))
    ros.goal_sender()(FAR)
    ros.wait(lambda: shown and shown[-1]['parameters']['goal'] == FAR)
    assert dump(ros)['goal'] == FAR
    robot.until_moving()
    ros.trigger('sg_controller/cancel')
    stored = dump(ros)
    assert stored['goal'] is None
    ros.wait(lambda: shown[-1]['parameters']['goal'] is None)
    robot.until_still()

    assert ros.set('goal', 'None').successful  # as `ros2 param load` sends a null
    robot.idle_for(1)
    assert (statuses[-1], robot.base.twist, dump(ros)['goal']) == ('idle', (0, 0), None)
    assert ros.set('goal', FAR).successful
    robot.until_moving()

    stored['qos_overrides'] = {'/parameter_events': {'publisher': {'depth': 1000}}}
    (tmp_path / 'dump.yaml').write_text(yaml.dump({'/sg_controller': {'ros__parameters': stored}}))
    result = cli('simulate', 'unicycle', '--config', 'dump.yaml', '--duration', 1, '--json')
    assert (result.json['cause'], result.json['parameters']['resume_timeout']) == ('no_goal', 60)


def test_a_repeated_goal_stays_dropped_after_a_jump(ros):
    controller(ros)
    robot, send, seen = Robot(ros), ros.goal_sender(), causes(ros)
    events = ros.events()
    send(FAR)
    ros.node.create_timer(0.2, lambda: send(FAR))
    robot.until_moving()
    ros.wait(lambda: sum(event['kind'] == 'set' for event in events) > 1)
    robot.spoil = lambda message: setattr(message.pose.pose.position, 'y', 3.0)
    robot.until_still()
    robot.idle_for(2)
    assert (seen[-1], robot.base.twist, dump(ros)['goal']) == ('pose_jump', (0, 0), None)
    ros.trigger('sg_controller/cancel')
    robot.until_moving()


def test_a_node_that_cannot_keep_up_with_one_topic_still_serves_the_others(ros):
    node, served = SteadyNode('slow', context=ros.node.context), []
    ros.callback(node.destroy_node)
    poses, goals = (ros.node.create_publisher(String, name, 10) for name in ('poses', 'goals'))

    def answer_slowly(data):
        served.append('pose')
        poses.publish(String())
        goals.publish(String())
        time.sleep(0.05)

    node.listen(String, 'poses', answer_slowly, 10)
    node.listen(String, 'goals', lambda data: served.append('goal'), 10)
    ros.executor.add_node(node)
    ros.wait(lambda: poses.get_subscription_count() and goals.get_subscription_count())
    poses.publish(String())
    ros.wait(lambda: 'goal' in served)
    assert served.index('goal') <= 3


def test_a_bag_of_a_jittering_goal_has_one_goal_and_the_causes(ros, cli, tmp_path):
    needs_analysis()
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'))
    ros.start('sg_simulator', plant='unicycle', wait_for_recorder=True)
    process, statuses, send = controller(ros), ros.statuses(), ros.goal_sender(listeners=2)
    poses = ros.collect(Odometry, 'odom')
    ros.more(poses, 10)
    timer = ros.node.create_timer(
        0.1, lambda: send([0.2 + 1e-4 * math.sin(len(poses) ** 2), 0.05, 0.4])
    )
    ros.becomes(statuses, 'arrived')
    ros.more(poses, 20)
    timer.cancel()
    ros.stop(process)
    ros.stop(recorder)
    result = cli('analyze', 'bag', '--json').json
    assert (len(result['goals']), result['cause']) == (1, 'reached')
    assert [e['cause'] for e in result['status_history']][-3:] == [
        'no_goal',
        'under_way',
        'reached',
    ]


def tilted(roll, pitch=0.0):
    def spoil(message):
        q = message.pose.pose.orientation
        for axis, angle in (('x', roll), ('y', pitch)):
            c, s = math.cos(angle / 2), math.sin(angle / 2)
            x, y = (s, 0.0) if axis == 'x' else (0.0, s)
            q.w, q.x, q.y, q.z = (
                q.w * c - q.x * x - q.y * y,
                q.w * x + q.x * c - q.z * y,
                q.w * y + q.y * c + q.z * x,
                q.z * c + q.x * y - q.y * x,
            )

    return spoil


def test_a_tilted_pose_does_not_drive_and_a_ramp_does(ros):
    controller(ros, goal=NEAR, resume_timeout=60)
    robot, statuses, diagnostics = Robot(ros), ros.statuses(), ros.diagnostics()
    for spoil in (tilted(math.pi / 2), tilted(-math.pi / 2, math.pi / 2)):
        robot.spoil = spoil
        robot.idle_for(0.5)
        ros.says(diagnostics, 'fault', 'tilted by about 90 degrees')
    assert not any(map(any, robot.commands))
    robot.spoil = tilted(0, math.radians(15))
    assert_parks(ros, robot, statuses)


def test_two_pose_sources_stop_the_robot_and_are_both_named(ros):
    controller(ros, goal=FAR)
    robot, diagnostics, seen = Robot(ros), ros.diagnostics(), causes(ros)
    rival = ros.node.create_publisher(Odometry, 'odom', qos_profile_sensor_data)

    def twice(message):
        message.child_frame_id = 'base_footprint'
        message.pose.pose.position.x += 0.05
        rival.publish(message)
        name(message)

    def name(message):
        message.child_frame_id = 'base_link'

    robot.spoil = name
    robot.until_moving()
    robot.spoil = twice
    ros.says(diagnostics, 'fault', "'base_footprint'", "'base_link'")
    robot.until_still()
    robot.spoil = name
    robot.idle_for(3)
    assert (seen[-1], robot.base.twist) == ('two_pose_sources', (0, 0))
    ros.goal_sender()(FAR)
    robot.until_moving()


def test_slow_poses_name_the_rate(ros):
    controller(ros, goal=FAR)
    robot, diagnostics, statuses = Robot(ros), ros.diagnostics(), ros.statuses()
    robot.spoil = lambda message: setattr(robot, 'publishing', len(robot.poses) % 20 == 0)
    ros.says(diagnostics, 'stale', ' Hz', 'state_timeout')
    robot.idle_for(0.5)
    count = len(statuses)
    robot.idle_for(3)
    assert (statuses[count - 1 :], robot.base.twist) == (['stale'], (0, 0))


@pytest.mark.parametrize(
    ('name', 'kind', 'base'),
    [('plotter', 'TwistStamped', Twist), ('_ros2cli_7', 'Twist', TwistStamped)],
)
def test_a_listener_of_the_other_type_does_not_keep_commands_from_the_base(ros, name, kind, base):
    listen(ros, name, kind)
    controller(ros, goal=NEAR)
    statuses = ros.statuses()
    ros.becomes(statuses, 'stale')
    assert_parks(ros, Robot(ros, base), statuses)


def test_a_base_that_cannot_be_told_from_a_listener_is_named_and_tried_next(ros):
    listen(ros, 'plotter', 'TwistStamped')
    controller(ros, goal=FAR, resume_timeout=60)
    Robot(ros, None)
    diagnostics = ros.diagnostics()
    ros.says(diagnostics, 'stalled', 'goes to /plotter (TwistStamped)')
    listen(ros, 'motors', 'Twist')
    ros.says(diagnostics, 'stalled', '(TwistStamped), but not to /motors (Twist)', 'cmd_vel_type')
    ros.wait(
        lambda: (
            [i.topic_type for i in ros.node.get_publishers_info_by_topic('/cmd_vel')]
            == ['geometry_msgs/msg/Twist']
        )
    )


@pytest.mark.parametrize('name', ['_ros2cli_7', 'rosbag2_recorder'])
def test_a_listener_alone_is_no_base(ros, name):
    process, robot, events = controller(ros, goal=FAR), Robot(ros, None), ros.events()
    ros.wait(lambda: 'waiting for a base' in ros.log(process))
    listen(ros, name, 'Twist')
    robot.idle_for(2)
    assert {event['cause'] for event in events} <= {'no_base', 'no_state', 'state_timeout'}
    assert ros.node.count_publishers('/cmd_vel') == 0


def xcdr2(message):
    return b'\x00\x07' + serialize_message(message)[2:]


def test_bytes_that_cannot_be_read_give_a_zero_and_a_reason(ros):
    process = controller(ros, goal=FAR, resume_timeout=60)
    robot, diagnostics = Robot(ros), ros.diagnostics()
    goals = ros.node.create_publisher(PoseStamped, 'goal_pose', 1)
    robot.until_moving()
    ros.wait(goals.get_subscription_count)
    goals.publish(xcdr2(PoseStamped()))
    ros.says(diagnostics, 'goal refused', 'XCDR1')
    for spoil, words in ((xcdr2, 'XCDR1'), (lambda m: serialize_message(m)[:40], 'cut short')):
        robot.publishing = False
        robot.spoil = lambda message, spoil=spoil: robot.publisher.publish(spoil(message))
        ros.says(diagnostics, 'fault', '/odom', words)
        robot.until_still()
    robot.publishing, robot.spoil = True, lambda message: None
    robot.until_moving()
    assert process.poll() is None


def test_the_other_nodes_live_through_such_bytes_too(ros):
    nodes = [ros.start(name) for name in ('sg_controller', 'sg_simulator')]
    publishers = [
        ros.node.create_publisher(JointState, topic, 10) for topic in ('state', 'control')
    ]
    ros.node.create_timer(0.1, lambda: [each.publish(xcdr2(JointState())) for each in publishers])
    ros.wait(lambda: all('cannot be read' in ros.log(node) for node in nodes))
    assert [ros.stop(node) for node in nodes] == [0, 0]


def test_ctrl_c_with_no_goal_ends_cleanly(ros):
    process = controller(ros)
    Robot(ros)
    ros.says(ros.diagnostics(), 'no goal')
    assert ros.stop(process, signal.SIGINT) == 0
    assert 'Traceback' not in ros.log(process)


def test_the_progress_line_of_a_lockstep_run_has_the_true_status(ros):
    arguments = ['unicycle', '--lockstep', '--duration', 9000, *flags(goal=[2000, 0, 0])]
    process = ros.spawn([*COMMAND, 'run', *arguments])
    lines = ros.wait(lambda: [line for line in ros.log(process).splitlines() if 'error' in line])
    assert 'active' in lines[0]


def test_run_refuses_a_middleware_that_it_cannot_keep_local():
    process = command('run', 'brockett', RMW_IMPLEMENTATION='rmw_zenoh_cpp')
    assert (process.returncode, '--network' in process.stderr) == (2, True)


def test_a_parameter_of_the_node_alone_may_be_set_to_what_it_is(ros):
    controller(ros)
    assert ros.set('dock_normal', 'x').successful and ros.set('base_frame', 'None').successful
    assert 'cannot be changed' in ros.set('dock_normal', 'z').reason
