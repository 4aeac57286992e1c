"""Nav2, with sg_docking_server in the place of its docking server."""

from sg_brockett.ros import launching


def generate_launch_description():
    return launching.nav2()
