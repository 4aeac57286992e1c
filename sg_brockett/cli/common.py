"""What the commands share: settings in; JSON, files and progress out."""

from __future__ import annotations

import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.reading import read_assignments, read_file
from sg_brockett.plants import registry
from sg_brockett.plants.plant import Model

FIGURE_FORMATS = ('png', 'svg', 'pdf')


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """The file's values, overridden by those of -p."""
    namespace = getattr(arguments, 'namespace', '')
    stored = read_file(arguments.config, namespace) if arguments.config else {}
    given = stored | read_assignments(arguments.assignments)
    if (named := given.get('plant', arguments.plant)) != arguments.plant:
        raise ParameterError(f'the parameters are for plant {named}, not {arguments.plant}')
    return given


def build_plant(arguments: Namespace, given: dict[str, Any]) -> tuple[Model, float]:
    """The plant, and the duration of its run."""
    plant = registry.find(arguments.plant)(given)
    plant._controller()  # a design that cannot work is refused before anything starts
    return plant, getattr(arguments, 'duration', None) or plant.settings[
        'duration'
    ] or plant.default_duration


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


def tell(text: str) -> None:
    print(text, file=sys.stderr)


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[str]], pad: bool = True) -> str:
    lines = [[cell.replace('|', '\\|') for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) if pad else 0 for column in zip(*lines, strict=True)]
    lines.insert(1, ['-' * max(width, 3) for width in widths])
    return '\n'.join('| ' + ' | '.join(map(str.ljust, line, widths)) + ' |' for line in lines)


def check_output(name: str | None, overwrite: bool) -> None:
    """Refuse a file before the work is done, not after."""
    if not name:
        return
    path = Path(name)
    if path.is_dir():
        raise ParameterError(f'{name} is a folder; name a file')
    if not path.absolute().parent.is_dir():
        raise ParameterError(f'cannot write {name}: the folder {path.parent} does not exist')
    if not os.path.lexists(path):
        return
    if not overwrite:
        raise ParameterError(f'{name} exists; name another file, or add --overwrite')
    from sg_brockett.bags.layout import storage_kind

    if not path.is_file() or path.suffix in ('.yaml', '.yml') or storage_kind(path):
        raise ParameterError(
            f'{name} is part of a bag, a parameter file or a device; it is never replaced'
        )


def figure_format(name: str) -> str:
    kind = Path(name).suffix.lower().lstrip('.')
    if kind not in FIGURE_FORMATS:
        raise ParameterError(f'{name}: a figure is saved as .png, .svg or .pdf')
    return kind


def check_figure(name: str, overwrite: bool) -> None:
    figure_format(name)
    check_output(name, overwrite)


@contextmanager
def writing(name: str | Path, binary: bool = False) -> Iterator[IO[Any]]:
    """The file appears whole or not at all."""
    partial = Path(name).with_name(f'.sg_brockett-{os.getpid()}.part')
    try:
        options: Any = {} if binary else {'encoding': 'utf-8', 'newline': '', 'errors': 'replace'}
        with open(partial, 'wb' if binary else 'w', **options) as file:
            yield file
        partial.replace(name)
    except OSError as error:
        raise ParameterError(f'cannot write {name}: {error.strerror}') from None
    finally:
        partial.unlink(missing_ok=True)


def save_figure(figure: Any, name: str | Path) -> None:
    from sg_brockett.analysis.figures import render

    with writing(name, binary=True) as file:
        file.write(render(figure, figure_format(str(name))))


def progress_bar(items: Any = None, **options: Any) -> Any:
    """Drawn on standard error, and only on a terminal."""
    from tqdm import tqdm

    return tqdm(items, disable=None, leave=False, **options)
