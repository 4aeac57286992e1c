"""The controller with the simulated vibrating string."""

from sg_brockett.ros import launching


def generate_launch_description():
    return launching.with_simulator('string', params_file='string')
