"""Installs the committed tree in each supported way, and runs it from outside the checkout."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The wheels' start-up hook must set these afresh for each environment.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if name not in ('_ROS_WHEELS_BOOTSTRAP_COMPLETE', 'LD_LIBRARY_PATH', 'PYTHONPATH')
    and name != 'PYTHONDONTWRITEBYTECODE'
} | {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}
MESSAGES = (
    'diagnostic-msgs',
    'geometry-msgs',
    'nav-msgs',
    'sensor-msgs',
    'std-srvs',
    'visualization-msgs',
)
ROS_WHEELS = ('ros-jazzy-rclpy[fastrtps]==7.1.6', *(f'ros-jazzy-{name}' for name in MESSAGES))
PIP_NAMES = {'pil': 'pillow', 'rosbags-pip': 'rosbags', 'yaml': 'PyYAML'}
TESTING = ('hypothesis', 'pytest', 'pytest-xdist')
FIND_FILES = (
    'from sg_brockett.parameters.reading import shipped_directory as where;'
    "assert (where() / 'launch/robot.launch.py').is_file();"
    "assert (where() / 'config/parking.rviz').is_file()"
)


class Place:
    """A folder with a virtual environment, and a clone to install from."""

    def __init__(self, folder, python):
        self.folder, self.source, self.prelude = folder, folder / 'src' / 'sg_brockett', ''
        self.run('git', 'clone', '--quiet', ROOT, self.source)
        self.run(python, '-m', 'venv', 'venv')

    def run(self, *command, code=0, cwd=None):
        script = f'export PATH="{self.folder}/venv/bin:$PATH"; {self.prelude} "$@"'
        result = subprocess.run(
            ['bash', '-c', script, 'bash', *map(str, command)],
            cwd=cwd or self.folder,
            env=ENVIRONMENT,
            capture_output=True,
            text=True,
            timeout=1500,
        )
        assert result.returncode == code, (
            f'{command}\n{result.stdout[-20000:]}\n{result.stderr[-3000:]}'
        )
        return result

    def install(self, *what):
        self.run('pip', 'install', '--quiet', '--no-compile', *what)

    def build(self, kind):
        self.install('build')
        self.run('python', '-m', 'build', kind, '--outdir', 'dist', self.source)
        return next((self.folder / 'dist').iterdir())

    def demo(self, name='bag', report=True):
        self.run('python', '-c', FIND_FILES)
        self.run('sg_controller', '--help')
        outputs = ('--bag', name, *(('--report', f'{name}.html') if report else ()))
        run = self.run(
            'sg_brockett',
            'run',
            'brockett',
            '--config',
            'brockett',
            '--lockstep',
            '--json',
            *outputs,
        )
        assert json.loads(run.stdout)['status'] == 'arrived'

    def tests(self, *paths):
        flags = ('-q', '-n', '4', '-rf', '--tb=short', '--disable-warnings')
        result = self.run('python', '-m', 'pytest', *flags, *paths, cwd=self.source)
        print(result.stdout.splitlines()[-1])


def wheel(place):
    """First without ROS, then with it."""
    path = place.build('--wheel')
    place.install(f'{path}[analysis]')
    place.run('sg_brockett', 'simulate', 'string', '--duration', '1')
    place.run('sg_brockett', 'analyze', place.source / 'test/data/format_1/bag')
    assert 'standalone' in place.run('sg_brockett', 'run', 'brockett', code=2).stderr
    place.install(f'{path}[standalone]', place.source / 'examples' / 'pendulum')
    place.demo()
    place.run('sg_brockett', 'simulate', 'pendulum', '--duration', '1')


def sdist(place):
    place.install(f'{place.build("--sdist")}[standalone]')
    place.demo()


def git(place):
    place.install(f'sg_brockett[standalone] @ git+file://localhost{place.source}')
    place.demo()


def colcon(place):
    """With nothing but what rosdep would install."""
    manifest = (place.source / 'package.xml').read_text()
    libraries = [PIP_NAMES.get(key, key) for key in re.findall(r'depend>python3-(.+)</', manifest)]
    place.install(*ROS_WHEELS, *libraries, 'colcon-common-extensions')
    for name, flags in (('linked', ['--symlink-install']), ('plain', [])):
        bases = (
            '--base-paths',
            'src',
            '--build-base',
            f'{name}/build',
            '--install-base',
            f'{name}/install',
        )
        place.prelude = ''
        place.run('colcon', 'build', *bases, *flags)
        place.prelude = f'source {place.folder}/{name}/install/setup.bash;'
        assert (place.folder / name / 'install/sg_brockett/lib/sg_brockett/sg_simulator').exists()
        place.demo(f'{name}/bag', report=False)
    result = place.run(
        'colcon',
        'test',
        *bases,
        '--return-code-on-test-failure',
        '--event-handlers',
        'console_direct+',
    )
    print(next(line for line in result.stdout.splitlines() if ' passed' in line))


def kilted(place):
    place.install('-e', f'{place.source}[kilted]', *TESTING)
    place.tests('test/nodes')


def jammy(place):
    """Ubuntu 22.04's own libraries, and the oldest rosbags that rosdep may install."""
    own = ('numpy==1.21.5', 'scipy==1.8.0', 'shapely==1.8.0', 'sympy==1.9', 'pillow==9.0.1')
    place.install('wheel', 'setuptools', 'cython<3')  # PyYAML 5.4 builds with no later one
    place.install('--no-build-isolation', 'PyYAML==5.4.1')
    analysis = ('joblib', 'lz4', 'matplotlib<3.9', 'mcap', 'tqdm', 'zstandard')
    place.install(*own, *analysis, *ROS_WHEELS, 'PyYAML==5.4.1', 'rosbags==0.10.9', *TESTING)
    place.install('--no-deps', '-e', place.source)
    place.tests()


WAYS = {
    'wheel': (wheel, None),
    'sdist': (sdist, None),
    'git': (git, None),
    'colcon': (colcon, None),
    'kilted': (kilted, 'python3.12'),
    'jammy': (jammy, 'python3.10'),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        'ways', nargs='*', metavar='WAY', help=f'of {", ".join(WAYS)}; default: all'
    )
    for name in parser.parse_args().ways or WAYS:
        way, python = WAYS[name]
        with tempfile.TemporaryDirectory() as folder:
            way(Place(Path(folder), python or sys.executable))
        print(f'{name}: works', flush=True)


if __name__ == '__main__':
    main()
