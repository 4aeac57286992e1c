"""Closed loops without ROS, and sweeps."""
