"""A waitress server, and one that runs beside the program's own."""

import logging
import threading
from typing import Any
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.server import create_server

from inventory.base import limits
from inventory.base.problems import refusal

THREADS = 8
CONNECTIONS = 400  # Windows can watch 512 sockets at once


def listen(app: WSGIApplication, host: str, port: int) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue of phones is normal
    bounds: dict[str, Any] = {
        "threads": THREADS,
        "connection_limit": CONNECTIONS,
        "max_request_body_size": limits.UPLOAD_BYTES,
    }
    try:
        return create_server(app, host=host, port=port, ident="dasos", **bounds)
    except (OSError, ValueError) as error:
        raise refusal("cannot_listen", host=host, port=port, reason=error) from error


class Listener:
    """Serves in a thread of its own until it is stopped."""

    def __init__(self, app: WSGIApplication, host: str, port: int) -> None:
        self._server, self._stopping = listen(app, host, port), threading.Event()
        self.port = int(self._server.effective_port)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        while not self._stopping.is_set():
            wasyncore.loop(timeout=0.05, map=self._server._map, count=1)

    def stop(self) -> None:
        """The requests that it has begun are finished."""
        self._server.task_dispatcher.shutdown()
        self._stopping.set()
        self._thread.join()
        wasyncore.close_all(self._server._map)  # only once nothing else uses the sockets
