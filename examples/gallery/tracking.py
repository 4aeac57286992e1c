"""Tracking against a disturbance: a point mass follows a circle, in a wind that it does not know.

Q is the norm of s = e' + e, for the error e of the position. The law is then the unit-vector
control of sliding-mode theory: s is zero after a finite time, and from then on e decays as
exp(-t), whatever the wind. The smooth counterpart is left with an error.
"""

import sympy as sp

import sg_brockett as sg

x, y, vx, vy, ux, uy, t, wind = sp.symbols('x y vx vy ux uy t wind')

error = sp.Matrix([x - sp.cos(t), y - sp.sin(t)])
s = sp.Matrix([vx + sp.sin(t), vy - sp.cos(t)]) + error
design = {
    'states': [x, y, vx, vy],
    'controls': [ux, uy],
    'dynamics': [vx, vy, ux, uy],
    'disturbance': [0, 0, wind * sp.sin(2 * t), wind],
    'time': t,
    'error': error.norm(),
    'parameters': {wind: 0.5, 'gamma': 3, 'initial_state': (-1, 1, 0, 0), 'duration': 12},
}

Tracking = sg.symbolic_plant('tracking', goal=s.norm(), **design)
Smooth = sg.symbolic_plant('smooth_tracking', goal=s.dot(s) / 2, algorithm='linear', **design)
