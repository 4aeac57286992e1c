"""Finds a Gazebo Harmonic that Python can drive, or installs one into the checkout."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from sg_brockett.cli.terminal import tell
from sg_brockett.errors import SgError
from sg_brockett.ros import processes

GZ_SIDE = Path(__file__).with_name('gz_side')
"""The programs that run in Gazebo's own Python."""
OWN_PREFIX = Path(__file__).resolve().parents[2] / '.gazebo'

# The transport bindings are those of the release after Harmonic, which speak the same protocol.
_PACKAGES = (
    'gz-sim8',
    'gz-math7-python',
    'gz-transport14-python',
    'gz-msgs11-python',
    'python=3.11',
)
_INSTALLERS = ('micromamba', 'mamba', 'conda')
_SYSTEM_PYTHON = Path('/usr/bin/python3')
_COMPLETE = 'sg_brockett-installed'
_ADVICE = (
    'install Gazebo Harmonic with its Python bindings (on Ubuntu, gz-harmonic, python3-gz-sim8 and '
    "python3-gz-transport13 from Gazebo's repository), or put micromamba, mamba or conda on the "
    'path, with which make gazebo installs it into the checkout'
)


class Installation(NamedTuple):
    gz: Path
    python: Path
    """The interpreter that has its bindings. It need not be ours, and never loads ROS."""

    @classmethod
    def under(cls, prefix: Path) -> Installation:
        return cls(prefix / 'bin' / 'gz', prefix / 'bin' / 'python3')

    def environment(self) -> dict[str, str]:
        """Ours, without the libraries that would take the place of Gazebo's own."""
        environment = dict(os.environ)
        environment.pop('GZ_RELAY', None)
        prefix = self.python.parents[1]
        if not (prefix / 'conda-meta').is_dir():
            folders = environment.get('LD_LIBRARY_PATH', '').split(os.pathsep)
            others = (folder for folder in folders if folder and 'site-packages' not in folder)
            return environment | {'LD_LIBRARY_PATH': os.pathsep.join(others)}
        # A sourced ROS points these at a Gazebo of its own.
        foreign = ('GZ_', 'LD_LIBRARY_PATH', 'PYTHON', 'QT_PLUGIN_PATH', 'QML')
        kept = {
            name: value
            for name, value in environment.items()
            if name == 'GZ_SIM_RESOURCE_PATH' or not name.startswith(foreign)
        }
        return kept | {
            'PATH': f'{prefix / "bin"}{os.pathsep}{kept.get("PATH", os.defpath)}',
            'CONDA_PREFIX': str(prefix),
            'OGRE2_RESOURCE_PATH': str(prefix / 'lib' / 'OGRE-Next'),
            'PYTHONNOUSERSITE': '1',
        }

    def has_bindings(self) -> bool:
        if not self.python.is_file():
            return False
        probes = ([str(self.python), '-c', f'import {name}'] for name in ('server', 'relay'))
        return not any(
            subprocess.run(
                probe, cwd=GZ_SIDE, env=self.environment(), capture_output=True
            ).returncode
            for probe in probes
        )


def find() -> Installation | None:
    """The gz on the path if its bindings load, or else the checkout's own if that is complete."""
    if gz := shutil.which('gz'):
        # Conda keeps its Python beside gz. Any other Gazebo has its bindings in the system's.
        for python in dict.fromkeys((Path(gz).resolve().with_name('python3'), _SYSTEM_PYTHON)):
            if (found := Installation(Path(gz), python)).has_bindings():
                return found
    return Installation.under(OWN_PREFIX) if (OWN_PREFIX / _COMPLETE).exists() else None


def find_or_install() -> Installation:
    if found := find():
        return found
    gz = shutil.which('gz')
    lack = f"{gz} lacks Harmonic's Python bindings" if gz else 'gz is not on the path'
    installer = next(filter(None, map(shutil.which, _INSTALLERS)), None)
    if not installer:
        raise SgError(f'{lack}: {_ADVICE}')
    tell(
        f'{lack}, so {Path(installer).name} now installs Gazebo Harmonic from conda-forge into '
        f'{OWN_PREFIX}.\nThat is 0.8 GB to download and 3.1 GB on disk, once. Ctrl-C stops it.'
    )
    shutil.rmtree(OWN_PREFIX, ignore_errors=True)  # An interrupted installation may be there.
    channel = ('--override-channels', '--channel', 'conda-forge')
    command = [installer, 'create', '--yes', '--quiet', '--prefix', str(OWN_PREFIX), *channel]
    installed = Installation.under(OWN_PREFIX)
    process = processes.spawn([*command, *_PACKAGES], os.environ, sys.stderr)
    try:
        code = process.wait()
    finally:
        processes.stop(process)
    if code or not installed.has_bindings():
        raise SgError(
            f'{installer} could not install a working Gazebo; try again, or else install '
            'Gazebo Harmonic with its Python bindings yourself'
        )
    (OWN_PREFIX / _COMPLETE).touch()
    return installed
