"""The parameter files of real robots, in our own simulator."""

import pytest

from support import flags, needs_analysis


@pytest.mark.parametrize('name', ['turtlebot3', 'turtlebot3_waffle', 'turtlebot4', 'create3'])
def test_a_file_parks_with_nothing_else_set(cli, name):
    needs_analysis()
    given = flags(goal=[0.5, 0.2, 0.5])
    result = cli('simulate', 'unicycle', '--config', name, *given, '--duration', 7, '--json')
    assert result.json['status'] == 'arrived'


@pytest.mark.long(keep=1)
@pytest.mark.parametrize('name', ['turtlebot3', 'turtlebot3_waffle', 'turtlebot4'])
def test_a_robot_with_a_scanner_drives_round_what_it_sees(cli, tmp_path, name):
    needs_analysis()
    (tmp_path / 'crate.yaml').write_text('boxes: [[0.8, 0, 0.2, 0.3], [2.5, 0, 0.1, 4]]')
    given = flags(goal=[1.6, 0, 0], scene='crate.yaml')
    result = cli('simulate', 'unicycle', '--config', name, *given, '--duration', 15, '--json')
    assert result.json['status'] == 'arrived' and result.json['least_clearance'] > 0.01
