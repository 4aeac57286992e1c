"""The docking server's process, among stand-ins for the rest of Nav2."""

import math
import time

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.plants.world.scene import Scene, box
from sg_brockett.ros import qos
from sg_brockett.ros.messages import message_class

from support import needs_analysis
from support.actions import ABORTED, SUCCEEDED
from support.harness import is_parked, pose_of
from support.nav2 import CHARGER, NO_COSTMAP, Navigator, Stack, in_map, publish_costmap, tag_sender
from support.world import Detector, Scanner, Tf, needs_interface, stamped

pytestmark = [needs_interface(name) for name in ('nav2_msgs', 'tf2_msgs', 'bond')]


def test_stages_docks_charges_and_undocks_by_nav2s_own_parameters(ros, tmp_path):
    charger = CHARGER | {
        'use_battery_status': True,
        'use_external_detection_pose': True,
        'external_detection_translation_x': -0.18,
        'external_detection_rotation_roll': -1.57,
        'external_detection_rotation_pitch': -1.57,
        'staging_x_offset': -0.4,
        'filter_coef': 0.1,
        'detector_service_name': 'toggle',
    }
    section = {
        'dock_plugins': ['charger', 'other'],
        'charger': charger,
        'other': {'plugin': 'acme::Dock'},
        'docks': ['home', 'shed'],
        'home': {'type': 'charger', 'pose': in_map(0.97, 0.0, 0.0)},
        'shed': {'type': 'other', 'pose': [9.0, 0.0, 0.0]},
        'controller': {'v_linear_max': 0.2, 'k_phi': 3.0},
        'autostart_node': True,
        'clearence': 0.03,
    }
    stack, marker = Stack(ros, tmp_path, section), Pose(1.18 + 0.04j, 0.05)
    robot, navigator, docked = stack.robot, Navigator(stack), compose(marker, Pose(-0.18 + 0j, 0.0))
    detector, toggles = Detector(ros, robot, marker.state, tag_sender(ros)), []
    detector.sees, navigator.failures = False, 1

    def toggle(request, response):
        toggles.append(response)
        detector.sees, response.success = not detector.sees, True
        return response

    ros.node.create_service(Trigger, 'toggle', toggle)
    publish_costmap(stack, wall=1.16)
    battery = ros.node.create_publisher(BatteryState, 'battery_state', 1)

    def report():
        battery.publish(BatteryState(current=1.0 if robot.base.state[0] > 0.995 else -1.0))

    ros.node.create_timer(0.2, report)
    shown = {
        name: ros.collect(PoseStamped, name)
        for name in ('dock_pose', 'staging_pose', 'filtered_dock_pose')
    }
    paths = ros.collect(Path, 'docking_trajectory')
    stack.is_ready()
    stack.dock('barn').ends(ABORTED, 901)
    assert 'acme::Dock' in stack.dock('shed').ends(ABORTED, 902).error_msg
    stack.undock().ends(ABORTED, 902)
    stack.undock(dock_type='charger').ends(SUCCEEDED)
    assert not np.any(robot.commands)

    call = stack.dock('home')
    call.ends(SUCCEEDED)
    assert is_parked(robot.base.state, docked.state, 2.5) and max(robot.commands)[0] <= 0.21
    assert [goal.state for goal in navigator.goals] == [pytest.approx((0.57, 0, 0), abs=1e-6)] * 2
    assert list(dict.fromkeys(each.state for each in call.feedback)) == [1, 2, 3, 4]
    assert is_parked(pose_of(shown['dock_pose'][-1]), docked.state) and paths[0].poses
    assert is_parked(pose_of(shown['filtered_dock_pose'][-1]), marker.state)
    assert shown['staging_pose'][-1].header.frame_id == 'map'
    ros.wait(lambda: len(toggles) == 2)
    sent = len(robot.commands)
    stack.dock('home').ends(SUCCEEDED)
    assert not np.any(robot.commands[sent:])
    stack.undock().ends(SUCCEEDED)
    assert robot.base.state[0] == pytest.approx(0.6, abs=0.04)

    log = ros.log(stack.process)
    assert (
        log.count('no meaning for this server: charger.filter_coef, clearence, controller.k_phi')
        == 1
    )
    assert 'did you mean clearance' in log and "'other' has the plugin 'acme::Dock'" in log
    request = GetParameters.Request(names=['dock_plugins'])
    (plugins,) = ros.call(GetParameters, 'docking_server/get_parameters', request).values
    assert list(plugins.string_array_value) == ['charger', 'other']


