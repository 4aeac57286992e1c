"""Lines of JSON on an inherited socket. The process ends when the other side does."""

from __future__ import annotations

import json
import os
import queue
import socket
import threading
from typing import Any


class Link:
    def __init__(self, descriptor: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._received: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        try:
            for line in self._socket.makefile():
                self._received.put(json.loads(line))
        finally:
            os._exit(0)  # The main thread may be anywhere in Gazebo's code.

    def send(self, content: Any) -> None:
        self._socket.sendall(json.dumps(content).encode() + b'\n')

    def receive(self) -> Any:
        return self._received.get()
