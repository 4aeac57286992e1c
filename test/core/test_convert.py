"""``sg_brockett convert``."""

import math

import pytest
from scipy.spatial.transform import Rotation

from sg_brockett import ParameterError
from sg_brockett.parameters.nav2_docking import read_section
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.plants.unicycle import Unicycle

NAV2 = """
controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: true
    FollowPath: {vx_max: 0.6, wz_max: 1.5, ax_max: 2.0, ax_min: -1.0}
global_costmap:
  global_costmap:
    ros__parameters: {robot_radius: 0.4}
local_costmap:
  local_costmap:
    ros__parameters:
      footprint: "[[0.3, 0.2], [0.3, -0.2], [-0.1, -0.2], [-0.1, 0.2]]"
velocity_smoother:
  ros__parameters:
    max_velocity: [0.5, 0.0, 2.0]
    min_velocity: [-0.4, 0.0, -2.0]
    max_accel: [2.5, 0.0, 3.2]
"""
WHEELS = """
/**/base_controller:
  ros__parameters:
    wheel_separation: 0.4
    wheel_separation_multiplier: 1.5
    use_stamped_vel: false
    linear.x.max_velocity: 0.3
    linear.x.min_velocity: 0.0
    linear.x.max_acceleration: .NAN
    angular:
      z: {has_velocity_limits: false, max_velocity: 0.1, max_acceleration: 0.9}
"""


def converted(cli, tmp_path, *texts):
    for index, text in enumerate(texts):
        (tmp_path / f'{index}.yaml').write_text(text)
    out = cli('convert', *(f'{index}.yaml' for index in range(len(texts)))).out
    (tmp_path / 'ours.yaml').write_text(out)
    given = read_file('ours.yaml')
    return {name: Unicycle(given).settings[name] for name in given if name != 'plant'}, out


def test_a_robot_that_avoids_by_its_scanner_in_nav2_goes_on_doing_so(cli, tmp_path):
    layer = '      voxel_layer: {scan: {topic: /scan, data_type: LaserScan}}\nvelocity_smoother:'
    ours, out = converted(cli, tmp_path, NAV2.replace('velocity_smoother:', layer))
    assert ours['obstacle_source'] == 'scan' and 'avoid nothing' not in out and 'scan_topic' in out
    assert 'avoid nothing' in converted(cli, tmp_path, NAV2)[1]


def test_the_limit_for_reversing_does_not_slow_a_robot_that_may_not_reverse(cli, tmp_path):
    text = 'a: {ros__parameters: {vx_max: 0.5, vx_min: 0.0, min_velocity: [-0.2, 0.0, -1.0]}}'
    ours = converted(cli, tmp_path, text)[0]
    assert (ours['max_linear_velocity'], ours['allow_reverse']) == (0.5, False)


def test_from_nav2(cli, tmp_path):
    assert converted(cli, tmp_path, NAV2)[0] == {
        'max_linear_velocity': 0.4,
        'max_angular_velocity': 1.5,
        'max_linear_acceleration': 1.0,
        'max_angular_acceleration': 3.2,
        'footprint': (0.3, 0.2, 0.3, -0.2, -0.1, -0.2, -0.1, 0.2),
        'cmd_vel_type': 'twist_stamped',
    }


def test_from_diff_drive_controller(cli, tmp_path):
    settings, out = converted(cli, tmp_path, WHEELS)
    assert settings == {
        'max_linear_velocity': 0.3,
        'max_angular_acceleration': 0.9,
        'allow_reverse': False,
        'wheel_separation': 0.6,
        'cmd_vel_type': 'twist',
    }
    assert 'cmd_vel_unstamped' in out and '# max_angular_velocity: not found' in out


def test_of_two_files_the_tighter_limit_holds(cli, tmp_path):
    settings, _ = converted(cli, tmp_path, NAV2, WHEELS)
    assert (settings['max_linear_velocity'], settings['max_angular_velocity']) == (0.3, 1.5)


@pytest.mark.parametrize(
    ('text', 'words'),
    [('a: 1', 'no limits'), ('a: [', 'not YAML'), ('a: {footprint: "[[1]]"}', 'footprint must')],
)
def test_refusals(refusal, tmp_path, text, words):
    (tmp_path / 'theirs.yaml').write_text(text)
    assert words in refusal('convert', 'theirs.yaml')


DOCKING = """
docking_server:
  ros__parameters:
    max_retries: 1
    dock_plugins: [charger, other]
    charger:
      plugin: opennav_docking::SimpleChargingDock
      dock_direction: backward
      external_detection_translation_x: -0.3
      filter_coef: 0.1
    other: {plugin: acme::Dock}
    docks: [home]
    home: {type: charger, frame: , pose: [1.0, 2.0, 0.0]}
    controller: {v_linear_max: 0.15, v_linear_min: 0.12}
"""


def test_reverse_limits(cli, tmp_path):
    section = 'controller_server: {{ros__parameters: {{FollowPath: {{{}}}}}}}'.format
    assert converted(cli, tmp_path, section('vx_max: 0.5, vx_min: -0.35'))[0] == {
        'max_linear_velocity': 0.35
    }
    forward = section('max_vel_x: 0.26, min_vel_x: 0.0')
    assert converted(cli, tmp_path, forward)[0]['allow_reverse'] is False
    ours, out = converted(cli, tmp_path, forward, DOCKING)
    assert 'allow_reverse' not in ours and 'min_vel_x, as the robot docks' in out


