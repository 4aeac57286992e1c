"""``sg_brockett docks``."""

import pytest

from sg_brockett import ParameterError, PoseRegulator

from support import DATA, needs

OLD, NEW = ((DATA / f'taught_{version}' / 'box.json').read_bytes() for version in (1, 2))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv('ROS_HOME', str(tmp_path))
    folder = tmp_path / 'sg_brockett' / 'docks'
    folder.mkdir(parents=True)
    (folder / 'old.json').write_bytes(OLD)
    (folder / 'new.json').write_bytes(NEW)
    return folder


def test_lists_the_docks_and_names_each_file_that_is_damaged(cli, folder):
    (folder / 'torn.json').write_bytes(NEW[:200])
    (folder / 'odd\x1b[2J.json').write_bytes(NEW)
    (folder / 'folder.json').mkdir()
    found = cli('docks', 'list', '--json').json
    assert [(dock['name'], dock['marker_id']) for dock in found['docks']] == [
        ('new', 'tag36h11:3'),
        ('old', None),
    ]
    assert len(found['damaged']) == 3
    text = cli('docks', 'list').out
    assert 'torn.json: it is damaged (' in text and 'tag36h11:3' in text and '\x1b' not in text
    assert 'No taught docks' in cli('docks', 'list', '-p', 'dock_folder:=elsewhere').out


@pytest.mark.parametrize(('yaw', 'side'), [(0, -1), (3.14, 1)])
def test_draws_the_view_where_the_scanner_has_it(cli, folder, yaw, side):
    lines = cli('docks', 'show', 'new', '-p', f'scan_offset:=[0, 0, {yaw}]').out.splitlines()
    robot = next(row for row, line in enumerate(lines) if '^' in line)
    assert 'M' in lines[robot - 5] and lines[robot + 5 * side].count('#') >= 8


def test_saves_a_picture_and_overwrites_none(cli, refusal, folder, tmp_path):
    needs('matplotlib')
    assert cli('docks', 'show', 'old', '--figure', 'dock.svg').code == 0
    assert 'taught view' in (tmp_path / 'dock.svg').read_text()
    assert 'exists' in refusal('docks', 'show', 'old', '--figure', 'dock.svg')


def test_a_dock_that_was_removed_comes_back_whole(cli, refusal, folder):
    regulator = PoseRegulator()
    assert cli('docks', 'remove', 'new').code == 0
    assert cli('docks', 'list', '--json').json['removed'] == ['new']
    assert 'restore' in refusal('docks', 'remove', 'new')
    with pytest.raises(ParameterError, match='unknown dock'):
        regulator.dock('new')
    assert cli('docks', 'restore', 'new').code == 0
    regulator.dock('new')
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == {
        'old.json': OLD,
        'new.json': NEW,
    }


def test_restoring_over_a_later_teaching_keeps_that(cli, folder):
    for number, content in ((9, b'older'), (10, OLD)):
        (folder / f'new.json.{number}').write_bytes(content)
    for expected in (OLD, NEW):
        assert cli('docks', 'restore', 'new').code == 0
        assert (folder / 'new.json').read_bytes() == expected
    assert sorted(file.read_bytes() for file in folder.glob('new*')) == sorted([b'older', OLD, NEW])


@pytest.mark.parametrize('action', ['show', 'remove', 'restore'])
@pytest.mark.parametrize('name', ['nwe', '../docks/new', '*', ''])
def test_a_wrong_name_changes_nothing(refusal, folder, action, name):
    assert 'dock' in refusal('docks', action, name)
    assert sorted(file.name for file in folder.iterdir()) == ['new.json', 'old.json']
