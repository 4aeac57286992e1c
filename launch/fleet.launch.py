"""Several robots, in the namespaces robot1, robot2 and so on."""

from sg_brockett.ros import launching


def generate_launch_description():
    return launching.fleet()
