"""Which goal is in force, however it was given and however often."""