def test_its_life_under_a_manager(ros, tmp_path):
    section = NO_COSTMAP | {'autostart_node': False, 'dock_plugins': ['c'], 'c': CHARGER}
    stack = Stack(ros, tmp_path, section | {'dock_database': str(tmp_path / 'docks.yaml')})
    robot, said = stack.robot, ros.diagnostics()
    beats = ros.collect(message_class('bond/msg/Status'), 'bond')
    assert stack.state() == 'unconfigured' and not stack.change('DEACTIVATE')
    assert not stack.change('CONFIGURE') and 'docks.yaml' in ros.log(stack.process)
    (tmp_path / 'docks.yaml').write_text('docks: {far: {type: c, frame: odom, pose: [3, 0, 0]}}')
    assert stack.change('CONFIGURE') and stack.state() == 'inactive'
    assert not stack.dock('far').handle.accepted
    robot.idle_for(0.5)
    assert not (robot.commands or said or beats)
    for _ in range(2):
        assert stack.change('ACTIVATE')
        assert {(each.id, each.active) for each in ros.more(beats, 3)} == {('docking_server', True)}
        stack.is_ready()
        call = stack.dock('far', navigate_to_staging_pose=False)
        robot.until_moving()
        assert ros.set('controller.v_linear_max', 0.12, 'docking_server').successful
        ros.wait(lambda: 0 < robot.commands[-1][0] <= 0.12)
        assert 'max_retries' in ros.set('max_retries', -1, 'docking_server').reason
        assert stack.change('DEACTIVATE')
        call.ends(ABORTED, 999)
        robot.until_still()
        ros.wait(lambda: not beats[-1].active)
        robot.idle_for(0.2)
        counts = len(robot.commands), len(beats)
        robot.idle_for(0.5)
        assert counts == (len(robot.commands), len(beats))
        assert stack.change('CLEANUP')
        ros.wait(lambda: not ros.node.count_publishers('/cmd_vel'))
        assert stack.change('CONFIGURE')
    assert stack.change('INACTIVE_SHUTDOWN') and stack.state() == 'finalized'
    assert ros.stop(stack.process) == 0


def test_staging_that_fails_is_cancelled_or_takes_too_long(ros, tmp_path):
    from nav2_msgs.srv import ReloadDockDatabase

    def reload(name):
        request = ReloadDockDatabase.Request(filepath=str(tmp_path / name))
        return ros.call(ReloadDockDatabase, 'docking_server/reload_database', request).success

    stack = Stack(ros, tmp_path, NO_COSTMAP | {'dock_plugins': ['c'], 'c': CHARGER})
    (tmp_path / 'docks.yaml').write_text(f'docks: {{far: {{type: c, pose: {in_map(30, 0, 0)}}}}}')
    stack.is_ready()
    assert reload('docks.yaml') and not reload('missing.yaml')
    assert 'nothing serves /navigate_to_pose' in stack.dock('far').ends(ABORTED, 903).error_msg
    navigator = Navigator(stack)
    navigator.failures = 2
    stack.dock('far').ends(ABORTED, 903)
    assert (
        'max_staging_time' in stack.dock('far', max_staging_time=0.5).ends(ABORTED, 903).error_msg
    )
    ros.wait(lambda: navigator.cancels == 1)
    for cancels, end in enumerate(('cancel', 'deactivate'), 2):
        call = stack.dock('far')
        ros.wait(lambda cancels=cancels: len(navigator.goals) == cancels + 2)
        assert not reload('docks.yaml')
        if end == 'cancel':
            call.handle.cancel_goal_async()
            call.ends(GoalStatus.STATUS_CANCELED)
        else:
            assert stack.change('DEACTIVATE')
            call.ends(ABORTED, 999)
        ros.wait(lambda cancels=cancels: navigator.cancels == cancels)


