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


def pytest_addoption(parser):
    parser.addoption('--long', action='store_true', help='run the cases marked long too')


def pytest_collection_modifyitems(config, items):
    """Of a long test, ``keep`` cases are run, evenly spread.

    Node tests come first, so that those in real time do not share the cores with long sums.
    """
    cases = {}
    for item in items:
        if item.get_closest_marker('long') and not config.getoption('long'):
            cases.setdefault(item.function, []).append(item)
    left_out = set()
    for same in cases.values():
        keep = same[0].get_closest_marker('long').kwargs.get('keep', 0)
        left_out |= set(same) - {same[len(same) * index // keep] for index in range(keep)}
    config.hook.pytest_deselected(items=list(left_out))
    kept = (item for item in items if item not in left_out)
    items[:] = sorted(kept, key=lambda item: item.path.parent.name != 'nodes')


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
