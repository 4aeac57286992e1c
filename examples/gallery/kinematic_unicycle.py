"""Another nonholonomic system: a unicycle is brought to a pose, with a control of norm gamma.

In the coordinates (yaw, ahead, z3) it is a Brockett integrator whose controls are mixed by the
state, so the paper's Q serves. It starts beside its goal, which is on the axis of that Q.
"""

import sympy as sp

import sg_brockett as sg

x, y, yaw, speed, turn = sp.symbols('x y yaw speed turn')

ahead = x * sp.cos(yaw) + y * sp.sin(yaw)
aside = x * sp.sin(yaw) - y * sp.cos(yaw)
z3 = 2 * aside - yaw * ahead
goal = (sp.sqrt(yaw**2 + ahead**2) - abs(z3)) ** 2 + z3**2

Unicycle = sg.symbolic_plant(
    'kinematic_unicycle',
    [x, y, yaw],
    [speed, turn],
    [speed * sp.cos(yaw), speed * sp.sin(yaw), turn],
    goal,
    parameters={'gamma': 0.5, 'initial_state': (0, 0.5, 0), 'duration': 10, 'tolerance': 0.02},
    error=sp.sqrt(x**2 + y**2 + yaw**2),
)
