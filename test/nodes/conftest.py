import importlib.util

import pytest

if not importlib.util.find_spec('rclpy'):
    pytest.skip('rclpy is not installed', allow_module_level=True)
