"""Makes a process as slow as it would be on a small computer."""

import signal
import threading
import time
from contextlib import contextmanager

SLICE = 0.001  # seconds for which it runs at a time


@contextmanager
def throttled(process, share):
    """It is stopped for all but this share of the time."""
    done = threading.Event()

    def throttle():
        while not done.wait(SLICE):
            process.send_signal(signal.SIGSTOP)
            time.sleep(SLICE * (1 / share - 1))
            process.send_signal(signal.SIGCONT)

    thread = threading.Thread(target=throttle)
    if share < 1:
        thread.start()
    try:
        yield
    finally:
        done.set()
        if share < 1:
            thread.join()
