"""Energy control: a pendulum with friction is swung up by accelerating its cart.

The angle is zero when it hangs down. Q = |H - H*| reaches zero in a finite time, and the motion
then slides along that level. Its smooth counterpart only ever comes near.
"""

import sympy as sp

import sg_brockett as sg

angle, rate, position, speed, push = sp.symbols('angle rate position speed push')
friction, target = sp.symbols('friction target', nonnegative=True)
GRAVITY = 9.81

states = [angle, rate, position, speed]
dynamics = [rate, -GRAVITY * sp.sin(angle) - friction * rate - push * sp.cos(angle), speed, push]
energy = rate**2 / 2 + GRAVITY * (1 - sp.cos(angle))
defaults = {friction: 0.05, target: 19.0, 'initial_state': (0.1, 0, 0, 0), 'duration': 20}

CartPole = sg.symbolic_plant(
    'cart_pole', states, [push], dynamics, abs(energy - target), parameters=defaults | {'gamma': 3}
)
Smooth = sg.symbolic_plant(
    'smooth_cart_pole',
    states,
    [push],
    dynamics,
    (energy - target) ** 2 / 2,
    parameters=defaults | {'gamma': 0.1},
    algorithm='linear',
    error=energy - target,
)
