"""What a bag's scans show of its scanner, measured as the controller would."""

from __future__ import annotations

from typing import Any

import numpy as np

from sg_brockett import wire
from sg_brockett.analysis.selection import Selection
from sg_brockett.bags.reader import Bag
from sg_brockett.bags.series import Series
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.estimation.history import History
from sg_brockett.parking.estimation.noise import deviation
from sg_brockett.parking.geometry import Pose, Spread, compose
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.perception.scanner import Scanner
from sg_brockett.simulation.trace import Array
from sg_brockett.transforms import TransformError

_SECONDS = 60.0  # of the bag are used: those in which the robot's speeds change most
_STEP = 0.5  # seconds over which a speed is taken for that
_SMALLEST_ROBOT = 0.01  # metres, for a bag that has no footprint
_BASE_FRAMES = ('base_link', 'base_footprint')


def measure_scanner(bag: Bag, selection: Selection, settings: Settings) -> dict[str, Any] | None:
    scans, states = bag.series.get(selection.scan_topic or ''), bag.series[selection.state_topic]
    if scans is None or states.kind == wire.JOINT_STATE:
        return None
    poses, times = states.values(), (states.stamps - states.stamps[0]) / 1e9
    sound = np.isfinite(poses).all(axis=1) & (
        times > np.maximum.accumulate(np.append(-1, times))[:-1]
    )
    poses, times = poses[sound], times[sound]
    messages = _scans(scans, int(states.stamps[0]))
    if len(times) < 3 or not messages:
        return None
    kept = {name: settings[name] for name in ('footprint', 'scan_time_offset')}
    untold = dict.fromkeys(('scan_reversed', 'scan_blind_range'))
    radius = None if settings['footprint'] else settings['robot_radius'] or _SMALLEST_ROBOT
    history, offset = History(), Pose.of(settings['pose_offset'])
    scanner = Scanner(history, kept | untold | {'robot_radius': radius})
    mount, upside_down = _mount(bag, selection, settings, wire.read_scan(scans.messages[0]).frame)
    start, noise = _liveliest(times, poses), _noise(poses)
    waiting = [scan for scan in reversed(messages) if scan.time >= start and not scan.flaw]
    for time, pose in zip(times.tolist(), poses.tolist(), strict=True):
        if start - 1 <= time <= start + _SECONDS:
            history.add(time, Pose.of(pose))
            while waiting and waiting[-1].time <= time:
                scanner.take(waiting.pop()._replace(mount=mount, upside_down=upside_down))
            scanner.place(offset, noise)
            scanner.learn()
    found = scanner.findings
    measured = {name: value for name, value in found._asdict().items() if name.startswith('scan_')}
    advice = {'to_set': found.to_set(settings), 'warning': found.mount_warning or None}
    return {'topic': selection.scan_topic, **measured, **advice}


def _scans(series: Series, first_stamp: int) -> list[Scan]:
    messages = (wire.read_scan(data) for i in series.order if (data := series.messages[i]))
    return [Scan.of(message, (message.stamp - first_stamp) / 1e9) for message in messages]


def _mount(bag: Bag, selection: Selection, settings: Settings, frame: str) -> tuple[Pose, bool]:
    """As it is told, or as the controller had it, or from static TF, or else at the pose."""
    offset, is_flipped = Pose.of(settings['pose_offset']), settings['scan_upside_down']
    if settings['scan_offset']:
        return Pose.of(settings['scan_offset']), is_flipped
    for _, record in reversed(selection.inputs):
        if record.get('kind') == 'scan':
            return Pose.of(record['mount']), bool(record['upside_down'])
    namespace = frame.rpartition('/')[0]
    for base in filter(
        None, (settings['base_frame'], *(f'{namespace}/{b}'.lstrip('/') for b in _BASE_FRAMES))
    ):
        try:
            transform = bag.frames.lookup(base, frame)
        except TransformError:
            continue
        return compose(offset, Pose.of(transform.planar)), is_flipped or transform.tilt > np.pi / 2
    return offset, is_flipped


def _liveliest(times: Array, poses: Array) -> float:
    """The time at which those seconds begin."""
    grid = np.arange(times[0], min(times[-1], times[0] + 1e5), _STEP)
    if len(grid) * _STEP < _SECONDS + 3 * _STEP:
        return float(times[0])
    columns = poses[:, 0], poses[:, 1], np.unwrap(poses[:, 2])
    changes = sum(np.abs(np.diff(np.interp(grid, times, column), 2)) for column in columns)
    return float(grid[np.convolve(changes, np.ones(round(_SECONDS / _STEP)), 'valid').argmax()])


def _noise(poses: Array) -> Spread:
    bends = np.abs(np.diff(poses[:10_000], 2, axis=0))
    return Spread(deviation(bends[:, :2].ravel().tolist()), deviation(bends[:, 2].tolist()))