def test_the_docking_section_is_taken_over_and_what_is_not_is_named(cli, tmp_path):
    ours, out = converted(cli, tmp_path, DOCKING)
    taken = {
        'dock_retries': 1,
        'docking_velocity': 0.12,
        'docked_when': 'charging',
        'docked_pose': (-0.3, 0, 0),
        'dock_normal': 'z',
        'use_marker': False,
    }
    assert ours.items() >= taken.items()
    assert all(word in out for word in ('acme::Dock', 'charger.filter_coef', 'v_linear_max'))
    home = DockDatabase(lambda: Unicycle(ours).settings).find('home')
    assert home.frame == 'map' and abs(home.pose.yaw) == pytest.approx(math.pi)


def test_a_dock_that_nav2_detects_is_docked_at_by_its_marker(cli, tmp_path):
    section = DOCKING.replace('filter_coef: 0.1', 'use_external_detection_pose: true')
    assert converted(cli, tmp_path, section)[0]['use_marker'] is True


@pytest.mark.parametrize(('distribution', 'order'), [('jazzy', 'YXZ'), ('lyrical', 'ZYX')])
def test_a_detection_is_turned_as_each_distribution_does(monkeypatch, distribution, order):
    monkeypatch.setenv('ROS_DISTRO', distribution)
    angles = {'X': ('roll', 0.3), 'Y': ('pitch', -1.1), 'Z': ('yaw', 0.7)}
    values = {f'c.external_detection_rotation_{name}': angle for name, angle in angles.values()}
    values |= {'dock_plugins': ['c'], 'c.plugin': 'opennav_docking::SimpleChargingDock'}
    turn = Rotation.from_euler(order, [angles[axis][1] for axis in order])
    assert read_section(values).types['c'].axis == pytest.approx(turn.apply((1, 0, 0)))


CHARGER = {'dock_plugins': ['c'], 'c.plugin': 'opennav_docking::SimpleChargingDock'}
NUMBERS = """
    bond_heartbeat_period initial_perception_timeout wait_charge_timeout dock_prestaging_tolerance
    controller.v_linear_min controller.v_linear_max controller.v_angular_max
    controller.dock_collision_threshold c.external_detection_timeout c.charging_threshold
    c.external_detection_translation_x c.external_detection_translation_y c.docking_threshold
    c.external_detection_rotation_roll c.external_detection_rotation_pitch c.staging_x_offset
    c.external_detection_rotation_yaw c.staging_yaw_offset c.detector_service_timeout
"""


@pytest.mark.parametrize('value', [0, -1, 1e-9, 0.75, 1e6, -1e300, math.inf, -math.inf, math.nan])
def test_every_number_that_nav2_takes_is_taken(value):
    given = [{name: value} for name in NUMBERS.split()] + [dict.fromkeys(NUMBERS.split(), value)]
    for values in (*given, {'max_retries': -1}, {'max_retries': 10**6}):
        section = read_section(CHARGER | values | {'controller.use_collision_detection': False})
        assert not section.unused
        Unicycle(section.settings | section.types['c'].settings).controller()


def test_what_such_numbers_mean():
    def read(**values):
        return read_section(CHARGER | {k.replace('__', '.'): v for k, v in values.items()})

    assert (read(bond_heartbeat_period=-1).heartbeat, read().heartbeat) == (0, 0.1)
    assert read(bond_heartbeat_period=-1, c__staging_x_offset=0).replaced == ()
    assert read(max_retries=-1).replaced == ('max_retries is taken as 0, not -1',)
    kind = read(c__staging_x_offset=0.75, c__external_detection_translation_x=0.3).types['c']
    assert (kind.settings['undock_distance'], kind.settings['docked_pose']) == (0.75, (-0.3, 0, 0))
    far = read(c__external_detection_translation_x=-200, c__use_external_detection_pose=True)
    assert 'over 10 m' in far.types['c'].refusal
    speeds = [
        read(controller__v_linear_min=v).settings.get('docking_velocity') for v in (0, 0.16, 9)
    ]
    assert speeds == [None, 0.16, 0.25] and 'docking_velocity' not in read().settings
    with pytest.raises(ParameterError, match='max_retries'):
        read(max_retries='many')


def test_a_clockwise_limit_and_an_endless_timeout_are_taken(cli, tmp_path):
    (tmp_path / 'nav2.yaml').write_text(
        'velocity_smoother:\n  ros__parameters:\n'
        '    max_velocity: [0.5, 0.0, 2.0]\n    min_velocity: [-0.2, 0.0, -0.5]\n'
        'docking_server:\n  ros__parameters:\n    wait_charge_timeout: .inf\n'
        '    dock_plugins: [c]\n    c:\n      plugin: opennav_docking::SimpleChargingDock\n'
    )
    text = cli('convert', 'nav2.yaml').out
    assert 'max_angular_velocity: 0.5' in text and 'wait_charge_timeout: 3600' in text
