import contextlib
import importlib.util
import io
import json
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

from sg_brockett.cli.main import main

settings.register_profile('seeded', derandomize=True, deadline=None, database=None)
settings.load_profile('seeded')
os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            code = main([str(argument) for argument in arguments])
        result = SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())
        if '--json' in arguments and code != 2:
            result.json = json.loads(result.out, parse_constant=pytest.fail)
        return result

    return run


@pytest.fixture
def refusal(cli):
    """Runs a command that must exit 2 with one line, and returns that line."""

    def run(*arguments):
        result = cli(*arguments)
        assert (result.code, result.out, result.err.count('\n')) == (2, '', 1), result
        return result.err

    return run


@pytest.fixture
def ros():
    """A ROS domain for this test alone, with a node to watch it."""
    if not importlib.util.find_spec('rclpy'):
        pytest.skip('rclpy is not installed')
    from support.harness import Harness

    with Harness() as harness:
        yield harness
        print(harness.logs())  # pytest shows it if the test has failed
