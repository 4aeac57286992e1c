"""Which topics of a bag are a robot's state and its commands."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sg_brockett import wire
from sg_brockett.bags.reader import Bag, base_name, read_bag
from sg_brockett.bags.tf_poses import TfPoses
from sg_brockett.errors import BagError
from sg_brockett.parameters.declaration import Settings

_NOT_STATES = ('goal_pose', 'goal', 'initialpose', 'detected_dock_pose')


@dataclass
class Selection:
    state_topic: str
    control_topic: str | None
    parameters: dict[str, Any] | None = None
    """Those of our controller, if the bag has them."""
    events: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    """Our controller's events, each with its time of receipt."""
    notes: list[str] = field(default_factory=list)
    inputs: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    scene: dict[str, Any] | None = None
    scan_topic: str | None = None
    later_parameters: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    """All that were published, in case the controller has been restarted with others."""
    release: str | None = None
    """The version of the package that was recorded."""


def select(bag: Bag, state_topic: str | None, control_topic: str | None) -> list[Selection]:
    """One for each of our controllers in the bag, or else one for the most likely robot."""
    state = _named(bag, state_topic, (*wire.POSE_TYPES.values(), wire.JOINT_STATE))
    control = _named(bag, control_topic, (*wire.COMMAND_TYPES.values(), wire.JOINT_STATE))
    ours = [
        run
        for run in _our_runs(bag)
        if state in (None, run.state_topic) and control in (None, run.control_topic)
    ]
    if ours:
        return ours
    notes: list[str] = []
    state = state or _likely_state(bag, notes)
    control = control or _likely_control(bag, state, notes)
    joints = {bag.series[t].kind == wire.JOINT_STATE for t in (state, control) if t}
    if len(joints) > 1:
        raise BagError(f'{state} and {control} are not the state and control of one plant')
    return [Selection(state, control, notes=notes, scan_topic=_likely_scan(bag, state))]


def _listing(bag: Bag, topics: Any) -> str:
    return ', '.join(f'{t} ({bag.topics[t][0]}, {bag.topics[t][1]})' for t in topics) or 'none'


def _named(bag: Bag, name: str | None, kinds: tuple[str, ...]) -> str | None:
    if name is None:
        return None
    fitting = [topic for topic, series in bag.series.items() if series.kind in kinds]
    for topic in fitting:
        if topic.lstrip('/') == name.lstrip('/'):
            return topic
    raise BagError(
        f'{bag.path} has no such messages on {name}; choose from: {_listing(bag, fitting)}'
    )


def _objects(bag: Bag, topic: str) -> list[tuple[int, dict[str, Any]]]:
    series, found = bag.series.get(topic), []
    if series is None or not series.texts:
        return []
    for receipt, index in zip(series.receipts.tolist(), series.order.tolist(), strict=True):
        try:
            found.append((receipt, dict(json.loads(series.texts[index]))))
        except (ValueError, TypeError, RecursionError):
            bag.notes.append(f'a message on {topic} is not a JSON object and was left out')
    return found


def _our_runs(bag: Bag) -> list[Selection]:
    runs = []
    for topic in sorted(bag.series, key=lambda name: (len(name), name)):
        if base_name(topic) != wire.PARAMETERS_TOPIC or not (records := _objects(bag, topic)):
            continue
        record = records[0][1]
        state, control = str(record.get('state_topic')), str(record.get('control_topic'))
        if record.get('format_version') not in range(1, wire.FORMAT_VERSION + 1):
            bag.notes.append(
                f'{topic} has format version {record.get("format_version")}, and this release '
                f'reads up to {wire.FORMAT_VERSION}; upgrade sg_brockett for its goals and status'
            )
        elif state not in bag.series:
            bag.notes.append(f'{topic} names {state}, on which the bag has no messages')
        else:
            namespace = topic.removesuffix(wire.PARAMETERS_TOPIC)
            events, inputs, scenes = (
                _objects(bag, namespace + name)
                for name in (wire.EVENTS_TOPIC, wire.INPUTS_TOPIC, wire.SCENE_TOPIC)
            )
            runs.append(
                Selection(
                    state,
                    control if control in bag.series else None,
                    record.get('parameters'),
                    events,
                    inputs=inputs,
                    scene=scenes[0][1] if scenes else None,
                    scan_topic=_scan_topic(record) or _likely_scan(bag, state),
                    later_parameters=records,
                    release=str(record.get('package_version')),
                )
            )
    return runs


