"""A plant in a Python file of the user's, named as FILE.py or FILE.py:Name."""

from __future__ import annotations

import hashlib
import inspect
import os
import re
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from sg_brockett.errors import ParameterError, SgError
from sg_brockett.plants.plant import Plant

_SPELLING = re.compile(r'(.*\.py)(?::(\w*))?', re.DOTALL | re.IGNORECASE)


def is_file(name: str) -> bool:
    return bool(_SPELLING.fullmatch(name))


def load(name: str) -> tuple[Any, str]:
    """Runs the file. Returns what it names, and a spelling that holds in any folder."""
    match = _SPELLING.fullmatch(name)
    assert match
    path = Path(os.path.abspath(os.path.expanduser(match[1])))
    members = vars(_run(path))
    if match[2] and match[2] in members:
        return members[match[2]], f'{path}:{match[2]}'
    found = {
        value: key
        for key, value in members.items()
        if isinstance(value, type) and issubclass(value, Plant) and not inspect.isabstract(value)
    }
    plants = [each for each in found if not any(each in other.__mro__[1:] for other in found)]
    if match[2]:
        plants = [each for each in found if getattr(each, 'name', None) == match[2]]
    if len(plants) == 1:
        return plants[0], f'{path}:{found[plants[0]]}'
    if not found:
        unfinished = [key for key, value in members.items() if _is_unfinished(value)]
        if len(unfinished) == 1:
            return members[unfinished[0]], f'{path}:{unfinished[0]}'
        raise ParameterError(f'{match[1]} has no plant: subclass Plant, or assign symbolic_plant()')
    choices = ' or '.join(f'{match[1]}:{key}' for key in found.values())
    raise ParameterError(f'{name} does not name one plant; write {choices}')


def _is_unfinished(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Plant) and value is not Plant


def _run(path: Path) -> ModuleType:
    """Once for each content. As in a script, modules beside the file can be imported."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ParameterError(f'the plant file {path} cannot be read: {error.strerror}') from None
    name = f'sg_plant_{hashlib.sha256(os.fsencode(path) + source).hexdigest()[:16]}'
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, str(path), 'exec', dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f', line {each.lineno}' for each in frames if each.filename == str(path)]
        words = error if isinstance(error, SgError) else f'{type(error).__name__}: {error}'
        raise ParameterError(f'{path}{"".join(lines[-1:])}: {words}') from error
    return module
