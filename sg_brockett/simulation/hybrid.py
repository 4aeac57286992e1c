"""A feedback with memory in continuous time: the motion in each mode, from switch to switch."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar

from sg_brockett.control.feedback import Memory, Switch, endless
from sg_brockett.control.speed_gradient import Vector
from sg_brockett.errors import DesignError
from sg_brockett.plants.law_model import LawModel, Slide, Solution
from sg_brockett.plants.lifted import lifted
from sg_brockett.simulation.watch import is_cut_short

T = TypeVar('T')
# This many switches within this share of the run are taken to go on for ever.
_BURST, _BURST_SHARE = 200, 1e-4
_CHATTER = 'give the guards some hysteresis, or write the law with sign, so that it slides'


def solve_hybrid(plant: LawModel, duration: float, solve: Callable[..., Solution]) -> Solution:
    """``solve`` follows a static law from a start, until a condition holds."""
    feedback, count = plant.feedback, len(plant.state_names)
    assert feedback
    model_in = cache(partial(lifted, plant))

    def is_due(mode: str, state: Vector, t: float) -> bool:
        memory = Memory(mode, tuple(state[count:]))
        return _evaluated(feedback.switch, memory, state[:count], t) is not None

    t, x = 0.0, plant.settings['initial_state']
    memory, _ = _evaluated(feedback.settled, feedback.start, x, t)
    pieces: list[tuple[float, Solution]] = []
    switches: list[Switch] = []
    while t < duration and not is_cut_short(t):
        until = partial(is_due, memory.mode) if feedback.modes else None
        piece = solve(model_in(memory.mode), duration, (t, (*x, *memory.states)), until)
        pieces.append((t, piece))
        t, state = piece.knots[-1]
        x = state[:count]
        memory, made = _evaluated(feedback.settled, Memory(memory.mode, tuple(state[count:])), x, t)
        switches += made if t < duration else []
        burst = switches[-_BURST:]
        if len(burst) == _BURST and (span := t - burst[0].time) < _BURST_SHARE * duration:
            raise endless(burst, f'{_BURST} switches came within {span:.2g} s; {_CHATTER}')
    return _joined(plant, pieces)._replace(switches=tuple(switches))


def _evaluated(
    call: Callable[[Memory, Vector, float], T], memory: Memory, x: Vector, t: float
) -> T:
    try:
        return call(memory, x, t)
    except (ArithmeticError, ValueError) as error:
        raise DesignError(f'a guard or a reset cannot be evaluated at {t:g} s: {error}') from error


def _joined(plant: LawModel, pieces: list[tuple[float, Solution]]) -> Solution:
    count, controls = len(plant.state_names), len(plant.control_names)
    starts = [t for t, _ in pieces]
    solutions = [solution for _, solution in pieces]

    def at(t: float) -> Solution:
        return solutions[bisect_right(starts, t) - 1]

    def law_states(t: float) -> Vector:
        return at(t).state(t)[count:]

    def of_the_plant(slide: Slide) -> Slide:
        return slide._replace(entry=slide.entry[:count], exit=slide.exit[:count])

    return Solution(
        lambda t: at(t).state(t)[:count],
        lambda x, t: at(t).control((*x, *law_states(t)), t)[:controls],
        [(t, state[:count]) for each in solutions for t, state in each.knots],
        solutions[-1].stall,
        tuple(of_the_plant(slide) for each in solutions for slide in each.slides),
        tuple(note for each in solutions for note in each.notes),
        lambda t: [(share, u[:controls]) for share, u in at(t).switching(t)],
        law_states,
    )
