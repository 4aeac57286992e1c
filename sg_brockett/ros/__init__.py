"""The nodes, and the graph that the launch files and ``sg_brockett run`` share."""

from sg_brockett.errors import SgError


def require_ros() -> None:
    """Say what to install, if rclpy cannot be imported."""
    try:
        import rclpy.node  # noqa: F401
    except ImportError as error:
        raise SgError(
            f'ROS 2 is needed here ({error}): source your ROS 2 setup.bash, or run '
            'pip install ".[standalone]" in the checkout (x86-64 Linux, Python 3.10 to 3.13)'
        ) from None
