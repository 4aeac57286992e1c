"""A function over many inputs, on local cores or a Dask cluster, with results in order."""

from __future__ import annotations

import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import islice
from typing import Any, TypeVar

from sg_brockett.errors import SgError
from sg_brockett.progress import without_bars

T = TypeVar('T')
_BATCH = 16


def _batch(function: Callable[[Any], T], items: list[Any], parent: int | None) -> list[T]:
    # Ctrl-C reaches the whole process group; the parent alone should act on it.
    if parent not in (None, os.getpid()) and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    with without_bars():
        return [function(item) for item in items]


def ordered_map(
    function: Callable[[Any], T], items: Iterable[Any], jobs: int = -1, scheduler: str | None = None
) -> Iterator[T]:
    remaining = iter(items)
    size = min(_BATCH, len(items) // _BATCH + 1) if isinstance(items, Sized) else _BATCH
    batches = iter(lambda: list(islice(remaining, size)), [])
    if scheduler:
        yield from _on_dask(function, batches, scheduler)
        return
    from joblib import Parallel, delayed

    tasks = (delayed(_batch)(function, batch, os.getpid()) for batch in batches)
    with warnings.catch_warnings():
        # It warns that an interrupted map was not finished.
        warnings.filterwarnings('ignore', module='joblib')
        for results in Parallel(jobs, return_as='generator', batch_size=1)(tasks):
            yield from results


def _on_dask(
    function: Callable[[Any], T], batches: Iterator[list[Any]], address: str
) -> Iterator[T]:
    try:
        from distributed import Client
    except ImportError:
        raise SgError('--scheduler needs Dask: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=10)
        client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError) as error:
        raise SgError(f'no Dask scheduler with workers at {address}: {error}') from None
    with client:
        window = 4 * sum(client.nthreads().values())
        pending: deque[Any] = deque()
        for batch in batches:
            pending.append(client.submit(_batch, function, batch, None, pure=False))
            if len(pending) >= window:
                yield from pending.popleft().result()
        for future in pending:
            yield from future.result()
