"""A simulation with its figures, for the command and for Python."""

from __future__ import annotations

from sg_brockett.analysis.clearance import Obstacles
from sg_brockett.analysis.result import Result, evaluate
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant import Link
from sg_brockett.simulation.sampled import simulate_sampled


def simulated(plant: Model, duration: float, sampled: bool) -> Result:
    """A robot is always sampled, and so is a plant with delay or noise."""
    if isinstance(plant, LawModel) and not sampled and Link.of(plant.design).is_ideal:
        from sg_brockett.simulation.continuous import simulate_continuous

        trace, how, advice = simulate_continuous(plant, duration), 'in continuous time', ''
    else:
        trace, how = simulate_sampled(plant, duration), f'at {plant.settings["rate"]:g} Hz'
        advice = plant.advice() if trace.arrival_time is None else ''
    result = evaluate(f'{plant.name}, simulated for {duration:g} s {how}', trace)
    notes = filter(None, (plant.start_advice(), advice, *trace.notes))
    result.facts |= {'parameters': plant.settings, 'notes': list(notes)}
    result.add_obstacles(Obstacles(getattr(plant, 'scene', None)))
    return result
