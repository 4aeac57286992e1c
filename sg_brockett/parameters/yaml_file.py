"""The bytes of a YAML file as nodes, or as dicts, lists and text. Raises ParameterError."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import yaml
from yaml.reader import ReaderError

from sg_brockett.errors import ParameterError

MAX_DEPTH = 20
MAX_NODES = 2**18

# YAML takes these for letters, though they look like a space or like nothing. They do no harm
# in a comment or in quotes, and some scripts need them inside a word. Elsewhere they are stray.
_INVISIBLE = '[\u00ad\u1680\u2000-\u200f\u202a-\u202f\u205f-\u206f\u3000\ufeff]'
_COMMENT_OR_QUOTE = re.compile(r"""(?<![^ \t])#.*|"[^"]*"|'[^']*\'""")
_STRAY = re.compile(rf'(?<!\w){_INVISIBLE}|{_INVISIBLE}(?!\w)|(?<=[!-~]){_INVISIBLE}(?=[!-~])')


def parse(data: bytes) -> yaml.Node:
    try:
        text = _text(data)
        _check_characters(text)
        _check_depth(text)
        root: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
    except ReaderError as error:
        raise ParameterError(_why_not_text(error, data)) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else '?'
        hint = ' (use spaces, not tabs)' if '\\t' in str(error.problem) else ''
        raise ParameterError(f'line {line} is not YAML: {error.problem}{hint}') from None
    if root is None:
        raise ParameterError('the file is empty')
    return root


def _text(data: bytes) -> str:
    """As PyYAML reads it. What is copied from a web page is indented with no-break spaces."""
    start: Any = next(yaml.scan(data, yaml.BaseLoader))
    return str(start.start_mark.buffer).strip('\ufeff\0').replace('\N{NO-BREAK SPACE}', ' ')


def _why_not_text(error: ReaderError, data: bytes) -> str:
    if error.encoding == 'unicode':  # The bytes were decoded, and a character is not allowed.
        return (
            f'character {error.position + 1} is the control character U+{error.character:04X}; '
            'save the file as UTF-8 text, without it'
        )
    line = len(data[: error.position + 1].splitlines())
    return (
        f'line {line} is not {error.encoding.upper()}, at the byte 0x{error.character:02X}; '
        'save the file as UTF-8'
    )


def _check_characters(text: str) -> None:
    for number, line in enumerate(text.splitlines(), 1):
        if stray := _STRAY.search(_COMMENT_OR_QUOTE.sub('', line)):
            name = unicodedata.name(stray[0], 'unnamed').lower()
            raise ParameterError(
                f'line {number} has the invisible character U+{ord(stray[0]):04X} ({name}); '
                'remove it, or type a plain space'
            )


def _check_depth(text: str) -> None:
    """Composing recurses, so this is checked before it."""
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise ParameterError(f'nested more than {MAX_DEPTH} levels deep')


def scalar(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise ParameterError(f'line {node.start_mark.line + 1}: expected a plain value')
    return str(node.value)


def load(data: bytes) -> Any:
    """A key may be given twice with one value. Only Nav2's files may give it two."""
    root, counter = parse(data), itertools.count()
    settle = _rule_for_repeats(root)

    def plain(node: yaml.Node, depth: int) -> Any:
        if next(counter) > MAX_NODES or depth > MAX_DEPTH:
            raise ParameterError('its aliases expand too far')
        if isinstance(node, yaml.SequenceNode):
            return [plain(item, depth + 1) for item in node.value]
        if not isinstance(node, yaml.MappingNode):
            return node.value.replace('\N{MINUS SIGN}', '-')
        inherited: dict[str, Any] = {}
        content: dict[str, Any] = {}
        for key, child in node.value:
            name, value = scalar(key), plain(child, depth + 1)
            if name == '<<':
                inherited = _inherited(key, value) | inherited
            elif name in content:
                content[name] = settle(key, content[name], value)
            else:
                content[name] = value
        return inherited | content

    return plain(root, 0)


def _inherited(key: yaml.Node, value: Any) -> dict[str, Any]:
    """What YAML's merge key takes from a mapping, or from the first of several that has it."""
    mappings = value if isinstance(value, list) else [value]
    if not all(isinstance(each, dict) for each in mappings):
        raise ParameterError(f'line {key.start_mark.line + 1}: << takes "name: value" lines')
    return {name: item for each in reversed(mappings) for name, item in each.items()}


def _rule_for_repeats(root: yaml.Node) -> Callable[[yaml.Node, Any, Any], Any]:
    """Nav2 accepts any repeat in its own files, and our refusal would abort its bringup."""
    top = root.value if isinstance(root, yaml.MappingNode) else ()
    if any(key.value == 'docks' for key, _ in top):
        return _first
    return _last if _has_parameters(root) else agreed


def _has_parameters(root: yaml.Node) -> bool:
    pending, seen = [root], set()
    while pending:
        if isinstance(node := pending.pop(), yaml.MappingNode) and node not in seen:
            seen.add(node)
            if any(key.value == 'ros__parameters' for key, _ in node.value):
                return True
            pending += [child for _, child in node.value]
    return False


def _first(key: yaml.Node, first: Any, second: Any) -> Any:
    """As Nav2 reads a dock database, with yaml-cpp."""
    return first


def _last(key: yaml.Node, first: Any, second: Any) -> Any:
    """As rcl reads a parameter file: sections add up, and the last value holds."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return second
    return first | {name: _last(key, first.get(name), value) for name, value in second.items()}


def agreed(key: yaml.Node, first: Any, second: Any) -> Any:
    """The one value of a key that is given twice, however each time spells it."""
    if first != second and _meaning(first) != _meaning(second):
        raise ParameterError(
            f'line {key.start_mark.line + 1}: {key.value} is given twice, with different values'
        )
    return first


def _meaning(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _meaning(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_meaning(item) for item in value]
    try:
        return float(value)
    except ValueError:
        return value.lower() if value.lower() in ('true', 'false') else value
