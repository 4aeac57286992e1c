"""Siconos and NOSNOC on a closed loop with one relay. Each is asked for ever finer steps."""

import math

import numpy as np
import sympy as sp


def relay_form(case):
    """The states, their start, and f, b and y of x' = f - b sign y.

    None for several controls, whose unit vector is no relay.
    """
    formulas = case.plant._formulas
    if len(formulas.controls) > 1:
        return None
    column = sp.Matrix(formulas.input_matrix)
    y = column.dot(sp.Matrix(formulas.gradient)).replace(sp.sign, lambda inner: inner)
    states, drift = list(formulas.states), sp.Matrix(formulas.drift)
    start = list(case.settings['initial_state'])
    if drift.has(t := formulas.time):
        # With an oscillator in the place of the time, a linear plant stays linear.
        sine, cosine = sp.symbols('sine cosine')
        drift = sp.Matrix([*drift.subs(sp.sin(t), sine), cosine, -sine])
        column = sp.Matrix([*column, 0, 0])
        states += [sine, cosine]
        start += [0.0, 1.0]
    return states, start, drift, case.settings['gamma'] * column, sp.Matrix([y])


def _linear_parts(kernel, states, start, f, b, y):
    """Siconos runs these with no call into Python."""
    a, b, c = (np.array(each, float) for each in (f.jacobian(states), b, y.jacobian(states)))
    return kernel.FirstOrderLinearTIDS(start, a), kernel.FirstOrderLinearTIR(c, b)


def _nonlinear_parts(kernel, states, start, f, b, y):
    sign = sp.Symbol('s')
    f, df, y, dy, r, dr, b = (
        sp.lambdify([states, sign], each.tolist(), 'math')
        for whole in (f, y, b * sign, b)
        for each in ((whole, whole.jacobian(states)) if whole is not b else (whole,))
    )

    class System(kernel.FirstOrderNonLinearDS):
        def computef(self, time, x):
            self.f()[:] = np.ravel(f(x, 0))

        def computeJacobianfx(self, time, x):
            self.jacobianfx()[:] = df(x, 0)

    class Relation(kernel.FirstOrderNonLinearR):
        def computeh(self, time, x, signs, z, out):
            out[:] = y(x, 0)[0]

        def computeg(self, time, x, signs, z, out):
            out[:] = np.ravel(r(x, signs[0]))

        def computeJachx(self, time, x, signs, z, out):
            out[:] = dy(x, 0)

        def computeJacgx(self, time, x, signs, z, out):
            out[:] = dr(x, signs[0])

        def computeJacglambda(self, time, x, signs, z, out):
            out[:] = b(x, 0)

        def computeJachlambda(self, time, x, signs, z, out):
            out[:] = 0

    system = System(start)
    system.setFPtr(np.zeros(len(start)))
    system.setJacobianfxPtr(np.zeros((len(start), len(start))))
    return system, Relation()


def by_siconos(form, times, level, check):
    """Moreau's time stepping with the trapezoidal rule. Yields None once it is set up."""
    from siconos import kernel

    states, _, f, b, y = form
    is_linear = not sp.Matrix([*f.jacobian(states), *b, *y.jacobian(states)]).free_symbols
    system, relation = (_linear_parts if is_linear else _nonlinear_parts)(kernel, *form)
    whole = kernel.NonSmoothDynamicalSystem(0, times[-1] + 1)
    whole.insertDynamicalSystem(system)
    whole.link(kernel.Interaction(kernel.RelayNSL(1, -1.0, 1.0), relation), system)
    steps = math.ceil(1.2 ** (level + 4))
    grid = kernel.TimeDiscretisation(0, times[1] / steps)
    simulation = kernel.TimeStepping(whole, grid, kernel.EulerMoreauOSI(0.5), kernel.Relay())
    simulation.setNewtonTolerance(1e-10)
    simulation.setDisplayNewtonConvergence(False)
    simulation.setWarnOnNonConvergence(False)
    yield None
    for _ in times[1:]:
        for _ in range(steps):
            simulation.computeOneStep()
            simulation.nextStep()
        yield system.x().copy()


def by_nosnoc(form, times, level, check):
    """Finite elements with switch detection, of Radau's method. Yields None once it is set up.

    Its steps are the intervals between the times. At level 1 they have three stages.
    """
    import casadi
    import nosnoc

    states, start, f, b, y = form
    x = casadi.SX.sym('x', len(states))

    def converted(formulas):
        function = sp.lambdify(states, list(formulas), [{'sin': casadi.sin, 'cos': casadi.cos}])
        return casadi.vertcat(*function(*casadi.vertsplit(x)))

    model = nosnoc.NosnocModel(
        x=x,
        x0=np.array(start),
        F=[casadi.horzcat(converted(f - b), converted(f + b))],
        S=[np.array([[1], [-1]])],
        c=[converted(y)],
    )
    options = nosnoc.NosnocOpts(terminal_time=float(times[1]), n_s=level + 2, comp_tol=1e-9)
    solver = nosnoc.NosnocSolver(options, model)
    yield None
    state = model.x0
    for _ in times[1:]:
        solver.set('x0', state)
        state = solver.solve()['x_list'][-1]
        yield np.ravel(state)
