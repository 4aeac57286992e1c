"""Draws the pictures of docs/gallery.md."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

import sg_brockett as sg

ROOT = Path(__file__).resolve().parents[1]


def energy_error(run):
    return abs(run.x[:, 1] ** 2 / 2 + 9.81 * (1 - np.cos(run.x[:, 0])) - 19)


def level_error(run):
    return abs(run.x[:, 1] ** 2 / 2 - run.x[:, 0] ** 2 / 2 + run.x[:, 0] ** 4 / 4 - 0.25)


def distance(*truth):
    return lambda run: np.hypot(run.x[:, 0] - truth[0], run.x[:, 1] - truth[1])


def off_the_circle(run):
    return distance(np.cos(run.t), np.sin(run.t))(run)


def off_the_model(run):
    return abs(run.x[:, 0] - run.x[:, 1])


# The plant, the two states or controls to draw, and its error.
DESIGNS = {
    'cart_pole': ('CartPole', 'angle', 'rate', '|H - H*|', energy_error),
    'duffing': ('Duffing', 'position', 'speed', '|H - H*|', level_error),
    'rigid_body': ('RigidBody', 'w1', 'w2', 'wobble', distance(0, 0)),
    'identification': (
        'Identification',
        'a_hat',
        'b_hat',
        'error of the estimates',
        distance(1, 2),
    ),
    'adaptive': ('Adaptive', 'kx', 'kr', 'distance from the model', off_the_model),
    'kinematic_unicycle': ('Unicycle', 'x', 'y', 'distance from the goal', distance(0, 0)),
    'tracking': ('Tracking', 'x', 'y', 'distance from the target', off_the_circle),
}


def draw(name, plant, across, up, label, error):
    file = ROOT / 'examples' / 'gallery' / f'{name}.py'
    figure, (plane, history) = pyplot.subplots(1, 2, figsize=(9, 3.3), layout='constrained')
    laws = {'smooth': 'Smooth'} if 'Smooth =' in file.read_text() else {}
    for law, variable in (laws | {'nonsmooth': plant}).items():
        run = sg.simulate(f'{file}:{variable}')
        style = {'color': '0.6' if law == 'smooth' else 'C0', 'linewidth': 1.1}
        path = (run.x if run.law_states is None else run.u).T[:2]
        plane.plot(*path, **style)
        history.semilogy(run.t, np.maximum(error(run), 1e-6), label=law, **style)
    plane.plot(*path[:, 0], 'ko')
    for index, slide in enumerate(run.slides):
        history.axvspan(*slide[:2], color='C1', alpha=0.12, lw=0, label='_' * index + 'sliding')
    plane.set(xlabel=across, ylabel=up)
    history.set(xlabel='time (s)', ylabel=label)
    if len(history.get_legend_handles_labels()[0]) > 1:
        figure.legend(loc='outside upper right', ncols=3, frameon=False)
    figure.savefig(ROOT / 'docs' / 'gallery' / f'{name}.png', dpi=80)


if __name__ == '__main__':
    for name, design in DESIGNS.items():
        draw(name, *design)
