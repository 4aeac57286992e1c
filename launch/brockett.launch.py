"""The controller with the simulated Brockett integrator."""

from sg_brockett.ros import launching


def generate_launch_description():
    return launching.with_simulator('brockett', params_file='brockett')
