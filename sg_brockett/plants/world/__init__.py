"""What a simulated robot drives among, and the sensors that see it."""
