"""What a bag's scans show of its scanner, measured as the controller would."""

from __future__ import annotations

from typing import Any

import numpy as np

from sg_brockett import wire
from sg_brockett.analysis.selection import Selection
from sg_brockett.bags.reader import Bag
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, compose
from sg_brockett.parking.perception.scan import Scan
from sg_brockett.parking.perception.scanner_survey import survey
from sg_brockett.simulation.trace import Array
from sg_brockett.transforms import TransformError

_SECONDS = 60.0  # of the bag are used: those in which the robot's speeds change most
_STEP = 0.5  # seconds over which a speed is taken for that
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
    if len(times) < 3:
        return None
    start = _liveliest(times, poses)
    used = (times >= start) & (times <= start + _SECONDS)
    messages = [wire.read_scan(data) for i in scans.order if (data := scans.messages[i])]
    if used.sum() < 3 or not messages:
        return None
    mount, upside_down = _mount(bag, selection, settings, messages[0].frame)
    placed = [
        Scan.of(message, time)._replace(mount=mount, upside_down=upside_down)
        for message in messages
        if start <= (time := (message.stamp - int(states.stamps[0])) / 1e9) <= start + _SECONDS
    ]
    found = survey(times[used], poses[used], [scan for scan in placed if not scan.flaw], settings)
    measured = {name: value for name, value in found._asdict().items() if name.startswith('scan_')}
    advice = {'to_set': found.to_set(settings), 'warning': found.mount_warning or None}
    return {'topic': selection.scan_topic, **measured, **advice}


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
    changes = np.abs(np.diff([np.interp(grid, times, each) for each in columns], 2)).sum(axis=0)
    return float(grid[np.convolve(changes, np.ones(round(_SECONDS / _STEP)), 'valid').argmax()])
