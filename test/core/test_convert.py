"""``sg_brockett convert``."""

import pytest

from sg_brockett.parameters.reading import read_file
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
