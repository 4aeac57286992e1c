"""A function over many inputs, on local cores or a Dask cluster, with results in order."""

from __future__ import annotations

import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from operator import length_hint
from typing import Any, TypeVar

from sg_brockett.errors import SgError
from sg_brockett.progress import without_bars

T = TypeVar('T')
_BATCH = 16  # items in one task of a cluster, at most


def _call(function: Callable[[Any], T], item: Any, parent: int | None) -> T:
    # Ctrl-C reaches the whole process group; the parent alone should act on it.
    if parent not in (None, os.getpid()) and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    with without_bars():
        return function(item)


def _batch(function: Callable[[Any], T], items: list[Any]) -> list[T]:
    return [_call(function, item, None) for item in items]


def ordered_map(
    function: Callable[[Any], T], items: Iterable[Any], jobs: int = -1, scheduler: Any = None
) -> Generator[T, None, None]:
    """``scheduler`` is Dask's: an address, a cluster or a client."""
    if scheduler:
        yield from _on_dask(function, items, scheduler)
        return
    from joblib import Parallel, delayed

    tasks = (delayed(_call)(function, item, os.getpid()) for item in items)
    with warnings.catch_warnings():
        # It warns that an interrupted map was not finished.
        warnings.filterwarnings('ignore', module='joblib')
        yield from Parallel(jobs, return_as='generator')(tasks)


def _on_dask(function: Callable[[Any], T], items: Iterable[Any], scheduler: Any) -> Iterator[T]:
    try:
        from distributed import Client
    except ImportError:
        raise SgError('a scheduler needs Dask: pip install ".[dask]"') from None
    with ExitStack() as stack:
        try:
            client = scheduler
            if not isinstance(scheduler, Client):
                client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
            client.wait_for_workers(1, timeout=30)
        except (OSError, TypeError, ValueError) as error:
            raise SgError(f'no Dask scheduler with workers at {scheduler}: {error}') from None
        window = 4 * sum(client.nthreads().values())
        size = min(_BATCH, length_hint(items, _BATCH**2) // (_BATCH * window) + 1)
        remaining = iter(items)
        pending: deque[Any] = deque()
        stack.callback(lambda: client.cancel(list(pending)))
        while batch := list(islice(remaining, size)):
            pending.append(client.submit(_batch, function, batch, pure=False))
            if len(pending) >= window:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
