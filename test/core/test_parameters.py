import codecs

import pytest

from sg_brockett import ParameterError
from sg_brockett.parameters import yaml_file
from sg_brockett.parameters.reading import read_file
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.plants import registry
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.scene_file import read_scene

from support import ROOT, flags

HEAD = '/**:\n  ros__parameters:\n'
TEXT = (
    f'# Vitesse réglée\n{HEAD}    gamma: 1\n    tolerance: 1e-3\n    initial_state: [0, 0, 0.2]\n'
)
EXPECTED = {'gamma': 1.0, 'tolerance': 0.001, 'initial_state': (0.0, 0.0, 0.2)}


@pytest.fixture
def load(tmp_path):
    def load(content, namespace=''):
        path = tmp_path / 'file.yaml'
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return registry.build(read_file(str(path), namespace)).settings

    return load


@pytest.mark.parametrize(
    'content',
    [
        TEXT,
        TEXT.encode('utf-8-sig'),
        TEXT.replace('\n', '\r\n'),
        TEXT.replace('\n', '\r'),
        TEXT.encode('utf-16'),
        codecs.BOM_UTF16_BE + TEXT.encode('utf-16-be'),
        TEXT.replace(' ', '\xa0'),
        TEXT.replace(' ', '\xa0').encode('utf-16'),
        TEXT.replace('gamma: 1', 'gamma: 1  # \u200b\u3000'),
        TEXT.replace('1e-3', '"1.0E-03"').replace('0.2', '+.2'),
        TEXT.replace('/**', 'sg_controller'),
        TEXT + TEXT,
        TEXT + '    gamma: 1.0\n    initial_state: [0.0, 0, .2]\n',
        TEXT + 'amcl:\n  ros__parameters:\n    laser: {range: 3}\n',
    ],
)
def test_files_as_people_save_them(load, content):
    assert load(content).items() >= EXPECTED.items()


@pytest.mark.parametrize('name', ['倉庫\u3000東', '"\u200e(east)"'])
def test_a_name_keeps_its_invisible_characters(name):
    assert yaml_file.load(f'{name}: 1'.encode()) == {name.strip('"'): '1'}


def test_a_scene_may_repeat_its_shapes_but_loses_none(tmp_path):
    path, boxes = tmp_path / 'scene.yaml', 'boxes: [[2, 0, 1, 1]]\n'
    path.write_text(boxes + boxes.replace('2', '2.0'))
    assert len(read_scene(str(path)).polygons) == 1
    path.write_text(boxes + boxes.replace('2', '3'))
    with pytest.raises(ParameterError, match='line 2: boxes is given twice, with different'):
        read_scene(str(path))


SERVER = 'docking_server:\n  ros__parameters:\n'


@pytest.mark.parametrize(
    'text',
    [
        'docks:\n  home: {pose: [1, 0, 0], pose: [1, 0, 0]}',
        'docks:\n  home: {pose: [1, 0, 0]}\n  home: {pose: [2, 0, 0], frame: odom}',
        f'{SERVER}    docks: [home]\n    home: {{pose: [2, 0, 0]}}\n{SERVER}'
        '    home: {pose: [1, 0, 0]}',
        f'{SERVER}    docks: [home]\n    spare: &spare {{pose: [1, 0, 0], frame: odom}}\n'
        '    home: {frame: map, <<: *spare}',
    ],
    ids=['one value', 'the first in a database', 'the last in parameters', 'a merge key'],
)
def test_docks_that_are_given_twice_mean_what_they_do_to_nav2(tmp_path, text):
    (path := tmp_path / 'docks.yaml').write_text(text)
    dock = DockDatabase(lambda: Unicycle({'dock_database': path}).settings).listed['home']
    assert (dock.pose.state, dock.frame) == ((1, 0, 0), 'map')


def test_convert_takes_the_limits_that_ros_would(cli, tmp_path):
    head = 'controller_server:\n  ros__parameters:\n    FollowPath:\n'
    text = f'{head}      vx_max: 0.1\n      wz_max: 1.5\n{head}      vx_max: 0.4\n'
    (tmp_path / 'nav2.yaml').write_text(text)
    (tmp_path / 'ours.yaml').write_text(cli('convert', 'nav2.yaml').out)
    limits = {'max_linear_velocity': '0.4', 'max_angular_velocity': '1.5'}
    assert read_file('ours.yaml').items() >= limits.items()


