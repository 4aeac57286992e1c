"""One run as its settings ask for it. ``simulate`` and ``sweep`` both come here."""

from __future__ import annotations

from collections.abc import Iterable

from sg_brockett.parameters import common
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model
from sg_brockett.plants.plant import Link
from sg_brockett.simulation.sampled import simulate_sampled
from sg_brockett.simulation.trace import Trace


def is_sampled(plant: Model, has_rate: bool) -> bool:
    """A robot always is. So is a plant with a delay, with noise, or with the implicit step."""
    if has_rate or not isinstance(plant, LawModel):
        return True
    return not Link.of(plant.design).is_ideal or plant.settings['sampling'] == common.IMPLICIT


def simulate(plant: Model, duration: float, has_rate: bool) -> Trace:
    """With ``stop_on_arrival`` it ends where the simulator node would end it."""
    if isinstance(plant, LawModel) and not is_sampled(plant, has_rate):
        from sg_brockett.simulation.continuous import simulate_continuous

        return simulate_continuous(plant, duration)
    trace = simulate_sampled(plant, duration)
    if plant.settings['stop_on_arrival'] and not trace.stay and trace.arrival_time is not None:
        return trace.until(trace.arrival_time)  # A robot says itself when it has arrived.
    return trace


def without_effect(plant: Model, has_rate: bool, varied: Iterable[str] = ()) -> list[str]:
    """Sentences on the parameters that have been set or are varied, but change nothing here."""
    settings, varied = plant.settings, set(varied)
    reasons = {'only the ROS nodes use that': plant.node_parameters}
    if isinstance(plant, LawModel):
        own = {parameter.name for parameter in plant.design.parameters}
        if not is_sampled(plant, has_rate) and not varied & {p.name for p in common.LINK[:-1]}:
            how = 'the run is in continuous time; give simulate or sweep the rate itself'
            reasons[how] = (common.RATE, *(p for p in plant.parameters if p.name == 'sampling'))
        if not (Link.of(plant.design).state_noise or 'state_noise' in varied or 'seed' in own):
            reasons['there is no state_noise'] = (common.SEED,)
        for why, idle in plant.design._idle_parameters().items():
            reasons[why] = tuple(p for p in plant.parameters if p.name in idle)
    sentences = []
    for why, parameters in reasons.items():
        names = [p.name for p in parameters if settings[p.name] != p.default or p.name in varied]
        if names:
            sentences.append(f'Setting {", ".join(names)} has no effect: {why}.')
    return sentences
