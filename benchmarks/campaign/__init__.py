"""Seeded runs with no ROS that mix bases, wiring mistakes, pose faults and streams of goals."""
