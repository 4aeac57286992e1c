"""Bags as they come."""

import json
import math
import os
import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sg_brockett import wire

from support import PUBLIC_BAGS, needs_analysis, public_bags

needs_analysis()
from sg_brockett.bags.series import Series  # noqa: E402

from support.bag_maker import EPOCH, ODOMETRY, Messages, teleoperation, write_bag  # noqa: E402

ROWS = list(teleoperation())
MESSAGES = Messages()


def snapshot(folder):
    return {
        path: (path.stat().st_mtime_ns, path.read_bytes())
        for path in folder.rglob('*')
        if path.is_file()
    }


def assert_whole(result):
    assert (result.json['samples'], result.json['commands']) == (600, 600)
    assert result.json['final_state'] == pytest.approx(ROWS[-1][1])
    assert 'shortfall' not in result.out


@given(st.text('ab/é', max_size=9), st.text('ab', max_size=9), st.floats(-3, 3), st.booleans())
def test_pose_is_read_as_rosbags_writes_it(frame, child, yaw, little):
    message = MESSAGES.odometry(EPOCH + 5, (1.5, -2.5, yaw), frame, child)
    data = bytes(MESSAGES.store.serialize_cdr(message, ODOMETRY, little_endian=little))
    assert wire.read_pose(data, True) == (
        EPOCH + 5,
        frame.encode(),
        pytest.approx((1.5, -2.5, yaw)),
    )


@given(
    st.lists(st.text('ab', max_size=5), max_size=3),
    st.tuples(*[st.lists(st.floats(-9, 9), max_size=3)] * 3),
    st.booleans(),
)
def test_joint_state_is_read_as_rosbags_writes_it(names, fields, little):
    message = MESSAGES.make(
        'sensor_msgs/JointState', MESSAGES.header(7, 'x'), names, *map(np.array, fields)
    )
    data = bytes(MESSAGES.store.serialize_cdr(message, wire.JOINT_STATE, little_endian=little))
    assert wire.read_joint_state(data) == (7, list(map(tuple, fields)))


@given(st.floats(-9, 9), st.floats(-9, 9), st.none() | st.integers(-(2**31) * 10**9, 2 * 10**18))
def test_command_is_written_as_rosbags_writes_it(v, omega, stamp):
    message, kind = MESSAGES.twist(v, omega), wire.TWIST
    if stamp is not None:
        message = MESSAGES.make('geometry_msgs/TwistStamped', MESSAGES.header(stamp, ''), message)
        kind = wire.TWIST_STAMPED
    expected = MESSAGES.store.serialize_cdr(message, kind, little_endian=True)
    assert wire.write_twist(v, omega, stamp) == bytes(expected)


@public_bags
@pytest.mark.parametrize('name', ['tb3_real_jazzy', 'tb3_lab_ekf_humble', 'tb3_gazebo_galactic'])
@pytest.mark.long(keep=1)
def test_public_robot_bags(cli, name):
    expected = json.loads((PUBLIC_BAGS / 'expected.json').read_text())[name]
    result = cli('analyze', PUBLIC_BAGS / name, '--json').json
    for key in expected.keys() - {'repo', 'commit', 'path'}:
        assert result[key] == pytest.approx(expected[key], abs=1e-6)
    gain = {'tb3_real_jazzy': 0.91, 'tb3_lab_ekf_humble': 0.87}.get(name)
    assert result['turn_gain'] == pytest.approx(gain, abs=0.01)
    assert not gain or 0.08 <= result['command_delay'] <= 0.2
    assert name != 'tb3_real_jazzy' or result['clock_skew'] == pytest.approx(0.77, abs=0.01)


@public_bags
@pytest.mark.parametrize(
    ('name', 'count'),
    [
        ('fmt_qos_differs', 20),
        ('fmt_split_db3', 6074),
        ('fmt_split_db3/wbag_2.db3', 6074),
        ('fmt_zstd_mcap', 6),
    ],
)
def test_public_bags_without_a_robot(refusal, name, count):
    line = refusal('analyze', PUBLIC_BAGS / name)
    assert f'no robot state; its {count} messages' in line
    assert 'shortfall' not in line


@pytest.mark.parametrize(
    ('storage', 'compression'),
    [
        ('mcap', None),
        ('mcap', 'STORAGE'),
        ('mcap', 'FILE'),
        ('mcap', 'MESSAGE'),
        ('sqlite3', None),
        ('sqlite3', 'FILE'),
        ('sqlite3', 'MESSAGE'),
    ],
)
def test_every_storage_by_folder_by_file_renamed_and_without_metadata(
    cli, tmp_path, storage, compression
):
    bag = write_bag(tmp_path / 'été 1', ROWS, storage=storage, compression=compression)
    bag = bag.rename(tmp_path / 'mon été #1?')
    file = next(path for path in bag.iterdir() if path.name != 'metadata.yaml')
    before = snapshot(bag)
    for path in (bag, file, bag / 'metadata.yaml'):
        assert_whole(cli('analyze', path, '--json'))
    assert snapshot(bag) == before
    file.rename(bag / 'renamed')
    assert_whole(cli('analyze', bag, '--json'))
    (bag / 'metadata.yaml').unlink()
    assert_whole(cli('analyze', bag, '--json'))


