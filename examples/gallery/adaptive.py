"""Model-reference adaptive control: x' = a x + b u is to follow a model, with a and b unknown.

The control is u = kx x + kr r. Its two gains are the "controls" of the differential form, which
gives the textbook's rule kx' = -gamma e x and kr' = -gamma e r, for the error e = x - model. The
controller knows only that b is positive. The true plant is unstable.
"""

import sympy as sp

import sg_brockett as sg

x, model, kx, kr, t, a, b = sp.symbols('x model kx kr t a b')

r = 2 * sp.sin(t)
design = {
    'states': [x, model],
    'controls': [kx, kr],
    'dynamics': [a * x + b * (kx * x + kr * r), 2 * (r - model)],
    'goal': (x - model) ** 2 / 2,
    'time': t,
    'error': x - model,
    'parameters': {
        a: 0.0,
        b: 1.0,
        'true_parameters': {a: 1.0, b: 2.0},
        'gamma': 2,
        'initial_state': (0, 0),
        'duration': 40,
    },
}

Adaptive = sg.symbolic_plant('adaptive', algorithm='differential', **design)
