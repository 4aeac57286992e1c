"""A simulation with its figures, for the command and for Python."""

from __future__ import annotations

from sg_brockett.analysis.clearance import RunObstacles
from sg_brockett.analysis.result import Result, evaluate
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.truth import true_values, without_truth
from sg_brockett.simulation.closed_loop import is_sampled, simulate, without_effect
from sg_brockett.simulation.trace import Trace
from sg_brockett.simulation.watch import watched


def simulated(plant: Model, duration: float, has_rate: bool) -> Result:
    with watched(plant.name, duration) as watch:
        trace = simulate(plant, duration, has_rate)
    is_interrupted = watch.end < duration
    sampled = is_sampled(plant, has_rate)
    how = f'at {plant.settings["rate"]:g} Hz' if sampled else 'in continuous time'
    result = evaluate(f'{plant.name}, simulated for {trace.times[-1]:g} s {how}', trace)
    notes = (
        f'It was interrupted at {watch.end:.6g} s of {duration:g} s.' if is_interrupted else '',
        '' if isinstance(plant, LawModel) and trace.states.any() else plant.start_advice(),
        plant.advice() if sampled and trace.arrival_time is None else '',
        _belief(trace),
        *trace.notes,
        *without_effect(plant, has_rate),
    )
    result.facts |= {'parameters': plant.settings, 'notes': list(filter(None, notes))}
    result.facts['interrupted'] = is_interrupted
    result.add_obstacles(RunObstacles(getattr(plant, 'scene', None)))
    return result


def _belief(trace: Trace) -> str:
    """The controller's own view of the end, if ``true_parameters`` make that another."""
    plant, end = trace.plant, (trace.states[-1].tolist(), float(trace.times[-1]))
    if not (isinstance(plant, LawModel) and true_values(plant.settings)):
        return ''
    believed = abs(type(plant)(without_truth(plant.settings)).error(*end))
    if (believed <= plant.settings['tolerance']) == plant.within_tolerance(*end):
        return ''
    return (
        "The run is judged by the plant's true parameters. By its own, the controller takes the "
        f'final error for {believed:.4g}.'
    )
