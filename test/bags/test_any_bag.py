"""Ordinary bags of other people's robots, and what can be told from them."""

import math
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import needs_analysis

needs_analysis()

from rosbags import rosbag2  # noqa: E402

from sg_brockett.analysis import bag as analysis  # noqa: E402
from sg_brockett.analysis import summary  # noqa: E402
from sg_brockett.bags.writer import BagWriter  # noqa: E402
from sg_brockett.cli.analyze import results_of  # noqa: E402
from sg_brockett.plants.unicycle import Unicycle  # noqa: E402

from support.bag_maker import EPOCH, Messages, teleoperation, write_bag  # noqa: E402


def assert_analysed(path, count):
    (result,) = results_of(str(path), {})
    assert result.facts['samples'] == count and 'identification' in result.facts
    assert not [note for note in result.facts['notes'] if 'failed' in note]
    assert 'Run' in summary.as_text(result.title, result.facts)


@settings(max_examples=40)
@given(
    rate=st.sampled_from((1, 5, 10, 20, 30, 50, 100)),
    count=st.integers(1, 300),
    first_command=st.integers(0, 60),
    jitter=st.sampled_from((0, 0, 0.001, 0.4, 1.5)),
    idle=st.floats(0, 1),
    seed=st.integers(0, 1000),
)
def test_analyze_never_fails(tmp_path_factory, rate, count, first_command, jitter, idle, seed):
    random, base, rows = Random(seed), Unicycle().simulator(), []
    for sample in range(count):
        if sample % 15 == 0:
            drives = random.random() >= idle
            command = drives * random.uniform(-0.2, 0.2), drives * random.uniform(-1, 1)
        rows.append(
            (sample * 10**9 // rate, base.measure(), command if sample >= first_command else None)
        )
        base.advance(rows[-1][2] or (0, 0), 1 / rate)

    def stamp(t):
        return EPOCH + t + round(random.uniform(0, jitter) * 1e9 / rate)

    assert_analysed(write_bag(tmp_path_factory.mktemp('any') / 'bag', rows, stamp=stamp), count)


@pytest.mark.parametrize('first_command', range(40, 50))
@pytest.mark.long(keep=1)
def test_exact_stamps_at_ten_hertz(tmp_path, first_command):
    rows = [
        (t, pose, command if i >= first_command else None)
        for i, (t, pose, command) in enumerate(teleoperation(14, 10))
    ]
    for count in range(125, 140):
        assert_analysed(write_bag(tmp_path / f'bag{count}', rows[:count]), count)


def test_a_part_that_fails_leaves_the_rest(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, 'measures_for', lambda plant: [][0])
    result = cli('analyze', write_bag(tmp_path / 'bag'), '--json', '--report', 'r.html').json
    assert result['path_length'] > 1 and 'identification is left out' in result['notes'][0]


def base_of(cli, tmp_path, rows):
    return cli('analyze', write_bag(tmp_path / 'bag', rows), '--json').json['identification']


def test_a_sound_base_has_no_offset_sign_or_wheel_limit(cli, tmp_path):
    base = base_of(cli, tmp_path, teleoperation())
    assert (base['pose_offset'], base['max_wheel_velocity']) == ([0, 0, 0], None)
    assert not (base['reversed_drive'] or base['reversed_turn'] or base['mirrored_yaw'])


@pytest.mark.parametrize('saturation', ['clip', 'scale'])
def test_the_wheel_limit(cli, tmp_path, saturation):
    wheels = {'base_max_wheel_velocity': 0.21, 'base_wheel_separation': 0.3}
    base = base_of(cli, tmp_path, teleoperation(60, base_wheel_saturation=saturation, **wheels))
    assert base['max_wheel_velocity'] == pytest.approx(0.21, rel=0.05)
    assert base['wheel_separation'] == pytest.approx(0.3, rel=0.15)


@pytest.mark.parametrize('offset', [(0.2, 0, 0), (-0.1, 0.15, 0.4), (0.3, 0, 1.5)])
def test_the_pose_offset(cli, tmp_path, offset):
    base = base_of(cli, tmp_path, teleoperation(base_pose_offset=offset))
    assert base['pose_offset'] == pytest.approx(offset, abs=0.015)
    assert (base['speed_gain'], base['command_delay']) == pytest.approx((1, 0.12), abs=0.06)
    assert 'pose_offset: [' in cli('analyze', 'bag').out


@pytest.mark.parametrize('mistake', ['reversed_drive', 'reversed_turn', 'mirrored_yaw'])
def test_reversed_signs(cli, tmp_path, mistake):
    gains = {'reversed_drive': {'base_speed_gain': -1}, 'reversed_turn': {'base_turn_gain': -0.9}}
    side = -1 if mistake == 'mirrored_yaw' else 1
    rows = [
        (t, (x, y, side * yaw), c) for t, (x, y, yaw), c in teleoperation(**gains.get(mistake, {}))
    ]
    base = base_of(cli, tmp_path, rows)
    assert [key for key in (*gains, 'mirrored_yaw') if base[key]] == [mistake]
    assert 'REVERSED SIGN' in cli('analyze', 'bag').out


def test_poses_that_are_only_in_tf(cli, tmp_path):
    messages, kind = Messages(), 'tf2_msgs/msg/TFMessage'

    def link(stamp, parent, child, x, y, yaw):
        turn = messages.make('geometry_msgs/Quaternion', 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
        transform = messages.make(
            'geometry_msgs/Transform', messages.make('geometry_msgs/Vector3', x, y, 0), turn
        )
        return messages.make(
            'geometry_msgs/TransformStamped', messages.header(stamp, parent), child, transform
        )

    def add_tf(writer, store):
        channel = writer.add_connection('/tf', kind, typestore=store)
        for t, pose, _ in teleoperation():
            links = (
                [link(EPOCH + t, 'base_footprint', 'wheel', 0, 0.1, t / 1e9)],
                [
                    link(EPOCH + t, 'map', 'odom', 5, 0, 0),
                    link(EPOCH + t, 'odom', 'base_footprint', *pose),
                ],
            )
            for each in links:
                writer.write(channel, EPOCH + t, store.serialize_cdr(store.types[kind](each), kind))

    write_bag(tmp_path / 'tf', odom=(), extra=add_tf)
    by_tf, by_odom = (
        cli('analyze', path, '--json').json for path in ('tf', write_bag(tmp_path / 'odom'))
    )
    assert (by_tf['state_topic'], by_tf['samples']) == ('/tf', 600)
    assert by_tf['identification'] == by_odom['identification']
    in_map = cli('analyze', 'tf', '-p', 'odom_frame:=map', '--json').json
    assert in_map['final_state'][0] == pytest.approx(by_odom['final_state'][0] + 5)


def test_the_file_names_of_lyrical(cli, tmp_path):
    rows, folder = list(teleoperation()), tmp_path / 'drive'
    folder.mkdir()
    for part in range(12):
        (file,) = write_bag(tmp_path / f'part{part}', rows[50 * part : 50 * part + 50]).glob(
            '*.mcap'
        )
        file.rename(folder / f'{part}_drive_2026_06_01-10_{part:02}_45.mcap')
    for path in (folder, folder / '3_drive_2026_06_01-10_03_45.mcap'):
        result = cli('analyze', path, '--json').json
        assert result['samples'] == 600 and 'missing' not in str(result['notes'])
    (folder / '3_drive_2026_06_01-10_03_45.mcap').unlink()
    assert 'parts missing' in str(cli('analyze', folder, '--json').json['notes'])


def test_our_bag_has_a_name_that_reindex_takes(tmp_path):
    writer = BagWriter(tmp_path / 'run.1')
    assert [path.name for path in (tmp_path / 'run.1').iterdir()] == ['run.1_0.mcap']
    writer.write(
        writer.add_topic('/status', 'std_msgs/msg/String', True, False),
        EPOCH,
        b'\0\1\0\0\1\0\0\0\0',
    )
    writer.close()
    with rosbag2.Reader(tmp_path / 'run.1') as reader:
        assert len(list(reader.messages())) == 1
