"""What the commands print: JSON, tables and remarks."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable
from typing import Any


def _plain(value: Any) -> Any:
    if hasattr(value, 'tolist'):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(_plain(content)))


def printable(text: str) -> str:
    """What comes from a file must not be able to steer the terminal."""
    return ''.join(c if c.isprintable() else '?' for c in text)


def tell(text: str) -> None:
    print(text, file=sys.stderr)


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[str]], pad: bool = True) -> str:
    lines = [[cell.replace('|', '\\|') for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) if pad else 0 for column in zip(*lines, strict=True)]
    lines.insert(1, ['-' * max(width, 3) for width in widths])
    return '\n'.join('| ' + ' | '.join(map(str.ljust, line, widths)) + ' |' for line in lines)
