"""Gazebo Harmonic as the robot: ``make gazebo``. docs/gazebo.md describes it."""
