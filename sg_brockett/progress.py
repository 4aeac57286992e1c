"""The progress bar of every long piece of work."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

_DELAY = 1.0  # seconds of work before a bar appears
_is_hidden = ContextVar('is_hidden', default=False)


class _Bar(tqdm):
    """It needs no thread to watch it, and no lock that other processes share."""

    monitor_interval = 0

    def display(self, *args: Any, **options: Any) -> Any:
        """The tqdm of Ubuntu 22.04 has no ``delay`` of its own."""
        return self.format_dict['elapsed'] >= _DELAY and super().display(*args, **options)


_Bar.set_lock(threading.RLock())


def progress_bar(items: Any = None, **options: Any) -> Any:
    """A tqdm on standard error, drawn only on a terminal or in a notebook, and gone afterwards."""
    is_watched = 'ipykernel' in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    disable = _is_hidden.get() or not is_watched
    return _Bar(items, disable=disable, leave=False, miniters=0, **options)


@contextmanager
def without_bars() -> Iterator[None]:
    """For a part of some larger work, which has a bar of its own."""
    token = _is_hidden.set(True)
    try:
        yield
    finally:
        _is_hidden.reset(token)
