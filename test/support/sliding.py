"""Closed loops that slide, each with a reference that is told the surface and the control on it."""

import math
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import sg_brockett as sg

x, v, y, w, u, u2, t = sp.symbols('x v y w u u2 t')


class Case(NamedTuple):
    plant: Any
    plain: Any
    """The closed loop, written out for speed."""
    modes: list
    """The rates and what ends them by falling through zero; they follow each other, in a ring."""

    @property
    def settings(self):
        return self.plant().settings

    def reference(self, times):
        """The states, and the times at which the mode changes."""
        now, state, rows, changes = 0.0, self.settings['initial_state'], [], []
        while now < times[-1]:
            rates, end = self.modes[len(changes) % len(self.modes)]

            def event(time, state, end=end):
                return end(time, state) if end else 1.0

            event.terminal, event.direction = True, -1
            options = {'rtol': 1e-12, 'atol': 1e-13, 'max_step': 0.01, 'dense_output': True}
            piece = solve_ivp(rates, (now, times[-1]), state, 'DOP853', events=event, **options)
            now, state = piece.t[-1], piece.y[:, -1]
            rows += [piece.sol(each) for each in times[len(rows) :] if each <= now]
            changes.append(now)
        return np.array(rows), changes[:-1]


def sign(value):
    return (value > 0) - (value < 0) if type(value) is float else float(np.sign(value))


def plant(states, controls, dynamics, goal, start, gamma, duration):
    given = {'initial_state': start, 'gamma': gamma, 'duration': duration}
    return sg.symbolic_plant('case', states, controls, dynamics, goal, time=t, parameters=given)


def relay():
    """A disturbance that is at times too strong for the control."""

    def rates(time, push):
        return [push + 1.2 * math.sin(time), push]

    down = (lambda time, s: rates(time, -1), lambda time, s: s[0] + 1e-12 * time)
    up = (lambda time, s: rates(time, 1), lambda time, s: 1e-12 - s[0])
    held = (
        lambda time, s: [0, -1.2 * math.sin(time)],
        lambda time, s: 1 / 1.2 - abs(math.sin(time)),
    )
    return Case(
        plant([x, y], [u], [u + 1.2 * sp.sin(t), u], abs(x), (0.3, 0), 1, 8),
        lambda time, s: rates(time, -sign(s[0])),
        [down, held, down, held, up, held],
    )


def switching_line():
    """Q is smooth, and the motion slides where g is zero."""
    return Case(
        plant([x, v], [u], [v, u], x**2 + x * v + v**2, (1, 0), 1, 8),
        lambda time, s: [s[1], -sign(s[0] + 2 * s[1])],
        [
            (lambda time, s: [s[1], -1], lambda time, s: s[0] + 2 * s[1]),
            (lambda time, s: [s[1], -s[1] / 2], None),
        ],
    )


def _swing(lever, formula, gamma):
    """With friction, to a level of the energy."""

    def excess(s):
        return s[1] ** 2 / 2 + 9.81 * (1 - math.cos(s[0])) - 15

    def rates(s, push):
        return [s[1], -9.81 * math.sin(s[0]) - 0.05 * s[1] + push * lever(s[0])]

    def strength(s):
        return gamma * abs(lever(s[0])) - 0.05 * abs(s[1])

    dynamics = [v, -9.81 * sp.sin(x) - 0.05 * v + u * formula]
    return Case(
        plant([x, v], [u], dynamics, abs(v**2 / 2 + 9.81 * (1 - sp.cos(x)) - 15), (1, 1), gamma, 8),
        lambda time, s: rates(s, -gamma * sign(excess(s) * s[1] * lever(s[0]))),
        [
            (
                lambda time, s: rates(s, gamma * sign(s[1] * lever(s[0]))),
                lambda time, s: 1e-10 - excess(s) if strength(s) > 0 else 1.0,
            ),
            (lambda time, s: [s[1], -9.81 * math.sin(s[0])], lambda time, s: strength(s)),
        ],
    )


def pendulum():
    return _swing(lambda angle: 1.0, 1, 2)


def cart_pole():
    """It leaves the level whenever the pole is horizontal."""
    return _swing(lambda angle: -math.cos(angle), -sp.cos(x), 4)


def unit_vector():
    """Two controls slide at once."""

    def wind(time):
        return 0.5 * math.sin(2 * time), 0.5

    def plain(time, s):
        a, b = s[0] + s[2], s[1] + s[3]
        size, (east, north) = math.hypot(a, b) or 1.0, wind(time)
        return [s[2], s[3], east - 3 * a / size, north - 3 * b / size]

    dynamics, goal = [v, w, u + sp.sin(2 * t) / 2, u2 + 0.5], sp.Matrix([x + v, y + w]).norm()
    return Case(
        plant([x, y, v, w], [u, u2], dynamics, goal, (1, -1, 0, 1.5), 3, 8),
        plain,
        [
            (plain, lambda time, s: math.hypot(s[0] + s[2], s[1] + s[3]) - 1e-9),
            (lambda time, s: [s[2], s[3], -s[2], -s[3]], None),
        ],
    )


CASES = (relay, switching_line, pendulum, cart_pole, unit_vector)
