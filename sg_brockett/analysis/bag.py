"""From a bag to a result for each robot in it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sg_brockett import wire
from sg_brockett.analysis.clearance import RunObstacles
from sg_brockett.analysis.dockings import dockings_of
from sg_brockett.analysis.events import read_records, to_events
from sg_brockett.analysis.inputs import Inputs
from sg_brockett.analysis.measures import measures_for
from sg_brockett.analysis.replay import Replay
from sg_brockett.analysis.result import Result, evaluate
from sg_brockett.analysis.selection import Selection
from sg_brockett.analysis.timing import Timeline
from sg_brockett.bags.reader import Bag
from sg_brockett.bags.series import Series
from sg_brockett.errors import BagError, ParameterError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.plants import registry
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant_file import is_file
from sg_brockett.plants.unicycle import Unicycle
from sg_brockett.plants.world.scene_file import scene_of
from sg_brockett.simulation.trace import Array, Trace


def analyse(
    bag: Bag, selection: Selection, overrides: Settings, replay_limit: int | None
) -> Result:
    """``overrides`` are parameters, such as a goal, to judge the run by."""
    notes = [*dict.fromkeys(bag.notes), *selection.notes]
    states = bag.series[selection.state_topic]
    controls = bag.series.get(selection.control_topic or '')
    recorded = _recorded_plant(bag, selection, overrides)
    timeline = Timeline(states, bool(recorded and recorded.settings['lockstep']))
    ours = recorded is not None and 'goal' not in overrides
    plant = recorded or _guess_plant(bag, states, controls, overrides, notes)
    plant = type(plant)({**plant.settings, **overrides})
    records = read_records(bag, selection, timeline, plant) if ours else []
    trace = Trace(
        plant,
        timeline.times,
        _state_rows(plant, states),
        timeline.of_controls(controls) if controls else np.zeros(0),
        _control_rows(plant, controls),
        to_events(records, plant.has_goal),
    )
    if unusable := int(np.count_nonzero(~np.isfinite(trace.states).all(axis=1))):
        notes.append(f'{unusable} states are not finite, or of the wrong length')
    result = evaluate(str(bag.path), trace)
    result.facts = {
        'bag': str(bag.path),
        'state_topic': selection.state_topic,
        'control_topic': selection.control_topic,
        'samples': len(states),
        'commands': len(trace.controls),
        **result.facts,
        **timeline.figures(),
        'ended_on_zero': not trace.controls[-1].any() if controls else None,
    }
    with _part('the dockings', notes):
        result.facts['dockings'] = dockings_of(records, float(timeline.times[-1]))
    obstacles = RunObstacles()
    with _part('the scene', notes):
        obstacles.scene = scene_of(selection.scene) if selection.scene else None
    if ours and controls:
        with _part('the latency', notes):
            result.facts['latency'] = timeline.latency(controls)
        with _part('the replay', notes):
            replay = Replay(trace, timeline, states, Inputs(bag, selection), obstacles)
            result.facts['replay'] = replay.run(records, controls, replay_limit)
            result.facts['shortened_steps'] = replay.shortened_steps
            result.facts['switches'] = [switch._asdict() for switch in trace.switches]
    with _part('the clearance', notes):
        result.add_obstacles(obstacles)
    with _part('the identification', notes):
        frame = states.frame.decode(errors='replace')
        result.facts |= measures_for(plant).of_recording(trace, frame, recorded is not None)
    if selection.scan_topic:
        from sg_brockett.analysis.scanner import measure_scanner  # it loads SciPy

        with _part('the scanner', notes):
            if scanner := measure_scanner(bag, selection, plant.settings):
                result.facts['scanner'] = scanner
    result.facts |= {
        'parameters': selection.parameters,
        'recorded_by': selection.release,
        'messages_read': bag.found,
        'messages_expected': bag.expected,
        'notes': notes,
        'topics': {name: {'type': kind, 'count': n} for name, (kind, n) in bag.topics.items()},
    }
    return result


@contextmanager
def _part(name: str, notes: list[str]) -> Iterator[None]:
    """A bag may hold anything, and a part that fails on it must not take the rest along."""
    try:
        yield
    except Exception as error:
        notes.append(f'{name} is left out, as it failed: {type(error).__name__}: {error}')


def _recorded_plant(bag: Bag, selection: Selection, overrides: Settings) -> Model | None:
    if (recorded := selection.parameters) is None:
        return None
    try:
        if is_file(str(overrides.get('plant'))):
            return registry.build({**recorded, 'plant': overrides['plant']})
        if is_file(name := str(recorded.get('plant'))):
            raise BagError(
                f'{bag.path} was recorded with the plant in {name}, and a bag never runs a file; '
                'if you trust it, name it with -p plant:=FILE.py'
            )
        return registry.build(recorded)
    except (ParameterError, AttributeError, TypeError) as error:
        raise BagError(f'{bag.path}: its recorded parameters cannot be used: {error}') from None


def _guess_plant(
    bag: Bag, states: Series, controls: Series | None, overrides: Settings, notes: list[str]
) -> Model:
    if states.kind != wire.JOINT_STATE:
        # A stranger's limits are not on record; its largest commands stand in for them.
        limits = {'min_linear_velocity': 0.0, 'min_angular_velocity': 0.0}
        rows = np.abs(controls.values()) if controls else np.zeros((0, 2))
        for axis, column in zip(('linear', 'angular'), rows.T, strict=True):
            if (top := column[column <= 1000].max(initial=0.0)) >= 1e-3:
                limits[f'max_{axis}_velocity'] = top
        return Unicycle(limits)
    kinds = (
        [registry.find(overrides['plant'])] if 'plant' in overrides else registry.BUILT_IN.values()
    )
    positions, velocities, _ = states.usual_lengths()
    for kind in kinds:
        if issubclass(kind, LawModel) and _fits(kind, positions, velocities):
            notes.append(
                f'the bag has no parameters; taken as {kind.name} with its defaults (see -p)'
            )
            return kind()
    raise BagError(f'{bag.path}: its states fit no known plant; name one with -p plant:=NAME')


def _fits(kind: type[LawModel], positions: int, velocities: int) -> bool:
    return positions == kind.position_count and kind.velocity_count in (0, velocities)


def _state_rows(plant: Model, states: Series) -> Array:
    if (states.kind == wire.JOINT_STATE) != isinstance(plant, LawModel) or states.texts:
        raise BagError(f'{states.kind} is not the state of {plant.name}')
    if not isinstance(plant, LawModel):
        return states.values()
    return np.hstack((states.field(0, plant.position_count), states.field(1, plant.velocity_count)))


def _control_rows(plant: Model, controls: Series | None) -> Array:
    count = len(plant.control_names)
    if controls is None:
        return np.zeros((0, count))
    return controls.field(2, count) if controls.kind == wire.JOINT_STATE else controls.values()
