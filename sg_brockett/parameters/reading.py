"""Parameter files and ``name:=value`` flags, read as text so that the declaration types them."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.common import TRUE
from sg_brockett.parameters.yaml_file import MAX_DEPTH, agreed, load, parse, scalar

MAX_FILE_BYTES = 256 * 1024
MAX_ENTRIES = 50_000
NODE_NAMES = ('sg_controller', 'sg_simulator')
ADDED_BY_ROS = ('start_type_description_service', 'qos_overrides')
"""Beginnings of the names that every node has, and that ``ros2 param dump`` therefore writes."""

OUTLINES = {'footprint', 'robot_radius'}


def shipped_directory() -> Path:
    """The folder that holds the shipped ``config`` and ``launch``, however we were installed."""
    package = Path(__file__).resolve().parents[1]
    prefixes = (*package.parents, Path(sys.prefix))
    for folder in (package.parent, *(prefix / 'share' / 'sg_brockett' for prefix in prefixes)):
        if (folder / 'config' / 'brockett.yaml').is_file():
            return folder
    raise ParameterError('the shipped parameter files are missing; reinstall sg_brockett')


def read_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """``['gamma:=1']`` as ``{'gamma': '1'}``."""
    values = {}
    for assignment in assignments:
        name, separator, value = assignment.partition(':=')
        if not separator or not name.strip():
            raise ParameterError(f'write a parameter as name:=value, not {assignment!r}')
        quoted = re.fullmatch(r'(["\'])(.*)\1', value.strip())
        values[name.strip()] = quoted[2] if quoted else value
    return values


def overridden(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A file's values under the user's own. Either way to give an outline replaces the other."""
    replaced = OUTLINES if OUTLINES & given.keys() else ()
    return {name: value for name, value in stored.items() if name not in replaced} | given


def read_file(name: str, namespace: str = '') -> dict[str, Any]:
    """The values that a ROS parameter file gives to our nodes in ``namespace``.

    ``name`` is a path, or the bare name of a shipped file such as ``create3``. A section that
    names a node overrides a wildcard one, and sections for other nodes are passed over.
    """
    path = Path(name).expanduser()
    try:
        if re.fullmatch(r'\w+(\.yaml)?', name) and not path.is_file():
            shipped = (shipped_directory() / 'config' / name).with_suffix('.yaml')
            path = shipped if shipped.is_file() else path
        return _values(parse(_read(path)), namespace)
    except OSError as error:
        raise ParameterError(f'cannot read {name}: {error.strerror}') from None
    except ParameterError as error:
        raise ParameterError(f'{name}: {error}') from None


def _read(path: Path) -> bytes:
    with path.open('rb') as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ParameterError(f'such a file may hold at most {MAX_FILE_BYTES // 1024} KiB')
    return data


def read_yaml(path: Path) -> Any:
    """Any small YAML file, as dicts, lists and text. Raises OSError and ParameterError."""
    return load(_read(path))


def _sections(root: yaml.Node) -> Iterator[tuple[str, yaml.Node]]:
    """Each ``ros__parameters`` block, with the node pattern that it stands under."""
    pending = [('', root)]
    # The list grows as it is walked; aliases can make that endless.
    for pattern, node in pending:
        if len(pending) > MAX_ENTRIES or pattern.count('/') > MAX_DEPTH:
            raise ParameterError('its aliases expand too far')
        if not isinstance(node, yaml.MappingNode):
            raise ParameterError(
                f'line {node.start_mark.line + 1} is not under "ros__parameters:", '
                'which must stand under "/**:" or a node name'
            )
        for key, value in node.value:
            if scalar(key) == 'ros__parameters':
                yield pattern, value
            else:
                pending.append((f'{pattern}/{key.value.strip("/")}', value))


def _applies(pattern: str, namespace: str) -> bool:
    parts = {'**': r'(/\w+)*', '*': r'/\w+'}
    tokens = re.sub(r'(/\*\*)+', '/**', pattern).split('/')[1:]
    expression = ''.join(parts.get(token, '/' + re.escape(token)) for token in tokens)
    prefix = '/' + namespace.strip('/') if namespace.strip('/') else ''
    return any(
        pattern == f'/{node}' or re.fullmatch(expression, f'{prefix}/{node}') for node in NODE_NAMES
    )


def _entries(block: yaml.MappingNode) -> Iterator[tuple[str, yaml.Node, yaml.Node]]:
    """Each with its name, in which a dot follows that of its group, as in ROS."""
    for key, node in block.value:
        if isinstance(node, yaml.MappingNode) and f'{scalar(key)}.' == TRUE:
            yield from ((TRUE + scalar(member), member, value) for member, value in node.value)
        else:
            yield scalar(key), key, node


def _values(root: yaml.Node, namespace: str) -> dict[str, Any]:
    sections = list(_sections(root))
    ours = [(pattern, block) for pattern, block in sections if _applies(pattern, namespace)]
    if not ours:
        found = ', '.join(repr(pattern) for pattern, _ in sections[:5]) or 'none'
        raise ParameterError(
            f'no section for "/**" or {" or ".join(NODE_NAMES)} in namespace '
            f'/{namespace.strip("/")} (sections: {found})'
        )
    wildcard: dict[str, Any] = {}
    named: dict[str, Any] = {}
    for pattern, block in ours:
        if not isinstance(block, yaml.MappingNode):
            raise ParameterError(f'line {block.start_mark.line + 1}: expected "name: value" lines')
        values = wildcard if pattern.endswith('*') else named
        for name, key, node in _entries(block):
            if name.startswith(ADDED_BY_ROS):
                continue
            is_list = isinstance(node, yaml.SequenceNode)
            value = [scalar(item) for item in node.value] if is_list else scalar(node)
            values[name] = agreed(key, values.get(name, value), value)
    return wildcard | named
