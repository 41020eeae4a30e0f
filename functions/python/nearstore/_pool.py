"""The process's idle connections, which outlive an activation so that the next starts warm."""

from __future__ import annotations

import atexit
import os
import threading
from typing import Callable, TypeVar

from ._connection import Connection
from ._settings import Settings
from ._time_limit import TimeLimit

Result = TypeVar("Result")
# The socket directory, the credential and the function: a connection never changes hands.
_Owner = tuple[str, str, str]

_MAX_IDLE = 16


class _Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[tuple[_Owner, Connection]] = []

    def take(self, owner: _Owner) -> Connection | None:
        with self._lock:
            for index in reversed(range(len(self._idle))):
                if self._idle[index][0] == owner:
                    connection = self._idle.pop(index)[1]
                    if not connection.is_stale():
                        return connection
                    connection.close()
        return None

    def keep(self, owner: _Owner, connection: Connection) -> None:
        with self._lock:
            self._idle.append((owner, connection))
            if len(self._idle) > _MAX_IDLE:
                self._idle.pop(0)[1].close()

    def reset(self) -> None:
        """Takes no lock: after a fork, the thread that held it is gone."""
        idle, self._idle = self._idle, []
        self._lock = threading.Lock()
        for _, connection in idle:
            connection.close()


_pool = _Pool()
# A child that used its parent's connections would read its parent's replies.
os.register_at_fork(after_in_child=_pool.reset)
atexit.register(_pool.reset)


def run(settings: Settings, limit: TimeLimit, work: Callable[[Connection], Result]) -> Result:
    """Lends `work` a connection, and another after each failure that is safe to repeat."""
    owner = (settings.socket_dir, settings.credential, settings.function_name)

    def attempt() -> Result:
        connection = _pool.take(owner) or Connection(settings, limit)
        try:
            connection.adopt(settings, limit)
            result = work(connection)
        except BaseException:
            connection.close()
            raise
        _pool.keep(owner, connection)
        return result

    return limit.retry(attempt)
