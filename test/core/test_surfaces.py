"""Motion on several switching surfaces at once, and on those of a higher order."""

import numpy as np
import pytest
import sympy as sp

import sg_brockett as sg

from support.rings import Ring
from support.sliding import t, u, u2, v, x, y

z, u3 = sp.symbols('z u3')


def test_a_ring_meets_and_parts_as_its_clusters_do():
    ring = Ring(8, 'linear', 0.25)
    run = sg.simulate(ring.plant(), duration=6)
    assert np.abs(run.x - ring.by_clusters(run.t)).max() < 1e-8 and not run.notes


def test_a_closed_ring_has_one_surface_too_many_and_still_slides_exactly():
    ring = Ring(20, 'normalized', 8, [(index, (index + 1) % 20) for index in range(20)])
    run = sg.simulate(ring.plant(), duration=10)
    assert np.abs(run.x - ring.together(run.t))[run.t > 1].max() < 1e-9
    assert len(run.notes) == 1 and 'need not be unique' in run.notes[0]


def greatest(a, b, c):
    return sp.Heaviside(a - b) * sp.Heaviside(a - c)


TURNS = ((x, y, z), (y, z, x), (z, x, y))


@pytest.mark.parametrize(
    'design',
    [
        {'algorithm': 'linear'},
        {'law': [-greatest(*each) for each in TURNS]},
        {'law': [-sp.Heaviside(a - sp.Max(b, c)) for a, b, c in TURNS]},
    ],
)
def test_three_states_that_are_the_greatest_by_turns_share_the_control(design):
    goal = sp.Max(abs(x), abs(y), abs(z))
    plant = sg.symbolic_plant('p', [x, y, z], [u, u2, u3], [u + 0.1, u2, u3], goal, **design)
    run = sg.simulate(plant, initial_state=(1, 0.6, 0.3), duration=1.5)
    assert run.x[-1] == pytest.approx([(1.9 - 0.9 * 1.5) / 3] * 3, abs=1e-9) and not run.notes


@pytest.mark.parametrize(
    'switching', [x + v * abs(v), pytest.param(v + sp.sqrt(abs(x)) * sp.sign(x), id='terminal')]
)
def test_sliding_of_the_second_order_rejects_a_disturbance(switching):
    dynamics, law = [v, u + sp.sin(t) / 2], [-2 * sp.sign(switching)]
    plant = sg.symbolic_plant('p', [x, v], [u], dynamics, x**2 + v**2, time=t, law=law)
    run = sg.simulate(plant, initial_state=(1, 0), duration=10)
    later = run.t > 3
    assert np.abs(run.x[later]).max() < 1e-6 and not run.notes
    assert np.median(np.abs(run.u[later, 0] + np.sin(run.t[later]) / 2)) < 1e-4


def test_the_unit_vector_holds_a_point_against_a_disturbance():
    goal = sp.sqrt(x**2 + y**2)
    plant = sg.symbolic_plant('p', [x, y], [u, u2], [u, u2], goal, disturbance=[0.3, 0])
    run = sg.simulate(plant, initial_state=(0.13, 0.01), duration=1)
    (slide,) = run.slides
    assert slide[:2] == pytest.approx((0.18614, 1), abs=1e-4) and not run.notes
    assert np.abs(run.u[run.t > 0.2] - (-0.3, 0)).max() < 1e-4


def test_a_piece_that_is_only_grazed_is_not_passed_over():
    law = [sp.Piecewise((1e3, (x - 7.3) ** 2 < 1e-8), (0, True))]
    plant = sg.symbolic_plant('p', [x, y], [u], [1, u], y**2, law=law)
    assert sg.simulate(plant, duration=20).x[-1, 1] == pytest.approx(0.2, rel=1e-6)
