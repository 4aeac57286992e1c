"""What users of a release rely on. Add to these lists and fixtures; never take from them."""

import inspect
import json
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import pytest

import sg_brockett
from sg_brockett import wire
from sg_brockett.cli.main import build_parser
from sg_brockett.cli.parameters import reference_page
from sg_brockett.control.status import Cause
from sg_brockett.plants import registry
from sg_brockett.ros.graph import RECORDED_TOPICS

from support import DATA, ROOT, needs_analysis


def public_names():
    names = {f'topic {topic}' for topic in RECORDED_TOPICS}
    names |= {f'cause {cause.value} {cause.status}' for cause in Cause}
    names |= {f'launch {path.name}' for path in (ROOT / 'launch').glob('*.py')}
    names |= {
        f'config {path.relative_to(ROOT / "config")}' for path in (ROOT / 'config').rglob('*.*')
    }
    for name in sg_brockett.__all__:
        item = getattr(sg_brockett, name)
        names.add(f'python {name}')
        members = (
            [('', item)] if not inspect.isclass(item) or not issubclass(item, Exception) else []
        )
        if members and inspect.isclass(item):
            members += [(f'.{k}', v) for k, v in inspect.getmembers(item) if not k.startswith('_')]
        for suffix, member in members:
            names.add(f'python {name}{suffix}')
            arguments = (
                inspect.signature(member).parameters
                if callable(member) and member is not str
                else ()
            )
            names |= {
                f'python {name}{suffix} {i}:{argument}'
                for i, argument in enumerate(arguments)
                if argument != 'self'
            }
    for name, plant in registry.BUILT_IN.items():
        names |= {f'parameter {name} {parameter.name}' for parameter in plant.parameters}
    for name, parser in build_parser()._subparsers._group_actions[0].choices.items():
        names |= {f'command {name} {flag}' for flag in parser._option_string_actions}
    return names


def test_public_names_are_pinned():
    pinned = set((DATA / 'public_names.txt').read_text().splitlines())
    assert pinned - public_names() == set(), 'a released name is gone'
    assert public_names() - pinned == set(), 'a new name is a new promise: add it to the list'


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
    extras = 'casadi control cv2 evo joblib lz4 matplotlib mcap mujoco psutil rsplan tqdm zstandard'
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