def test_flags_and_file_give_the_same_run(cli, tmp_path):
    (tmp_path / 'a.yaml').write_text(TEXT)
    by_flags = flags(gamma='1', tolerance='1e-3', initial_state='[0, 0, 0.2]')
    first, second = (
        cli('simulate', 'brockett', *way, '--duration', 1, '--json').json
        for way in (by_flags, ['--config', 'a.yaml'])
    )
    assert first == second


def test_sections_follow_the_namespace(load):
    text = TEXT + '/robot1:\n  sg_controller:\n    ros__parameters:\n      gamma: 2\n'
    assert [load(text, namespace)['gamma'] for namespace in ('', '/robot1', 'robot2')] == [1, 2, 1]


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        ('', 'empty'),
        ('gamma: 1\n', 'ros__parameters'),
        (HEAD + '\tgamma: 1\n', 'line 3.*tabs'),
        (HEAD + '    gamma: 1\n    gamma: 2\n', 'line 4.*twice'),
        (HEAD + '    gamma:\n', 'gamma must'),
        (HEAD + '    gamma: {a: 1}\n', 'plain value'),
        (TEXT.replace('/**', 'other'), "no section.*'/other'"),
        (f'\n{TEXT}'.encode('cp1252'), 'line 2 is not UTF-8.*0xE9; save the file as UTF-8'),
        (HEAD.encode('utf-16-le'), r'character 2 .* U\+0000; save the file as UTF-8'),
        (TEXT.encode('utf-32'), 'save the file as UTF-8'),
        (TEXT + '\x1a', rf'character {len(TEXT) + 1} is the control character U\+001A'),
        (HEAD + '    gamma: 1\x1b0\n', r'control character U\+001B'),
        (HEAD + '    gamma:\u202f1\n', 'line 3 .*narrow no-break space'),
        (HEAD + '\u3000\u3000gamma: 1\n', 'line 3 .*ideographic space'),
        (HEAD + '    gamma\u200b: 1\n', 'line 3 .*zero width space'),
        (HEAD + '    gam\xadma: 1\n', 'line 3 .*soft hyphen'),
        (TEXT + '\ufeff' + HEAD, r'line 7 .*U\+FEFF'),
        ('#' * 300_000, '256 KiB'),
        ('[' * 50_000, 'nested'),
        ('&a {x: *a, y: *a}', 'aliases'),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_file_names_the_cause(load, content, message):
    with pytest.raises(ParameterError, match=message):
        load(content)


@pytest.mark.parametrize(
    ('arguments', 'words'),
    [
        (['-p', 'gamma:=0,1'], ['gamma', 'point']),
        (['-p', 'gamma:=-1'], ['gamma', '(0,']),
        (['-p', 'gama:=0.1'], ['gama', 'did you mean gamma']),
        (['-p', 'gamma:=nan'], ['gamma']),
        (['-p', 'gamma:=1_0'], ['gamma']),
        (['-p', 'gamma=1'], ['name:=value']),
        (['-p', 'initial_state:=[1,2]'], ['initial_state', '3 numbers']),
        (['-p', 'goal_function:=best'], ['clarke or min_time']),
        (['-p', 'axis_direction:=[0,0]'], ['axis_direction']),
        (['--config', 'string'], ['for plant string']),
        (['--config', 'no/such.yaml'], ['no/such.yaml']),
        (['--rate', '1e9'], ['rate', '10000']),
        (['--duration', '-1'], ['--duration']),
        (['--duration', '1e9'], ['86400']),
        (['--rate', '10000', '--duration', '86400'], ['samples']),
        (['--csv', 'no/such.csv'], ['does not exist']),
        (['--fast'], ['--fast']),
    ],
)
def test_bad_input_gets_one_line(refusal, arguments, words):
    line = refusal('simulate', 'brockett', *arguments)
    assert all(word in line for word in words), line


def test_unknown_plant(refusal):
    assert 'did you mean brockett' in refusal('simulate', 'brocket')


@pytest.mark.parametrize(
    'path', sorted((ROOT / 'config').glob('*.yaml')), ids=lambda path: path.stem
)
def test_shipped_files_apply_in_a_namespace(path):
    given = read_file(path.stem, '/robot1')
    assert registry.build(given).name == given['plant']


def test_a_refused_change_leaves_everything_as_it_was():
    controller = registry.build({}).controller()
    before = controller.step(0, (1, 1, 1))
    for changes in (
        {'gamma': 5, 'tolerance': -1},
        {'gamma': 5, 'rate': 3},
        {'gamma': 5, 'axis_direction': (0, 0)},
    ):
        with pytest.raises(ParameterError):
            controller.configure(**changes)
    assert controller.step(0.01, (1, 1, 1)) == before
