"""A run that somebody waits for: it shows its progress, and Ctrl-C ends it where it is."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from sg_brockett.progress import progress_bar

_BAR = '{desc}: {percentage:3.0f}%|{bar}| {n:.4g} of {total:g} s [{elapsed}<{remaining}]'


class Watch:
    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._shown = 0.0
        self._is_asked = False
        self.end = math.inf
        """The time at which the run has been cut short."""

    def note(self, t: float) -> None:
        if t > self._shown:
            self._bar.update(t - self._shown)
            self._shown = t
            if self._is_asked:
                self.end = min(self.end, t)

    def interrupt(self, *_: object) -> None:
        """The second time, it does not wait for the step to end."""
        if self._is_asked:
            raise KeyboardInterrupt
        self._is_asked = True


_current: ContextVar[Watch | None] = ContextVar('watch', default=None)


@contextmanager
def watched(name: str, duration: float) -> Iterator[Watch]:
    """Only the main thread gets signals, and a program's own handler of Ctrl-C is left to it."""
    takes_signal = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    with progress_bar(total=duration * (1 + 1e-9), desc=name, bar_format=_BAR) as bar:
        token = _current.set(watch := Watch(bar))
        try:
            if takes_signal:
                signal.signal(signal.SIGINT, watch.interrupt)
            yield watch
        finally:
            if takes_signal:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            _current.reset(token)


def is_cut_short(t: float) -> bool:
    """A run tells with this how far it has come. One that nobody watches is never cut short."""
    if not (watch := _current.get()):
        return False
    watch.note(t)
    return t >= watch.end
