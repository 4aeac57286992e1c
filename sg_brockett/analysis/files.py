"""Writing output files whole, and over nothing that the user would miss."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sg_brockett.errors import ParameterError

FIGURE_FORMATS = ('png', 'svg', 'pdf')

FileName = str | os.PathLike[str]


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


def check_distinct(*names: str | None) -> None:
    paths = [os.path.abspath(name) for name in names if name]
    if repeated := [path for path in paths if paths.count(path) > 1]:
        raise ParameterError(f'two of the outputs name the same file, {repeated[0]}')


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


def replaceable(path: FileName) -> str:
    """For a call from Python, which replaces a file as ``savefig`` does, but never a bag."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise ParameterError(f'give the name of a file, not {reprlib.repr(path)}')
    check_output(name := os.path.expanduser(path), overwrite=True)
    return name


def saved(text: str, path: FileName | None) -> str | None:
    """The text itself, if there is no path to save it at."""
    if path is None:
        return text
    with writing(replaceable(path)) as file:
        file.write(text)
    return None