def test_ros1_bag(cli, refusal, tmp_path):
    bag = write_bag(tmp_path / 'old.bag', ROWS, storage='ros1')
    assert_whole(cli('analyze', bag, '--json'))
    os.truncate(bag, bag.stat().st_size // 2)
    assert 'reindex' in refusal('analyze', bag)


@pytest.mark.parametrize(
    ('storage', 'compression'), [('mcap', None), ('sqlite3', None), ('sqlite3', 'FILE')]
)
def test_truncated_file_gives_what_is_left_and_says_so(cli, tmp_path, storage, compression):
    bag = write_bag(tmp_path / 'bag', ROWS, storage=storage, compression=compression)
    file = next(bag.glob('bag.*'))
    os.truncate(file, int(file.stat().st_size * 0.7))
    result = cli('analyze', bag, '--json').json
    assert 200 < result['samples'] < 600
    assert result['final_state'] == pytest.approx(ROWS[result['samples'] - 1][1])
    assert f'shortfall: read {result["messages_read"]} of the 1200' in ' '.join(result['notes'])


def test_split_bag_without_metadata_is_read_in_order(cli, tmp_path):
    bag = tmp_path / 'split'
    bag.mkdir()
    for part in range(12):
        written = write_bag(tmp_path / f'p{part}', ROWS[50 * part : 50 * part + 50])
        shutil.move(written / f'p{part}.mcap', bag / f'run_{part}.mcap')
    assert_whole(cli('analyze', bag / 'run_3.mcap', '--json'))
    (bag / 'run_5.mcap').unlink()
    assert 'parts missing' in cli('analyze', bag).out


def test_killed_sqlite_recorder_has_messages_in_its_log(cli, tmp_path):
    bag = write_bag(tmp_path / 'bag', ROWS, storage='sqlite3')
    with closing(sqlite3.connect(bag / 'bag.db3')) as database:
        database.executescript(
            'PRAGMA journal_mode=WAL; DROP TABLE message_definitions;'
            'INSERT INTO messages(topic_id, timestamp, data) '
            'SELECT topic_id, timestamp + 30000000000, data FROM messages'
        )
        killed = shutil.copytree(bag, tmp_path / 'killed', ignore=shutil.ignore_patterns('*.yaml'))
    before = snapshot(killed)
    assert cli('analyze', killed, '--json').json['samples'] == 1200
    assert snapshot(killed) == before


def test_custom_empty_and_malformed_topics(cli, tmp_path):
    def extra(writer, store):
        custom = writer.add_connection(
            '/secret', 'acme/msg/Secret', msgdef='acme/Missing m', rihs01='RIHS01_0'
        )
        writer.write(custom, EPOCH, b'\xff\xff')
        writer.add_connection('/empty/odom', ODOMETRY, typestore=store)
        writer.write(
            writer.add_connection('/broken', ODOMETRY, typestore=store), EPOCH, b'\0\1\0\0'
        )

    result = cli('analyze', write_bag(tmp_path / 'bag', ROWS, extra=extra), '--json')
    assert_whole(result)
    assert [result.json['topics'][t]['count'] for t in ('/secret', '/empty/odom')] == [1, 0]
    assert '1 messages on /broken are malformed' in result.out


@pytest.mark.parametrize(
    'stamp',
    [lambda t: 0, lambda t: EPOCH, lambda t: t, lambda t: EPOCH + t // 10**8 * 10**8],
    ids=['zero', 'frozen', 'simulated', 'coarse'],
)
def test_odd_stamps(cli, tmp_path, stamp):
    result = cli('analyze', write_bag(tmp_path / 'bag', ROWS, stamp=stamp), '--json')
    assert_whole(result)
    assert result.json['command_delay'] == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize(
    'rows',
    [
        ROWS[:1],
        [(0, (math.nan,) * 3, (math.nan, math.inf))],
        [*ROWS[:99], (ROWS[99][0], (1e308, math.inf, 0), (1e308, math.nan)), *ROWS[100:]],
    ],
    ids=['one', 'nan', 'huge'],
)
def test_degenerate_numbers_still_give_a_report(cli, tmp_path, rows):
    result = cli(
        'analyze',
        write_bag(tmp_path / 'bag', rows),
        '--goal',
        '0,0,0',
        '--report',
        'a.html',
        '--csv',
        'a.csv',
        '--json',
    )
    assert (result.code, result.json['samples']) == (0, len(rows))


def test_what_is_no_bag_gets_one_line(refusal, tmp_path):
    (tmp_path / 'notes.mcap').write_text('hello')
    (tmp_path / 'empty').mkdir()
    os.mkfifo(tmp_path / 'pipe')
    with closing(sqlite3.connect(tmp_path / 'other.db3')) as database:
        database.execute('CREATE TABLE t (a)')
    for name, word in (
        ('missing', 'does not exist'),
        ('notes.mcap', 'not a bag'),
        ('empty', 'not a bag'),
        ('pipe', 'not a bag'),
        ('other.db3', 'no rosbag2'),
    ):
        assert word in refusal('analyze', name)


@pytest.mark.parametrize('spoil', [None, 'frame', 'short', 'no rotation'])
def test_poses_that_are_read_together_are_those_that_are_read_singly(spoil):
    random, kind = np.random.default_rng(0), wire.POSE_TYPES['pose_stamped']

    def message(seconds, frame=b'odom', size=1.0):
        header = struct.pack('<4siII5s3x', b'\0\1\0\0', seconds, 4 * 10**8, 5, frame)
        return header + bytes(4) + struct.pack('<7d', *size * random.normal(size=7))

    messages = [message(seconds) for seconds in range(-3, 20)]
    others = {'frame': message(20, b'mapp'), 'short': bytes(30), 'no rotation': message(20, size=0)}
    messages.append(others.get(spoil, message(20)))
    series = Series(kind)
    for receipt, data in enumerate(messages):
        series.add(receipt, data)
    series.flush()
    singly = [wire.read_pose(data, False) for data in messages if len(data) > 30]
    assert series.stamps.tolist() == [stamp for stamp, _, _ in singly]
    assert np.array_equal(series.values(), [pose for _, _, pose in singly], equal_nan=True)
    assert (series.frame, series.malformed) == (singly[-1][1], spoil == 'short')
