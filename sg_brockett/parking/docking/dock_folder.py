"""The folder of taught docks, a file each."""

from __future__ import annotations

import json
import os
import re
import reprlib
import tempfile
from contextlib import suppress
from pathlib import Path

from sg_brockett.errors import ParameterError
from sg_brockett.parking.docking.taught import TaughtDock

_NAME = re.compile(r'\w([\w .-]{0,58}\w)?')
_LARGEST = 100_000  # bytes; a dock takes under 10,000


class DockFolder:
    def __init__(self, folder: str | None) -> None:
        home = os.environ.get('ROS_HOME') or '~/.ros'
        self.location = Path(os.path.expanduser(folder or f'{home}/sg_brockett/docks'))

    @property
    def names(self) -> list[str]:
        try:
            return sorted(n[:-5] for n in os.listdir(self.location) if n.endswith('.json'))
        except (OSError, ValueError):
            return []

    def path(self, name: str) -> Path:
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise ParameterError(
                f'{reprlib.repr(name)} is no name for a taught dock: that is up to 60 letters, '
                'digits, spaces, and the signs _ - . with no space, - or . at either end'
            )
        return self.location / f'{name}.json'

    def read(self, name: str) -> TaughtDock:
        path = self.path(name)
        try:
            dock = TaughtDock.from_json(_read(path))
        except OSError as error:
            raise ParameterError(f'cannot read the taught dock {path}: {error.strerror}') from None
        except (ValueError, RecursionError) as error:
            why = error if isinstance(error, ParameterError) else f'it is damaged ({error})'
            raise ParameterError(f'the taught dock {path}: {why}; teach it again') from None
        with suppress(OSError, ValueError, RecursionError):  # The teaching does without.
            return dock.refreshed_by(_read(self.refreshed_path(name)))
        return dock

    def refreshed_path(self, name: str) -> Path:
        return Path(f'{self.path(name)}.refreshed')

    def refresh(self, name: str, dock: TaughtDock) -> None:
        """Store what has been seen since the teaching, whose own file is left as it is."""
        path = self.refreshed_path(name)
        try:
            if self.path(name).exists():
                _write(path, json.dumps(dock.refreshed_json()).encode() + b'\n')
        except OSError as error:
            raise ParameterError(f'cannot write {path}: {error.strerror}') from None

    def read_all(self) -> tuple[dict[str, TaughtDock], dict[str, str]]:
        """The docks that open, and by their names what is wrong with the others."""
        docks, problems = {}, {}
        for name in self.names:
            try:
                docks[name] = self.read(name)
            except ParameterError as error:
                problems[name] = str(error)
        return docks, problems

    def kept(self, name: str) -> list[Path]:
        """The files of this dock that were removed or replaced, the oldest first."""
        files = self.location.glob(f'{self.path(name).name}.*')
        numbered = (each for each in files if each.stem == f'{name}.json')
        return sorted((each for each in numbered if each.suffix[1:].isdecimal()), key=_number)

    def next_kept(self, name: str) -> Path:
        return Path(f'{self.path(name)}.{max(map(_number, self.kept(name)), default=0) + 1}')

    def write(self, name: str, dock: TaughtDock) -> Path:
        """It appears whole or not at all. A file before it is kept, with a number added."""
        path = self.path(name)
        try:
            self.location.mkdir(parents=True, exist_ok=True)
            if path.exists():
                _write(self.next_kept(name), path.read_bytes())
            _write(path, json.dumps(dock.to_json()).encode() + b'\n')
        except (OSError, ValueError) as error:
            why = getattr(error, 'strerror', error)
            raise ParameterError(f'cannot write {path}: {why}; see dock_folder') from None
        return path


def _number(kept: Path) -> int:
    return int(kept.suffix[1:])


def _read(path: Path) -> object:
    if not path.is_file() or path.stat().st_size > _LARGEST:
        raise ParameterError('it is no file, or far too large')
    return json.loads(path.read_bytes())


def _write(path: Path, content: bytes) -> None:
    with tempfile.TemporaryDirectory(prefix='.', dir=path.parent) as folder:
        partial = Path(folder, 'dock')
        with open(partial, 'wb') as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # robots are often switched off without warning
        partial.replace(path)
    entries = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(entries)
    finally:
        os.close(entries)
