"""The controller alone, for a robot that has its own driver."""

from sg_brockett.ros import launching


def generate_launch_description():
    return launching.robot()
