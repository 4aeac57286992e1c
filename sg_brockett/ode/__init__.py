"""Differential equations whose right-hand side may jump, solved in Filippov's sense."""