@needs_interface('opennav_docking_msgs')
def test_backs_in_on_humble_and_is_content_with_the_threshold(ros, tmp_path):
    from opennav_docking_msgs.srv import ReloadDatabase

    kind = CHARGER | {'staging_x_offset': -0.3, 'staging_yaw_offset': 3.14}
    section = NO_COSTMAP | {'dock_plugins': ['c'], 'c': kind, 'dock_backwards': True}
    stack = Stack(ros, tmp_path, section, ROS_DISTRO='humble')
    robot, advance = stack.robot, stack.robot.base.advance

    def against_the_dock(command, seconds):
        is_held = robot.base.state[0] < -0.355 and command[0] < 0
        advance((0.0, 0.0) if is_held else command, seconds)

    robot.base.advance = against_the_dock
    stack.is_ready()
    pose = stamped(in_map(-0.4, 0, math.pi), 'map', time.time_ns())
    assert stack.dock(dock_pose=pose).ends(SUCCEEDED).num_retries == 0
    assert is_parked(robot.base.state, (-0.362, 0, 0), 1.5)
    stack.undock().ends(SUCCEEDED)
    assert is_parked(robot.base.state, (-0.062, 0, 0), 3)
    request = ReloadDatabase.Request(filepath='')
    assert not ros.call(ReloadDatabase, 'docking_server/reload_database', request).success


def test_a_dock_is_taught_through_the_server_and_found_and_its_bag_replays(ros, cli, tmp_path):
    needs_analysis()
    topics = ['/tf', 'scan', 'cmd_vel', 'sg_parameters', 'sg_events', 'sg_inputs']
    recorder = ros.start('sg_recorder', bag=str(tmp_path / 'bag'), topics=topics)
    counts, early = ros.collect(String, 'sg_recorded', qos.latched()), Tf(ros)
    ros.wait(lambda: counts and early.publisher.get_subscription_count())
    own = {'obstacle_source': 'scan', 'robot_radius': 0.12, 'dock_folder': str(tmp_path)}
    section = NO_COSTMAP | own | {'dock_plugins': ['c'], 'c': CHARGER | {'staging_x_offset': -0.3}}
    stack = Stack(ros, tmp_path, section | {'dock_name': 'home'})
    walls = [box(0.5, 0.2, 0.1, 1.5), box(0, 0.9, 1.1, 0.1), box(0.35, -0.3, 0.2, 0.2)]
    Scanner(ros, stack.robot, Scene(walls))
    stack.is_ready()

    def is_taught():
        stack.robot.idle_for(0.5)
        return ros.call(Trigger, 'docking_server/teach', Trigger.Request()).success

    assert any(is_taught() for _ in range(20))
    stack.undock().ends(SUCCEEDED)
    assert stack.robot.base.state[0] < -0.25
    stack.dock('home').ends(SUCCEEDED)
    assert is_parked(stack.robot.base.state, (0, 0, 0), 1.5)
    assert ros.stop(recorder) == 0
    replay = cli('analyze', 'bag', '--json').json['replay']
    assert replay['matching'] == replay['compared'] > 50


def test_a_server_that_starts_by_itself_ends_on_a_bad_parameter(ros, tmp_path):
    stack = Stack(
        ros, tmp_path, NO_COSTMAP | {'dock_plugins': ['c'], 'c': {'plugin': 'acme::Dock'}}
    )
    assert stack.process.wait(30) == 2 and 'acme::Dock' in ros.log(stack.process)
