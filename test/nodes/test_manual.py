"""The commands and examples of the README and the manual, run as they are written."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap

import pytest

from sg_brockett.cli.main import build_parser
from sg_brockett.parameters.nav2_docking import find_section
from sg_brockett.parameters.reading import read_yaml
from sg_brockett.ros.docking_server.configuration import Configuration

from support import COMMAND, DATA, ROOT, needs, needs_analysis

PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').glob('*.md'))]
# A command is run unless it begins with one of these.
NOT_RUN = {
    'make ': 'it installs into the checkout, or runs these tests',
    'source ': 'it only sets up the shell',
    'rosdep ': 'it needs a ROS 2 installed from packages',
    'colcon ': 'it needs a workspace; make installs runs it',
    'ros2 ': 'it needs the ros2 command, and most need a robot; see test_launch.py',
    'rviz2 ': 'it needs RViz and a screen',
    'sg_brockett bench': 'it takes many minutes; only its flags are checked',
}
QUICK_PAGES = ('README.md', 'bags.md', 'plants.md')  # the others are marked long
LONG_EXAMPLES = ('rivals.md', 'sweeps.md')
EXIT_CODES = {'sg_brockett check string --region -2:2': 1}  # the page says so
NAV2_PARAMS = """
velocity_smoother:
  ros__parameters:
    max_velocity: [0.26, 0.0, 1.0]
    max_accel: [2.5, 0.0, 3.2]
"""


def blocks(page, *languages):
    found = re.findall(r'^ *```(\w*)\n(.*?)^ *```$', page.read_text(), re.MULTILINE | re.DOTALL)
    return [textwrap.dedent(text) for language, text in found if language in languages]


def commands(page):
    lines = (line for text in blocks(page, 'sh') for line in text.replace('\\\n', '').splitlines())
    return [line.split('  #')[0].strip() for line in lines if line.strip()]


def examples(page):
    """A block that imports nothing goes on from the one before it."""
    programs = []
    for code in blocks(page, 'python'):
        programs.append(code if 'import ' in code else f'{programs.pop()}\n{code}')
    return programs


def why_not_run(command):
    return next((why for start, why in NOT_RUN.items() if command.startswith(start)), None)


def cases(items_of, long=()):
    return [
        pytest.param(
            item, id=f'{page.name}-{number}', marks=[pytest.mark.long] * (page.name in long)
        )
        for page in PAGES
        for number, item in enumerate(items_of(page), 1)
    ]


def test_every_block_is_in_a_language_that_is_checked():
    for page in PAGES:
        fences = re.findall(r'^ *```(.*)', page.read_text(), re.MULTILINE)
        assert set(fences[::2]) <= {'sh', 'python', 'yaml', 'toml'}, page.name


def supply_the_readers_own_files(folder, script):
    """Those that a page takes from another page, or from a robot."""
    (folder / 'nav2_params.yaml').write_text(NAV2_PARAMS)
    (folder / 'examples').symlink_to(ROOT / 'examples')
    for bag in ('teleop', 'parked'):
        if f'--bag {bag}' not in script:
            shutil.copytree(DATA / 'format_2' / 'bag', folder / bag)


@pytest.mark.parametrize(
    'page',
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.long] * (page.name not in QUICK_PAGES))
        for page in PAGES
        if not all(map(why_not_run, commands(page)))
    ],
)
def test_the_commands_of_a_page_run_in_their_order(page, tmp_path):
    needs_analysis()
    needs('rclpy')
    runnable = [command for command in commands(page) if not why_not_run(command)]
    supply_the_readers_own_files(tmp_path, '\n'.join(runnable))
    program = f'sg_brockett() {{ {shlex.join(COMMAND)} "$@"; }}'
    for command in runnable:
        # In real time, a robot on a busy machine rightly gives up.
        lockstep = ' --lockstep' * command.startswith('sg_brockett run unicycle')
        result = subprocess.run(
            ['sh', '-c', f'{program}\n{command}{lockstep}'],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=150,
        )
        assert result.returncode == EXIT_CODES.get(command, 0), (command, result)
        for name in re.findall(r'--(?:report|csv|figures?|animation|bag) (\S+)', command):
            assert (tmp_path / name).exists(), command


@pytest.mark.parametrize('command', cases(lambda page: filter(why_not_run, commands(page))))
def test_a_command_that_is_not_run_is_named(command):
    program, *arguments = shlex.split(command)
    if program == 'sg_brockett':
        build_parser().parse_args(arguments)
    elif program == 'make':
        assert f'\n{arguments[0]}:' in (ROOT / 'Makefile').read_text()
    elif arguments[:2] == ['launch', 'sg_brockett']:
        assert (ROOT / 'launch' / arguments[2]).is_file()
    pytest.skip(f'{" ".join(command.split())}: {why_not_run(command)}')


@pytest.mark.parametrize('code', cases(examples, LONG_EXAMPLES))
def test_a_python_example_runs(code, tmp_path):
    if 'nav2_simple_commander' in code:
        pytest.skip('it needs Nav2 and a robot')
    if '.plot(' in code:
        needs('matplotlib')
    result = subprocess.run(
        [sys.executable, '-c', code], cwd=tmp_path, capture_output=True, text=True, timeout=150
    )
    assert (result.returncode, result.stderr) == (0, '')


@pytest.mark.parametrize('text', cases(lambda page: blocks(page, 'yaml')))
def test_a_file_that_is_shown_is_accepted(text, cli, tmp_path):
    needs('shapely')
    (tmp_path / 'shown.yaml').write_text(text)
    if section := find_section(read_yaml(tmp_path / 'shown.yaml')):
        assert not Configuration(section).section.unused
        return
    plant = 'brockett' if 'plant: brockett' in text else 'unicycle'
    parameter = 'dock_database' if text.startswith('docks:') else 'scene'
    given = ('-p', f'{parameter}:=shown.yaml')
    given = ('--config', 'shown.yaml') if 'ros__parameters' in text else given
    result = cli('simulate', plant, *given, '--duration', 0.1)
    assert result.code == 0, result.err


def test_the_example_of_teaching_returns_to_its_corner(capsys):
    example = runpy.run_path(str(ROOT / 'examples' / 'taught_corner.py'))
    assert capsys.readouterr().out.startswith('arrived, ') and abs(example['end']) < 0.01
