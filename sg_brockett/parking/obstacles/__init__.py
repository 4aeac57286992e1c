"""What is in the way: the footprint, what the sensors have seen, and the guard."""
