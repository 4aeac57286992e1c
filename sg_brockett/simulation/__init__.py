"""Closed loops without ROS, sweeps, and the benchmark with its peers."""
