"""Excitation through a barrier: a weak force lifts a particle out of one well of a double well.

The force is a quarter of what it would take to push it over. It adds energy at the rate
gamma |speed|, until the particle swings through both wells on the level that is asked for.
"""

import sympy as sp

import sg_brockett as sg

position, speed, force, target = sp.symbols('position speed force target')

excess = speed**2 / 2 - position**2 / 2 + position**4 / 4 - target
design = {
    'states': [position, speed],
    'controls': [force],
    'dynamics': [speed, position - position**3 + force],
    'error': excess,
}
defaults = {target: 0.25, 'gamma': 0.1, 'initial_state': (1.1, 0), 'duration': 40}

Duffing = sg.symbolic_plant('duffing', goal=abs(excess), parameters=defaults, **design)
# With this gain its force is at most about the same.
design |= {'algorithm': 'linear', 'parameters': defaults | {'gamma': 0.5}}
Smooth = sg.symbolic_plant('smooth_duffing', goal=excess**2 / 2, **design)
