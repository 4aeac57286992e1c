"""A feedback law of any kind. It may have states of its own, and modes that it switches."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sg_brockett.control.speed_gradient import Dynamics, GoalFunction, SpeedGradient, Vector
from sg_brockett.errors import DesignError
from sg_brockett.ode.switches import Switches

_MOST_AT_ONCE = 100  # A chain of switches at one instant that is longer than this has no end.
_AHEAD = 4e-9  # seconds, by which a sample's time may fall short of a timer through rounding


class Memory(NamedTuple):
    """All that a law keeps from one instant to the next."""

    mode: str = ''
    states: tuple[float, ...] = ()


class Switch(NamedTuple):
    """A change of mode. One that only resets the law's states has the same mode after it."""

    time: float
    before: str
    after: str


class Feedback(ABC):
    """The control is u(mode, z, x, t), and the law's own states follow z'(mode, z, x, u, t)."""

    modes: tuple[str, ...] = ()
    state_names: tuple[str, ...] = ()
    start = Memory()

    @property
    def has_memory(self) -> bool:
        return bool(self.modes or self.state_names)

    @abstractmethod
    def control(self, memory: Memory, x: Vector, t: float) -> Vector: ...

    def rates(self, memory: Memory, x: Vector, u: Vector, t: float) -> Vector:
        return ()

    def switch(self, memory: Memory, x: Vector, t: float) -> Memory | None:
        """The memory after the first switch whose guard holds, if there is one."""
        return None

    def switches_of(self, memory: Memory, x: Vector, u: Vector) -> Switches:
        """Where the rates of the law's states change their formula, while x and u are held."""
        return Switches()

    def settled(self, memory: Memory, x: Vector, t: float) -> tuple[Memory, list[Switch]]:
        """Switches until no guard holds."""
        made: list[Switch] = []
        while (after := self.switch(memory, x, t)) is not None:
            made.append(Switch(t, memory.mode, after.mode))
            memory = after
            if len(made) > _MOST_AT_ONCE:
                raise endless(made[_MOST_AT_ONCE // 2 :], 'a guard still holds after each switch')
        return memory, made


def endless(switches: list[Switch], why: str) -> DesignError:
    modes = ' and '.join(dict.fromkeys(each.after for each in switches))
    return DesignError(
        f'the law switches for ever at {switches[-1].time:.6g} s, into {modes}: {why}'
    )


@dataclass(frozen=True)
class StaticLaw:
    """A feedback with its memory held. Its goal function only says when the run has arrived."""

    plant: Dynamics
    goal: GoalFunction
    control: Callable[[Vector, float], Vector]

    def __call__(self, x: Vector, t: float = 0.0) -> Vector:
        return self.control(x, t)


Law = SpeedGradient | StaticLaw


class SampledFeedback:
    """A feedback as a computer runs it.

    Its guards are looked at on each sample. From one sample to the next, its states follow their
    rates with the plant's state and the control held.
    """

    def __init__(self, feedback: Feedback) -> None:
        self.feedback = feedback
        self._memory = feedback.start
        self._switches: list[Switch] = []
        self._switch_count = 0
        self._has_begun = False
        self._held: tuple[float, Vector, Vector] | None = None

    @property
    def states(self) -> Vector:
        return self._memory.states

    def update(self, x: Vector, t: float) -> None:
        """Brings the memory up to this sample."""
        held, self._held = self._held, None
        ahead = self._memory
        if held and self.states and t > held[0]:
            self._memory = self._advanced(*held, t)
            pairs = zip(ahead.states, self.states, strict=True)
            share = _AHEAD / (t - held[0])
            ahead = Memory(ahead.mode, tuple(now + share * (now - then) for then, now in pairs))
        memory, switches = self.feedback.settled(self._memory, x, t)
        if not switches and self.feedback.switch(ahead, x, t + _AHEAD):
            memory, switches = self.feedback.settled(ahead, x, t + _AHEAD)
        self._memory = memory
        if self._has_begun:  # The first sample only finds the mode to start in.
            self._switches = [each._replace(time=t) for each in switches]
            self._switch_count += len(switches)
        self._has_begun = True

    def control(self, x: Vector, t: float) -> Vector:
        return self.feedback.control(self._memory, x, t)

    def take_switches(self) -> list[Switch]:
        """Those of the last update, once."""
        taken, self._switches = self._switches, []
        return taken

    def figures(self) -> dict[str, float]:
        names = self.feedback.state_names
        states = {f'law_state.{name}': z for name, z in zip(names, self.states, strict=True)}
        return states | ({'switches': self._switch_count} if self.feedback.modes else {})

    def hold(self, x: Vector, u: Vector, t: float) -> None:
        self._held = t, x, u

    def pause(self) -> None:
        """The states stand still while the law does not act, so that they do not wind up."""
        self._held = None

    def _advanced(self, then: float, x: Vector, u: Vector, t: float) -> Memory:
        from sg_brockett.ode.filippov import advance

        feedback, (mode, states) = self.feedback, self._memory

        def rates(time: float, z: Vector) -> Vector:
            return feedback.rates(Memory(mode, tuple(map(float, z))), x, u, time)

        switches = feedback.switches_of(self._memory, x, u)
        return Memory(mode, tuple(advance(rates, then, states, t - then, switches)))
