"""One RESP2 connection, used by one call at a time."""

from __future__ import annotations

import socket
from collections.abc import Sequence
from typing import Any, Union

from ._errors import (
    Code,
    NearstoreError,
    cross_slot,
    is_device_failure,
    too_large,
    unauthorized,
    unknown_outcome,
)
from ._settings import Settings
from ._sockets import has_input, open_socket
from ._time_limit import TimeLimit, TryAgain

Command = Sequence[Union[bytes, str, int]]

# How the sidecar starts a connection to resp.sock, whatever the shim's own defaults are.
_NEW_SESSION = Settings(scope="node")
_RECEIVE_BYTES = 64 * 1024
# The sidecar stops reading from a client that leaves too many replies unread.
_MAX_PIPELINED = 1000
_CODE_OF_PREFIX: dict[str, Code] = {"OOM": "FULL", "IOERR": "DAMAGED"}
_CODE_OF_PHRASE: dict[str, Code] = {
    "not an integer": "INVALID_VALUE",
    "overflow": "INVALID_VALUE",
    "invalid multibulk length": "TOO_LARGE",
    "invalid bulk length": "TOO_LARGE",
}


class Connection:
    """After any exception its state is unknown, and it must be closed."""

    def __init__(self, settings: Settings, limit: TimeLimit) -> None:
        self._socket = open_socket(settings.socket_dir, "resp.sock", limit)
        self._input = bytearray()
        self._applied = _NEW_SESSION

    def close(self) -> None:
        self._socket.close()

    def is_stale(self) -> bool:
        """An idle connection has input only if the sidecar has left it."""
        return has_input(self._socket)

    def adopt(self, settings: Settings, limit: TimeLimit) -> None:
        """Waits for the answers, or a write behind a refused SELECT would hit the wrong scope."""
        applied = self._applied
        commands: list[Command] = []
        if applied is _NEW_SESSION and (settings.credential or settings.function_name):
            commands.append(("AUTH", settings.function_name or "default", settings.credential))
        if settings.scope != applied.scope:
            commands.append(("SELECT", 1 if settings.scope == "shared" else 0))
        if settings.class_ != applied.class_:
            commands.append(("NEARSTORE", "CLASS", settings.class_))
        if settings.consistency != applied.consistency:
            commands.append(("NEARSTORE", "CONSISTENCY", settings.consistency))
        if (settings.traceparent, settings.activation) != (applied.traceparent, applied.activation):
            activation = [settings.activation] if settings.activation else []
            commands.append(("NEARSTORE", "TRACE", settings.traceparent, *activation))
        self._pipeline(commands, limit)
        self._applied = settings

    def read(self, command: Command, limit: TimeLimit) -> Any:
        self._send([command], limit)
        return self._reply(limit)

    def write(self, commands: Sequence[Command], limit: TimeLimit) -> Any:
        """Applies the commands atomically, and gives the reply to the last."""
        if len(commands) == 1:
            return self._commit(commands[0], limit)
        # Commands pipelined behind a refused MULTI would each run by themselves.
        self._pipeline([("MULTI",)], limit)
        self._pipeline(commands, limit)
        return self._commit(("EXEC",), limit)[-1]

    def read_each(self, commands: Sequence[Command], limit: TimeLimit) -> list[Any]:
        """Sends the commands together. A TryAgain stands in the place of its reply."""
        self._send(commands, limit)
        replies: list[Any] = []
        for _ in commands:
            try:
                replies.append(self._reply(limit))
            except TryAgain as refusal:
                replies.append(refusal)
        return replies

    def write_each(self, commands: Sequence[Command], limit: TimeLimit) -> list[Any]:
        """The same for writes with one-line replies, and for any refusal that changed nothing."""
        limit.apply_to(self._socket)
        try:
            self._send(commands, limit)
        except OSError as error:
            if len(commands) == 1:
                raise
            # The first of them may have arrived whole.
            raise unknown_outcome(error) from None
        replies: list[Any] = []
        for _ in commands:
            try:
                replies.append(self._confirmation(limit))
            except (TryAgain, NearstoreError) as refusal:
                if isinstance(refusal, NearstoreError) and refusal.code == "UNKNOWN_OUTCOME":
                    raise
                replies.append(refusal)
        return replies

    def _commit(self, command: Command, limit: TimeLimit) -> Any:
        # A failure to send leaves the command incomplete, so that is still safe to repeat.
        self._send([command], limit)
        return self._confirmation(limit)

    def _confirmation(self, limit: TimeLimit) -> Any:
        try:
            return self._reply(limit)
        except OSError as error:
            raise unknown_outcome(error) from None
        except NearstoreError as error:
            if is_device_failure(error):
                raise unknown_outcome(error) from None
            raise

    def _pipeline(self, commands: Sequence[Command], limit: TimeLimit) -> None:
        for start in range(0, len(commands), _MAX_PIPELINED):
            group = commands[start : start + _MAX_PIPELINED]
            self._send(group, limit)
            for _ in group:
                self._reply(limit)

    def _send(self, commands: Sequence[Command], limit: TimeLimit) -> None:
        request = _encode(commands)
        limit.apply_to(self._socket)
        try:
            self._socket.sendall(request, socket.MSG_NOSIGNAL)
        except ConnectionError:
            # The sidecar says why before it hangs up on a request that is past a limit.
            self._reply(limit)
            raise

    def _reply(self, limit: TimeLimit) -> Any:
        while (end := self._input.find(b"\r\n")) < 0:
            self._receive(limit)
        line = self._take(end)
        kind, rest = line[:1], line[1:]
        if kind == b"+":
            return rest
        if kind == b"-":
            raise _refusal(rest.decode(errors="replace"))
        if kind not in (b":", b"$", b"*") or not rest.lstrip(b"-").isdigit():
            raise ConnectionError("the reply is not in the Redis protocol")
        number = int(rest)
        if kind == b":":
            return number
        if number < 0:
            return None
        if kind == b"*":
            return self._array(number, limit)
        while len(self._input) < number + 2:
            self._receive(limit)
        return self._take(number)

    def _array(self, length: int, limit: TimeLimit) -> list[Any]:
        try:
            return [self._reply(limit) for _ in range(length)]
        except TryAgain as refusal:
            # The rest of a transaction has run, so it must not be repeated.
            raise ConnectionError(f"a part of the request was refused: {refusal}") from None

    def _take(self, size_bytes: int) -> bytes:
        """Removes that many bytes from the input, and the line end after them."""
        taken = bytes(memoryview(self._input)[:size_bytes])
        del self._input[: size_bytes + 2]
        return taken

    def _receive(self, limit: TimeLimit) -> None:
        limit.apply_to(self._socket)
        received = self._socket.recv(_RECEIVE_BYTES)
        if not received:
            raise ConnectionError("the sidecar closed the connection")
        self._input += received


def _encode(commands: Sequence[Command]) -> bytes:
    parts = []
    for command in commands:
        parts.append(b"*%d\r\n" % len(command))
        for argument in command:
            data = argument if isinstance(argument, bytes) else str(argument).encode()
            parts += (b"$%d\r\n" % len(data), data, b"\r\n")
    return b"".join(parts)


def _refusal(reply: str) -> Exception:
    prefix, _, reason = reply.partition(" ")
    if prefix in ("LOADING", "TRYAGAIN"):
        return TryAgain(reason)
    if prefix in ("NOAUTH", "WRONGPASS"):
        return unauthorized(reason)
    if prefix == "UNCERTAIN":
        return unknown_outcome(reason)
    if prefix == "CROSSSLOT":
        return cross_slot(reason)
    if prefix in _CODE_OF_PREFIX:
        return NearstoreError(_CODE_OF_PREFIX[prefix], reason)
    if "at most" in reason:
        return too_large(reason)
    for phrase, code in _CODE_OF_PHRASE.items():
        if phrase in reason:
            return NearstoreError(code, reason)
    return NearstoreError("REFUSED", reply)
