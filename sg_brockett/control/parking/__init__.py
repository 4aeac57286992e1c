"""Parking a differential-drive robot: a goal function, a law, prediction, limits and arrival."""
