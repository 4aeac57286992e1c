"""The sampled and held closed loop: what the ROS graph does in lockstep."""

from __future__ import annotations

import math
from array import array

import numpy as np

from sg_brockett.control.clock import last_sample, stamp_of
from sg_brockett.control.controller import Controller
from sg_brockett.control.feedback import Switch
from sg_brockett.control.status import ACTIVE, BLOCKED, STALE
from sg_brockett.errors import ParameterError
from sg_brockett.plants.law_controller import LawController
from sg_brockett.plants.law_model import LawModel
from sg_brockett.plants.model import Model, Simulator
from sg_brockett.simulation.trace import Event, Trace
from sg_brockett.simulation.verdict import judged
from sg_brockett.simulation.watch import is_cut_short

MAX_SAMPLES = 10_000_000


def simulate_sampled(
    plant: Model,
    duration: float,
    *,
    linger: float = math.inf,
    controller: Controller | None = None,
    simulator: Simulator | None = None,
) -> Trace:
    """Run for ``duration``, or until the controller has come to an end for ``linger`` seconds."""
    rate = plant.settings['rate']
    last = last_sample(duration, rate)
    if last > MAX_SAMPLES:
        raise ParameterError(f'duration * rate is {last:,} samples; at most {MAX_SAMPLES:,} fit')
    controller, simulator = controller or plant.controller(), simulator or plant.simulator()
    times, states, controls, solved, law_states = (array('d') for _ in range(5))
    events: list[Event] = []
    stay = plant.stay() if isinstance(plant, LawModel) else None
    memory = controller.memory if isinstance(controller, LawController) else None
    switches: list[Switch] = []
    for sample in range(last + 1):
        t = stamp_of(sample, rate) / 1e9
        plant.inform(controller, simulator, t)
        control = controller.step(t, simulator.measure())
        times.append(t)
        states.extend(simulator.state)
        controls.extend(control)
        solved.append(controller.solved_q or math.nan)
        if memory:
            law_states.extend(memory.states)
            switches += memory.take_switches()
        if not events or events[-1].cause != controller.report.cause:
            events.append(Event(t, *controller.report))
        if stay:
            stay.note(t, plant.error(simulator.state, t))
            if plant.settings['stop_on_arrival'] and stay.has_seen_enough:
                break
        waits = controller.report.status in (ACTIVE, BLOCKED, STALE)
        if sample == last or is_cut_short(t) or (not waits and t - events[-1].time >= linger):
            break
        simulator.advance(control, 1 / rate)
    time, count = np.frombuffer(times), len(times)
    return Trace(
        plant,
        time,
        np.frombuffer(states).reshape(count, -1),
        time,
        np.frombuffer(controls).reshape(count, -1),
        judged(events, stay) if stay else events,
        solved_q=np.frombuffer(solved),
        stay=stay,
        shortened_steps=controller.shortened_steps,
        law_states=np.frombuffer(law_states).reshape(count, -1) if law_states else None,
        switches=tuple(switches),
    )
