"""Plants: each ties dynamics, a control design and parameters together under a name."""
