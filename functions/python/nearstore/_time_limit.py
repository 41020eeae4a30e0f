"""How long a call may take, and its retries within that time."""

from __future__ import annotations

import os
import socket
import time
from typing import Callable, TypeVar

from ._errors import NearstoreError
from ._settings import Settings, positive_ms

Result = TypeVar("Result")

_FIRST_PAUSE_S = 0.002
_LONGEST_PAUSE_S = 0.25
# A socket's timeout is a 32-bit count of milliseconds.
_LONGEST_TIMEOUT_S = 2_000_000


class TryAgain(Exception):
    """An attempt failed and changed nothing, so it is safe to repeat."""


class TimeLimit:
    def __init__(self, settings: Settings, timeout_ms: float | None, wait_ms: int = 0) -> None:
        chosen_ms = settings.timeout_ms if timeout_ms is None else timeout_ms
        self._timeout_ms = positive_ms("timeout_ms", chosen_ms) + wait_ms
        self._deadline_s = time.monotonic() + settings.deadline_ms / 1000 - time.time()
        self._began_s = time.monotonic()
        self._pause_s = _FIRST_PAUSE_S
        self.renew()

    def elapsed_s(self) -> float:
        return time.monotonic() - self._began_s

    def renew(self) -> None:
        """Starts the timeout again. The deadline stays."""
        self._end_s = min(time.monotonic() + self._timeout_ms / 1000, self._deadline_s)

    def apply_to(self, stream: socket.socket) -> None:
        """Bounds the socket's next operation, or raises socket.timeout if no time is left."""
        left_s = self._end_s - time.monotonic()
        if left_s <= 0:
            raise socket.timeout("timed out")
        stream.settimeout(min(left_s, _LONGEST_TIMEOUT_S))

    def pause(self) -> bool:
        """Sleeps before another attempt. False means that there is no time for one."""
        # Jitter spreads rivals out. `random` would disturb a sequence that the caller has seeded.
        pause_s = self._pause_s * (0.5 + os.urandom(1)[0] / 512)
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        if time.monotonic() + pause_s + _FIRST_PAUSE_S >= self._end_s:
            return False
        time.sleep(pause_s)
        return True

    def exceeded(self) -> NearstoreError:
        if self._end_s == self._deadline_s:
            return NearstoreError("TIMEOUT", "the deadline has passed")
        return NearstoreError("TIMEOUT", f"the sidecar did not answer in {self._timeout_ms:g} ms")

    def retry(self, attempt: Callable[[], Result]) -> Result:
        """Repeats `attempt` while it raises TryAgain or breaks its connection."""
        obstacle = None
        while True:
            try:
                return attempt()
            except socket.timeout:
                if obstacle is None:
                    raise self.exceeded() from None
                break
            except TryAgain as error:
                obstacle = str(error)
            except OSError as error:
                obstacle = f"the connection to the sidecar broke: {error}"
            if not self.pause():
                break
        raise NearstoreError("UNAVAILABLE", obstacle)
