"""Identification: a model learns the two unknown coefficients of x' = -a x + b r(t).

The estimates are states, and the controls are their rates: the differential form of the algorithm.
The learner measures only x and r, and passes both through the filter 1 / (s + 1). Q is the size of
its mistake in the filtered rate of x. The true a and b are the plant's alone. The estimates never
get further from them, and come no nearer while the motion slides.
"""

import sympy as sp

import sg_brockett as sg

x, xf, rf, a_hat, b_hat, da, db, t, a, b = sp.symbols('x xf rf a_hat b_hat da db t a b')

reference = sp.sin(t) + sp.sin(3 * t)
# From rest, the filtered rate x - xf equals -a xf + b rf.
mistake = -a_hat * xf + b_hat * rf - (x - xf)
design = {
    'states': [a_hat, b_hat, x, xf, rf],
    'controls': [da, db],
    'dynamics': [da, db, -a * x + b * reference, x - xf, reference - rf],
    'time': t,
    'error': sp.sqrt((a_hat - a) ** 2 + (b_hat - b) ** 2),
    'parameters': {
        a: 0.0,
        b: 0.0,
        'true_parameters': {a: 1.0, b: 2.0},
        'gamma': 1,
        'initial_state': (0, 0, 0, 0, 0),
        'duration': 40,
    },
}

Identification = sg.symbolic_plant(
    'identification', goal=abs(mistake), algorithm='linear', **design
)
Smooth = sg.symbolic_plant('smooth_learner', goal=mistake**2 / 2, algorithm='linear', **design)
