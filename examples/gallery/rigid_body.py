"""Partial stabilisation: two torques stop the wobble of a rigid body, and leave it its spin.

These are Euler's equations, with the third axis that of the greatest inertia. Q is the energy of
the wobble alone. The law of norm gamma ends it in a finite time; the linear one never quite does.
"""

import sympy as sp

import sg_brockett as sg

w1, w2, w3, torque1, torque2 = sp.symbols('w1 w2 w3 torque1 torque2')
A, B, C = 1.0, 1.5, 2.0

dynamics = [
    ((B - C) * w2 * w3 + torque1) / A,
    ((C - A) * w3 * w1 + torque2) / B,
    (A - B) * w1 * w2 / C,
]
# With these weights, the free motion keeps Q as it is.
wobble = A * (C - A) * w1**2 + B * (C - B) * w2**2
design = {
    'states': [w1, w2, w3],
    'controls': [torque1, torque2],
    'dynamics': dynamics,
    'goal': wobble,
    'error': sp.sqrt(w1**2 + w2**2),
    'parameters': {'gamma': 0.2, 'initial_state': (1.0, -0.5, 2.0), 'duration': 20},
}

RigidBody = sg.symbolic_plant('rigid_body', **design)
Smooth = sg.symbolic_plant('smooth_rigid_body', **design, algorithm='linear')
