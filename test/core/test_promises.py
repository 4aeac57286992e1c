"""What users of a release rely on: the names that its manual shows, and what they have stored."""

import inspect
import json
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
from operator import attrgetter

import pytest

import sg_brockett
from sg_brockett import wire
from sg_brockett.analysis.comparison import Comparison, Row
from sg_brockett.analysis.swept import Swept
from sg_brockett.cli.main import build_parser
from sg_brockett.cli.parameters import reference_page
from sg_brockett.control.status import Cause
from sg_brockett.plants import registry
from sg_brockett.ros.graph import RECORDED_TOPICS

from support import DATA, ROOT, needs_analysis

PINNED = (DATA / 'public_names.txt').read_text().splitlines()
CALLS = [line.removeprefix('python ') for line in PINNED if line.startswith('python ')]


def test_the_names_that_the_manual_shows_exist():
    names = {f'topic {topic}' for topic in RECORDED_TOPICS}
    names |= {f'cause {cause.value} {cause.status}' for cause in Cause}
    names |= {f'launch {path.name}' for path in (ROOT / 'launch').glob('*.py')}
    names |= {
        f'config {path.relative_to(ROOT / "config")}' for path in (ROOT / 'config').rglob('*.*')
    }
    programs = re.findall(r"'(\w+) = sg_brockett\.", (ROOT / 'setup.py').read_text())
    names |= {f'program {name}' for name in programs}
    names |= {f'result {name}' for name in dir(sg_brockett.simulate('string', duration=0.1))}
    names |= {f'swept {name}' for name in (*dir(Swept), 'grid')}
    names |= {f'comparison {name}' for name in (*dir(Comparison), *Row._fields)}
    for name, plant in registry.BUILT_IN.items():
        names |= {f'parameter {name} {parameter.name}' for parameter in plant.parameters}
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        names.add(f'command {name}')
        names |= {f'command {name} {flag}' for flag in parser._option_string_actions}
        actions = parser._subparsers._group_actions[0].choices if parser._subparsers else {}
        for action, inner in actions.items():
            flags = ('', *inner._option_string_actions)
            names |= {f'command {name} {action} {flag}'.strip() for flag in flags}
    assert {line for line in PINNED if not line.startswith('python ')} - names == set()


@pytest.mark.parametrize('call', CALLS)
def test_the_calls_that_the_manual_shows_fit(call):
    """In a call, ``_`` is given by position, ``name=`` by keyword, and ``name`` in either way."""
    path, is_called, listed = call.partition('(')
    owner, _, member = path.partition('.')
    assert owner in sg_brockett.__all__
    item = attrgetter(path)(sg_brockett)
    if is_called:
        arguments = ['_'] * bool(member) + re.findall(r'\w+=?', listed)  # A method has its self.
        positional = [name for name in arguments if not name.endswith('=')]
        keywords = {name[:-1]: None for name in arguments if name.endswith('=')}
        bound = inspect.signature(item).bind(*positional, **keywords).arguments
        assert all(bound.get(name) == name for name in positional if name != '_')


FORMATS = [DATA / f'format_{version}' for version in range(1, wire.FORMAT_VERSION + 1)]


@pytest.mark.parametrize('folder', FORMATS, ids=lambda folder: folder.name)
def test_stored_bag_opens_whole(cli, folder):
    needs_analysis()
    result = cli('analyze', folder / 'bag', '--json').json
    stored = json.loads((folder / 'expected.json').read_text())
    assert (result['notes'], result['messages_read']) == ([], result['messages_expected'])
    assert set(result) >= set(stored.pop('keys'))
    for key, value in stored.items():
        assert result[key] == pytest.approx(value)
    assert [event['cause'] for event in result['status_history']][-2:] == ['under_way', 'reached']


@pytest.mark.parametrize('folder', FORMATS, ids=lambda folder: folder.name)
def test_stored_parameter_file_opens_whole(cli, folder):
    path = folder / 'parameters.yaml'
    result = cli('simulate', 'unicycle', '--config', path, '--json').json
    lines = [
        line.strip().split(': ')
        for line in path.read_text().splitlines()
        if line.startswith('    ')
    ]
    assert (
        result['parameters'].items() >= {name: json.loads(value) for name, value in lines}.items()
    )
    assert result['status'] == 'arrived'


def python(code):
    return subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, timeout=90)


def test_help_loads_nothing_heavy():
    result = python(
        'import atexit, sys; from sg_brockett.cli.main import main\n'
        "heavy = {'rclpy', 'scipy', 'matplotlib', 'numpy'}\n"
        'atexit.register(lambda: print(heavy & set(sys.modules)))\n'
        "main(['--help'])"
    )
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, 'set()')


def test_without_ros_simulate_works_and_run_says_what_to_install():
    result = python(
        "import sys; sys.modules['rclpy'] = None; from sg_brockett.cli.main import main\n"
        "print(main(['simulate', 'string', '--duration', '1']), main(['run', 'brockett']))"
    )
    assert result.stdout.splitlines()[-1] == '0 2'
    assert 'pip install ".[standalone]"' in result.stderr


def test_the_suite_loads_with_only_what_rosdep_installs():
    """As colcon test runs it."""
    extras = 'casadi control cv2 evo joblib lz4 matplotlib mcap mujoco psutil rsplan zstandard'
    result = python(
        f'import os, sys, pytest; os.chdir({str(ROOT)!r})\n'
        f'sys.modules.update(dict.fromkeys({extras.split()}))\n'
        "sys.exit(pytest.main(['--collect-only', '-qq', '-p', 'no:cacheprovider']))"
    )
    assert result.returncode == 0, result.stdout


def test_package_xml_has_the_version():
    assert ElementTree.parse(ROOT / 'package.xml').findtext('version') == sg_brockett.__version__


def test_parameter_reference_is_current():
    page = (ROOT / 'docs' / 'parameters.md').read_text()
    assert page.endswith(reference_page() + '\n'), 'run: make docs'


def test_links_in_the_manual_lead_somewhere():
    def anchors(page):
        titles = re.findall(r'^#+ (.*)', page.read_text(), re.MULTILINE)
        return {re.sub(r'[^\w -]', '', title.lower()).replace(' ', '-') for title in titles}

    broken = []
    for page in (ROOT / 'README.md', *(ROOT / 'docs').glob('*.md')):
        for name, anchor in re.findall(r'\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)', page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert not broken