def _scan_topic(record: dict[str, Any]) -> str | None:
    return str(record['scan_topic']) if record.get('scan_topic') else None


def _scan_topics(bag: Bag) -> list[str]:
    scans = [
        topic for topic, (kind, count) in bag.topics.items() if kind == wire.LASER_SCAN and count
    ]
    return [topic for topic in scans if base_name(topic) == 'scan'] or scans


def _likely_scan(bag: Bag, state: str) -> str | None:
    """That beside the state, or else the only one."""
    scans, own = _scan_topics(bag), state.removesuffix(base_name(state)) + 'scan'
    return own if own in scans else scans[0] if len(scans) == 1 else None


def read_all(
    path: Path, named: list[str], overrides: Settings, progress: Callable[[float], None]
) -> Bag:
    """Reads a second time if the first shows that scans, or poses from TF, are needed."""
    bag = read_bag(path, named, progress)
    topics = [topic for topic in bag.series if base_name(topic) == wire.PARAMETERS_TOPIC]
    records = [objects[0][1] for topic in topics if (objects := _objects(bag, topic))]
    scans = {*filter(None, map(_scan_topic, records)), *_scan_topics(bag)}
    ours = [r['parameters'] for r in records if base_name(str(r.get('state_topic'))) == 'tf']
    has_tf = any(kind == wire.TF_MESSAGE for kind, _ in bag.topics.values())
    by_tf = has_tf and (ours or 'tf' in map(base_name, named) or not (records or _poses(bag)))
    if not (scans or by_tf):
        return bag
    frames = {**(ours[0] if ours and isinstance(ours[0], dict) else {}), **overrides}
    tf = TfPoses(str(frames.get('odom_frame', 'odom')), frames.get('base_frame')) if by_tf else None
    return read_bag(path, named, progress, tf, scans)


def _poses(bag: Bag) -> list[str]:
    return [
        topic
        for topic, series in bag.series.items()
        if series.kind in wire.POSE_TYPES.values() and base_name(topic) not in _NOT_STATES
    ]


def _conventional(topics: list[str], name: str) -> list[str]:
    """Those called ``name``, or else all; of several, the one in the root namespace."""
    named = [topic for topic in topics if base_name(topic) == name]
    return [topic for topic in named if topic.lstrip('/') == name] or named or topics


def _likely_state(bag: Bag, notes: list[str]) -> str:
    poses = _poses(bag)
    candidates = poses or [
        topic
        for topic, series in bag.series.items()
        if series.kind == wire.JOINT_STATE and base_name(topic) == 'state'
    ]
    if not candidates:
        raise BagError(
            '; '.join(
                [
                    f'{bag.path} holds no robot state; its {bag.found} messages '
                    f'are on: {_listing(bag, bag.topics)}',
                    *bag.notes,
                ]
            )
        )
    best = _conventional(candidates, 'odom')
    if len(best) > 1:
        raise BagError(
            f'{bag.path}: cannot tell which is the state; choose with --state-topic: '
            f'{_listing(bag, best)}'
        )
    if others := [topic for topic in candidates if topic != best[0]]:
        notes.append(f'took {best[0]} for the state, not {", ".join(others)} (see --state-topic)')
    return best[0]


def _likely_control(bag: Bag, state: str, notes: list[str]) -> str | None:
    namespace = state.removesuffix(base_name(state))
    if bag.series[state].kind == wire.JOINT_STATE:
        series = bag.series.get(f'{namespace}control')
        return f'{namespace}control' if series and series.kind == wire.JOINT_STATE else None
    twists = [t for t, series in bag.series.items() if series.kind in wire.COMMAND_TYPES.values()]
    # Another robot's commands are no candidate.
    elsewhere = {t.removesuffix('odom') + 'cmd_vel' for t in bag.topics if base_name(t) == 'odom'}
    own = f'{namespace}cmd_vel'
    strangers = elsewhere - {own, '/cmd_vel'}
    best = (
        [own]
        if own in twists
        else _conventional([t for t in twists if t not in strangers], 'cmd_vel')
    )
    if len(best) != 1:
        notes.append(
            f'cannot tell which is the command; choose with --control-topic: {_listing(bag, best)}'
            if best
            else 'the bag has no commands'
        )
        return None
    if others := [topic for topic in twists if topic != best[0]]:
        notes.append(
            f'took {best[0]} for the command, not {", ".join(others)} (see --control-topic)'
        )
    return best[0]
