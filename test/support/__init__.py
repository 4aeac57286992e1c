"""Helpers for the tests."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / 'test' / 'data'
PUBLIC_BAGS = Path(os.environ.get('SG_BROCKETT_BAGS', ROOT.parent / 'shared' / 'bags'))
public_bags = pytest.mark.skipif(
    not PUBLIC_BAGS.is_dir(), reason='no public bags; set SG_BROCKETT_BAGS'
)
COMMAND = (sys.executable, '-m', 'sg_brockett')


def needs(*modules):
    """Skips a test, or a whole file, that needs what rosdep does not install."""
    for module in modules:
        pytest.importorskip(module)


def needs_analysis():
    needs('joblib', 'matplotlib', 'mcap', 'rosbags', 'zstandard')


def command(*arguments, cwd=None, **environment):
    """Runs the command line as a process of its own."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=150,
        cwd=cwd,
        env=os.environ | environment,
    )


def local_cluster():
    return pytest.importorskip('distributed').LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host='127.0.0.1',
        dashboard_address=None,
        worker_dashboard_address='127.0.0.1:0',
        scheduler_kwargs={'dashboard': False, 'dashboard_address': '127.0.0.1:0'},
    )


def run_notebook(notebook, folder, monkeypatch):
    """Returns the outputs of its cells. It is given as a path, or as nbformat has it."""
    needs('nbclient')
    import nbclient
    import nbformat

    monkeypatch.setenv('IPYTHONDIR', str(folder))
    notebook = nbformat.read(notebook, 4) if isinstance(notebook, Path) else notebook
    nbclient.execute(notebook, cwd=folder, timeout=200)
    return [each for cell in notebook.cells for each in cell.get('outputs', ())]


def flags(**parameters):
    return [word for name, value in parameters.items() for word in ('-p', f'{name}:={value}')]


def path_with_pendulum(folder):
    """A PYTHONPATH on which the example is found through its entry point, as pip leaves it."""
    example, info = ROOT / 'examples' / 'pendulum', folder / 'sg_pendulum-1.0.dist-info'
    entry = re.search(r'"(sg_brockett.plants)"\]\n(.*)', (example / 'pyproject.toml').read_text())
    info.mkdir()
    (info / 'METADATA').write_text('Name: sg-pendulum\nVersion: 1.0\n')
    lines = [f'[{entry[1]}]', entry[2].replace('"', ''), 'broken = no_such_module:Plant']
    (info / 'entry_points.txt').write_text('\n'.join(lines))
    return os.pathsep.join(filter(None, (str(folder), str(example), os.environ.get('PYTHONPATH'))))


def scene_file(name):
    """One of the published scenes, which are not part of the project."""
    path = Path(os.environ.get('SG_BROCKETT_SCENES', ROOT.parent / 'shared' / 'scenes')) / name
    if not path.is_file():
        pytest.skip(f'{name} is not in SG_BROCKETT_SCENES')
    return path
