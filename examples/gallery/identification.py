"""Identification: a model learns the two unknown coefficients of x' = -a x + b r(t).

The estimates are states, and the controls are their rates: the differential form of the algorithm.
Q is the size of the model's mistake in x'. The law needs only its sign, x and r, which a learner
can measure. The estimates never get further from the truth, and come no nearer while it slides.
"""

import sympy as sp

import sg_brockett as sg

x, a_hat, b_hat, da, db, t, a, b = sp.symbols('x a_hat b_hat da db t a b')

reference = sp.sin(t) + sp.sin(3 * t)
rate = -a * x + b * reference
# A learner that measures x and its rate knows this, without knowing a or b.
mistake = -a_hat * x + b_hat * reference - rate
design = {
    'states': [a_hat, b_hat, x],
    'controls': [da, db],
    'dynamics': [da, db, rate],
    'time': t,
    'error': sp.sqrt((a_hat - a) ** 2 + (b_hat - b) ** 2),
    'parameters': {a: 1.0, b: 2.0, 'gamma': 0.2, 'initial_state': (0, 0, 0), 'duration': 40},
}

Identification = sg.symbolic_plant(
    'identification', goal=abs(mistake), algorithm='linear', **design
)
Smooth = sg.symbolic_plant('smooth_learner', goal=mistake**2 / 2, algorithm='linear', **design)
