"""A ring of phase oscillators, which Q pulls together along the edges of a graph."""

from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import sg_brockett as sg

COUPLING = 0.5


class Ring:
    """The edges are those of a chain unless they are given: one fewer than the oscillators."""

    def __init__(self, count, algorithm, gamma, edges=None, seed=0, spread=0.3):
        random = np.random.default_rng(seed)
        self.frequencies = 1 + spread * random.uniform(-1, 1, count)
        self.start = random.uniform(-1, 1, count)
        self.algorithm = algorithm
        self.gamma = gamma
        self.edges = edges or list(pairwise(range(count)))

    def plant(self):
        count = len(self.start)
        x, u = sp.symbols(f'x:{count}'), sp.symbols(f'u:{count}')
        pulls = (sp.sin(x[i - 1] - x[i]) + sp.sin(x[(i + 1) % count] - x[i]) for i in range(count))
        rows = zip(self.frequencies.tolist(), pulls, u, strict=True)
        return sg.symbolic_plant(
            'ring',
            x,
            u,
            [frequency + COUPLING * pull + push for frequency, pull, push in rows],
            sp.Add(*(abs(x[i] - x[j]) for i, j in self.edges)),
            algorithm=self.algorithm,
            parameters={'gamma': self.gamma, 'initial_state': self.start.tolist()},
        )

    def differences(self):
        identity = np.eye(len(self.start))
        return np.array([identity[i] - identity[j] for i, j in self.edges])

    def drift(self):
        behind, ahead = (np.roll(np.arange(len(self.start)), way) for way in (1, -1))

        def rates(x):
            pulls = np.sin(x[ahead] - x)
            return self.frequencies + COUPLING * (pulls - pulls[behind])

        return rates

    def by_euler(self, times, step):
        """The states at these evenly spaced times."""
        x, rows, differences, drift = self.start, [self.start], self.differences(), self.drift()
        law = {
            'linear': lambda g: g,
            'relay': np.sign,
            'normalized': lambda g: g / (np.sqrt(g @ g) or 1.0),
        }[self.algorithm]
        for _ in times[1:]:
            for _ in range(round(times[1] / step)):
                g = np.sign(differences @ x) @ differences
                x = x + step * (drift(x) - self.gamma * law(g))
            rows.append(x)
        return np.array(rows)

    def together(self, times):
        """The common phase, once all are one: neither the coupling nor g moves their mean."""
        return (self.start.mean() + self.frequencies.mean() * times)[:, None]

    def by_clusters(self, times):
        """The linear law on the chain. Neighbours that have met share one rate, until they part.

        They do so when those before them in the cluster would pull with more than gamma.
        """
        differences, drift, rows = self.differences(), self.drift(), []
        now, x, signs = 0.0, self.start, np.sign(self.differences() @ self.start)

        def motion(x):
            cluster = np.cumsum([0, *abs(signs)]).astype(int)
            free = drift(x) - self.gamma * signs @ differences
            shared = (np.bincount(cluster, free) / np.bincount(cluster))[cluster]
            return shared, np.cumsum(free - shared)[:-1] / self.gamma

        def margins(x):
            return np.where(signs, signs * (differences @ x), 1 - abs(motion(x)[1])) + 1e-12

        def change(time, x):
            return margins(x).min()

        change.terminal = True
        options = {'rtol': 1e-12, 'atol': 1e-13, 'max_step': 0.01, 'dense_output': True}
        while now < times[-1]:
            piece = solve_ivp(
                lambda _, x: motion(x)[0], (now, times[-1]), x, 'DOP853', events=change, **options
            )
            now, x = piece.t[-1], piece.y[:, -1]
            rows += [piece.sol(each) for each in times[len(rows) :] if each <= now]
            edge = margins(x).argmin()
            x[edge + 1 :] += x[edge] - x[edge + 1]
            signs[edge] = 0 if signs[edge] else np.sign(motion(x)[1][edge])
            while (wrong := ~signs.astype(bool) & (margins(x) < 0)).any():
                edge = np.where(wrong, margins(x), 0).argmin()
                signs[edge] = np.sign(motion(x)[1][edge])
        return np.array(rows)
