"""The controller with the simulated drive base."""

from sg_brockett.ros import launching


def generate_launch_description():
    return launching.with_simulator('unicycle')
