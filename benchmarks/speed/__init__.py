"""How quick the solver and the nodes are, beside peers in the same run: ``make speed``."""
