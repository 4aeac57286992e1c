"""The robot's footprint, the collision checker, and the guard on each command."""
