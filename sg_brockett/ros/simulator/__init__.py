"""sg_simulator: a plant behind the topics that its real driver would have."""
