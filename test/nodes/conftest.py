import importlib.util

import pytest

if not importlib.util.find_spec('rclpy'):
    pytest.skip('rclpy is not installed', allow_module_level=True)


@pytest.fixture
def simulated_time(ros):
    """The harness drives /clock, as ``ros.time``, and the nodes that it starts follow that."""
    from support.simulated_time import SimulatedTime

    ros.time = SimulatedTime(ros)
