"""Finds a peer's best settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

Gains = tuple[float, ...]

_MOST_ROUNDS = 12
_BETTER = 0.003  # in the mean logarithm of the time; less is a plateau


def walk_grid(
    first: Gains, step: float, costs_of: Callable[[list[Gains]], Sequence[float]]
) -> Gains:
    """On a geometric grid with no edges, until no neighbour is better."""
    costs: dict[tuple[int, ...], float] = {}

    def gains(point: tuple[int, ...]) -> Gains:
        return tuple(g * step**n for g, n in zip(first, point, strict=True))

    best = (0,) * len(first)
    for _ in range(_MOST_ROUNDS):
        around = [(*best[:i], n + by, *best[i + 1 :]) for i, n in enumerate(best) for by in (1, -1)]
        new = [point for point in (best, *around) if point not in costs]
        costs |= zip(new, costs_of(list(map(gains, new))), strict=True)
        better = min(around, key=costs.__getitem__)
        if costs[better] > costs[best] - _BETTER:
            break
        best = better
    return gains(best)
