"""What the poses and the commands tell of the base, and of where it will be."""
