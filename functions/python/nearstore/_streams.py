"""Values that stream over http.sock, each on a connection of its own."""

from __future__ import annotations

import contextlib
import http.client
import io
import json
import socket
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, BinaryIO
from urllib.parse import quote

from ._arguments import BYTES_TYPES, type_name, utf8
from ._errors import (
    Code,
    NearstoreError,
    invalid_argument,
    is_device_failure,
    too_large,
    unauthorized,
    unknown_outcome,
)
from ._settings import Settings
from ._sockets import has_input, open_socket
from ._time_limit import TimeLimit, TryAgain

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_CHUNK_BYTES = 256 * 1024
_CONTINUE = b"HTTP/1.1 100 Continue\r\n\r\n"
_CODE_OF_STATUS: dict[int, Code] = {
    400: "INVALID_ARGUMENT",
    500: "DAMAGED",
    507: "FULL",
}


def download(settings: Settings, limit: TimeLimit, key: bytes) -> BinaryIO | None:
    def attempt() -> BinaryIO | None:
        with contextlib.ExitStack() as cleanup:
            exchange = cleanup.enter_context(contextlib.closing(_Exchange(settings, limit)))
            exchange.request("GET", key, {})
            response = exchange.response()
            if response.status == 404:
                return None
            if response.status != 200:
                raise _refusal(response)
            cleanup.pop_all()
            return io.BufferedReader(_Body(exchange, response), _CHUNK_BYTES)

    return limit.retry(attempt)


def upload(
    settings: Settings, limit: TimeLimit, key: bytes, source: object, ttl_ms: int | None
) -> None:
    pieces = _pieces(source)
    # A source can be read only once, so it is left alone until the sidecar has agreed to take it.
    headers = {"Transfer-Encoding": "chunked", "Expect": "100-continue"}
    if ttl_ms is not None:
        headers["Nearstore-TTL"] = f"{ttl_ms // 1000}.{ttl_ms % 1000:03}"

    def begin() -> _Exchange:
        with contextlib.ExitStack() as cleanup:
            exchange = cleanup.enter_context(contextlib.closing(_Exchange(settings, limit)))
            exchange.request("PUT", key, headers)
            exchange.await_consent()
            cleanup.pop_all()
            return exchange

    with contextlib.closing(limit.retry(begin)) as exchange:
        is_whole = all(exchange.send_chunk(chunk) for chunk in _chunks(pieces))
        is_whole = is_whole and exchange.send_chunk(b"")
        try:
            response = exchange.response()
        except OSError as error:
            if is_whole:
                raise unknown_outcome(error) from None
            message = f"the upload broke off, and stored nothing: {error}"
            raise NearstoreError("UNAVAILABLE", message) from None
        if response.status not in (200, 201):
            refusal = _refusal(response)
            if isinstance(refusal, TryAgain):
                raise NearstoreError("UNAVAILABLE", str(refusal))
            if is_whole and is_device_failure(refusal):
                raise unknown_outcome(refusal)
            raise refusal


class _Exchange:
    """One request and its response."""

    def __init__(self, settings: Settings, limit: TimeLimit) -> None:
        self.limit = limit
        self.socket = open_socket(settings.socket_dir, "http.sock", limit)
        self._settings = settings
        self._response: http.client.HTTPResponse | None = None
        self._client = http.client.HTTPConnection("nearstore")
        self._client.auto_open = False
        self._client.sock = self.socket

    def close(self) -> None:
        if self._response is not None:
            self._response.close()
        self._client.close()

    def request(self, method: str, key: bytes, headers: dict[str, str]) -> None:
        settings = self._settings
        identity = {
            "Authorization": settings.credential and f"Bearer {settings.credential}",
            "Nearstore-Function": settings.function_name,
            "Nearstore-Class": settings.class_,
            "Nearstore-Consistency": settings.consistency,
            "Nearstore-Activation": settings.activation,
            "traceparent": settings.traceparent,
        }
        self._client.putrequest(method, f"/v1/{settings.scope}/keys/{quote(key, safe='')}")
        for name, value in {**identity, **headers}.items():
            if value:
                self._client.putheader(name, value)
        self.limit.apply_to(self.socket)
        self._client.endheaders()

    def await_consent(self) -> None:
        # http.client skips an interim response, and has no way to wait for one.
        self.limit.apply_to(self.socket)
        if self.socket.recv(len(_CONTINUE), socket.MSG_PEEK) != _CONTINUE:
            raise _refusal(self.response())
        self.socket.recv(len(_CONTINUE))

    def send_chunk(self, chunk: bytes) -> bool:
        """An empty chunk ends the body. False means that the sidecar has refused it or left."""
        if has_input(self.socket):
            return False
        try:
            self.limit.renew()
            self.limit.apply_to(self.socket)
            self.socket.sendall(b"%x\r\n%b\r\n" % (len(chunk), chunk), socket.MSG_NOSIGNAL)
        except socket.timeout:
            raise self.limit.exceeded() from None
        except OSError:
            return False
        return True

    def response(self) -> http.client.HTTPResponse:
        self.limit.apply_to(self.socket)
        try:
            self._response = self._client.getresponse()
        except http.client.HTTPException as error:
            raise ConnectionError(f"no HTTP response came: {error}") from None
        return self._response


class _Body(io.RawIOBase):
    """Raises where http.client would pass a cut body off as a short one."""

    def __init__(self, exchange: _Exchange, response: http.client.HTTPResponse) -> None:
        self._exchange = exchange
        self._response = response

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        target = memoryview(buffer).cast("B")
        if self._response.length == 0 or len(target) == 0:
            return 0
        limit = self._exchange.limit
        try:
            limit.renew()
            limit.apply_to(self._exchange.socket)
            data = self._response.read1(len(target))
        except socket.timeout:
            raise limit.exceeded() from None
        except OSError:
            data = b""
        if not data:
            message = f"the download broke off {self._response.length} bytes before its end"
            raise NearstoreError("UNAVAILABLE", message)
        target[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._exchange.close()
        super().close()


def _pieces(source: Any) -> Iterable[object]:
    if isinstance(source, (str, *BYTES_TYPES)):
        return [source]
    # Iterating over a file gives lines, which may have any length.
    if hasattr(source, "read"):
        return iter(lambda: source.read(_CHUNK_BYTES) or None, None)
    if not isinstance(source, Iterable):
        raise invalid_argument(f"a source is a file or an iterable, not {type_name(source)}")
    return source


def _chunks(pieces: Iterable[object]) -> Iterator[bytes]:
    for piece in pieces:
        if not isinstance(piece, (str, *BYTES_TYPES)):
            raise invalid_argument(f"a chunk is bytes or str, not {type_name(piece)}")
        data = utf8(piece) if isinstance(piece, str) else bytes(piece)
        for start in range(0, len(data), _CHUNK_BYTES):
            yield data[start : start + _CHUNK_BYTES]


def _refusal(response: http.client.HTTPResponse) -> NearstoreError | TryAgain:
    try:
        reason = str(json.loads(response.read())["detail"])
    except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError):
        reason = f"the sidecar answered {response.status} {response.reason}"
    if response.status in (429, 503):
        return TryAgain(reason)
    if response.status == 504:
        return unknown_outcome(reason)
    if response.status in (413, 414):
        return too_large(reason)
    if response.status == 401:
        return unauthorized(reason)
    return NearstoreError(_CODE_OF_STATUS.get(response.status, "REFUSED"), reason)
