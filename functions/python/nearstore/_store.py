"""The calls that a function makes."""

from __future__ import annotations

import builtins
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, TYPE_CHECKING, Any, BinaryIO, Callable, Generic, TypeVar, overload

from . import _batches, _pool
from ._arguments import (
    MAX_INTEGER,
    Key,
    finite_ttl_ms,
    items,
    key_bytes,
    key_value_pairs,
    type_name,
    whole_number,
)
from ._connection import Command, Connection
from ._errors import NearstoreError, invalid_argument
from ._formats import Bytes, Format, Json, Text
from ._identity import Caller
from ._settings import HandleOptions
from ._time_limit import TimeLimit, TryAgain

if TYPE_CHECKING:
    from typing_extensions import Unpack

Value = TypeVar("Value")
# A mapping is invariant in its keys, so `Mapping[Key, ...]` would refuse a `dict[str, ...]`.
SomeKey = TypeVar("SomeKey", bound=Key)

_KEYS_PER_PAGE = 1000
# Escaping may double these, and the pattern must stay within 4 KiB with its star.
_MAX_PATTERN_PREFIX_BYTES = 2047
_GLOB_CHARACTER = re.compile(rb"[*?[\]\\]")


class Store(Generic[Value]):
    """An immutable handle on a tenant's keys, from `action` or `connect`.

    Threads and forked processes may share it. A missing value is None, durations are in
    milliseconds, and `math.inf` is a TTL without end. Every failure is a NearstoreError.
    """

    def __init__(self, caller: Caller, value_format: Format[Value]) -> None:
        self._caller = caller
        self._settings = caller.settings
        self._format = value_format

    def __repr__(self) -> str:
        return f"<nearstore.Store of {type_name(self._format)} with {self._settings}>"

    @property
    def text(self) -> Store[str]:
        """The same keys, with values as UTF-8 text."""
        return Store(self._caller, Text())

    @property
    def bytes(self) -> Store[builtins.bytes]:
        """The same keys, with values as bytes."""
        return Store(self._caller, Bytes())

    @property
    def json(self) -> Store[Any]:
        """The same keys, with values as compact JSON."""
        return Store(self._caller, Json())

    def with_options(self, **options: Unpack[HandleOptions]) -> Store[Value]:
        """A handle with other settings. It costs no request."""
        settings = self._settings.changed(options, HandleOptions.__annotations__)
        return Store(self._caller.with_settings(settings), self._format)

    def get(self, key: Key, *, timeout_ms: float | None = None) -> Value | None:
        return self._decode(self._read(("GET", key_bytes(key)), timeout_ms))

    def set(
        self,
        key: Key,
        value: Value,
        *,
        ttl_ms: float | None = None,
        timeout_ms: float | None = None,
    ) -> None:
        """Without `ttl_ms`, the key no longer expires."""
        command = ("SET", key_bytes(key), self._format.encode(value), *_expiry(ttl_ms))
        self._write([command], timeout_ms)

    def has(self, key: Key, *, timeout_ms: float | None = None) -> bool:
        return bool(self._read(("EXISTS", key_bytes(key)), timeout_ms))

    def delete(self, key: Key, *, timeout_ms: float | None = None) -> bool:
        """Whether the key was there."""
        return bool(self._write([("DEL", key_bytes(key))], timeout_ms))

    def ttl(self, key: Key, *, timeout_ms: float | None = None) -> float | None:
        """Milliseconds left, `math.inf` if the key does not expire, or None if it is missing."""
        left_ms: int = self._read(("PTTL", key_bytes(key)), timeout_ms)
        return {-1: math.inf, -2: None}.get(left_ms, left_ms)

    def expire(self, key: Key, ttl_ms: float, *, timeout_ms: float | None = None) -> bool:
        """Whether the key was there. `math.inf` clears the TTL."""
        name = key_bytes(key)
        if ttl_ms == math.inf:
            # PERSIST answers 0 both for a missing key and for one without a TTL.
            return bool(self._write([("PERSIST", name), ("EXISTS", name)], timeout_ms))
        return bool(self._write([("PEXPIRE", name, whole_number("ttl_ms", ttl_ms, 1))], timeout_ms))

    def compare_and_set(
        self,
        key: Key,
        expected: Value | None,
        value: Value,
        *,
        ttl_ms: float | None = None,
        timeout_ms: float | None = None,
    ) -> bool:
        """Writes only over the bytes of `expected`, or with None only creates. Keeps the TTL."""
        stored = None if expected is None else self._format.encode(expected)
        command = _swap(key_bytes(key), stored, self._format.encode(value), ttl_ms)
        return self._write([command], timeout_ms) is not None

    def update(
        self,
        key: Key,
        change: Callable[[Value | None], Value],
        *,
        ttl_ms: float | None = None,
        timeout_ms: float | None = None,
    ) -> Value:
        """Stores and gives `change(current)`, which runs again after a lost race. Keeps the TTL."""
        name = key_bytes(key)
        if not callable(change):
            raise invalid_argument(f"change is a function, not {type_name(change)}")
        limit = TimeLimit(self._settings, timeout_ms)
        # A stale value would lose every race, or make `change` refuse for no reason.
        is_strong = self._settings.consistency == "strong"
        strong = self if is_strong else self.with_options(consistency="strong")
        lost_races = 0
        while lost_races == 0 or limit.pause():
            try:
                stored = strong._read(("GET", name), limit)
                value = change(self._decode(stored))
                command = _swap(name, stored, self._format.encode(value), ttl_ms)
                if strong._write([command], limit) is not None:
                    return value
            except NearstoreError as error:
                if error.code != "TIMEOUT" or lost_races == 0:
                    raise
                break
            lost_races += 1
        raise NearstoreError(
            "CONFLICT", f"other writers changed the key {lost_races} times running"
        )

    def increment(
        self,
        key: Key,
        by: int = 1,
        *,
        ttl_ms: float | None = None,
        timeout_ms: float | None = None,
    ) -> int:
        """Adds atomically, and gives the sum. `ttl_ms` applies only to a new counter."""
        name = key_bytes(key)
        amount = whole_number("by", by, -MAX_INTEGER, MAX_INTEGER)
        commands: list[Command] = [("INCRBY", name, amount)]
        if expiry := _expiry(ttl_ms):
            commands.insert(0, ("SET", name, 0, "NX", *expiry))
        return int(self._write(commands, timeout_ms))

    def get_many(
        self, keys: Iterable[Key], *, timeout_ms: float | None = None
    ) -> list[Value | None]:
        """In the shared scope, only keys of one hash tag are read at the same instant."""
        names = [key_bytes(key) for key in items("keys", keys)]
        if not names:
            return []
        values = _batches.get_many(self._caller.identified(), self._limit(timeout_ms), names)
        return [self._decode(stored) for stored in values]

    def set_many(
        self,
        pairs: Mapping[SomeKey, Value] | Iterable[tuple[Key, Value]],
        *,
        ttl_ms: float | None = None,
        timeout_ms: float | None = None,
    ) -> None:
        """Writes all the pairs or none. A sharded tenant's shared keys must have one hash tag."""
        expiry = _expiry(ttl_ms)
        encoded = [
            (key_bytes(key), self._format.encode(value)) for key, value in key_value_pairs(pairs)
        ]
        if encoded and expiry:
            self._write([("SET", *pair, *expiry) for pair in encoded], timeout_ms)
        elif encoded:
            self._write([("MSET", *(part for pair in encoded for part in pair))], timeout_ms)

    def delete_many(self, keys: Iterable[Key], *, timeout_ms: float | None = None) -> int:
        """How many of the keys were there. In the shared scope, it is atomic for each hash tag."""
        names = [key_bytes(key) for key in items("keys", keys)]
        if not names:
            return 0
        return _batches.delete_many(self._caller.identified(), self._limit(timeout_ms), names)

    @overload
    def keys(self, prefix: str = "", *, timeout_ms: float | None = None) -> Iterator[str]: ...

    @overload
    def keys(
        self, prefix: builtins.bytes, *, timeout_ms: float | None = None
    ) -> Iterator[builtins.bytes]: ...

    def keys(self, prefix: Key = "", *, timeout_ms: float | None = None) -> Iterator[Key]:
        """The keys with a literal prefix, in no order. The timeout is for each page of them."""
        names = self._scan(key_bytes(prefix), timeout_ms)
        return map(Text().decode, names) if isinstance(prefix, str) else names

    def wait(self, key: Key, wait_ms: int, *, timeout_ms: float | None = None) -> Value | None:
        """The value as soon as it exists, or None after `wait_ms`, which adds to the timeout."""
        name = key_bytes(key)
        limit = TimeLimit(self._settings, timeout_ms, whole_number("wait_ms", wait_ms, 0))

        def wait_out_the_rest(connection: Connection) -> Any:
            left_ms = max(0, math.ceil(wait_ms - limit.elapsed_s() * 1000))
            stored = connection.read(("NEARSTORE", "WAIT", name, left_ms), limit)
            if stored is None and limit.elapsed_s() * 1000 < wait_ms:
                raise TryAgain("the sidecar ended the wait early")
            return stored

        return self._decode(_pool.run(self._caller.identified(), limit, wait_out_the_rest))

    def read_stream(self, key: Key, *, timeout_ms: float | None = None) -> BinaryIO | None:
        """A file of the value's bytes, for the caller to close. The timeout is for each read."""
        # http.client takes longer to import than all the rest, and most actions never stream.
        from ._streams import download

        return download(self._caller.identified(), self._limit(timeout_ms), key_bytes(key))

    def write_stream(
        self,
        key: Key,
        source: IO[builtins.bytes] | Iterable[builtins.bytes | str] | builtins.bytes,
        *,
        ttl_ms: float | None = None,
        timeout_ms: float | None = None,
    ) -> None:
        """Stores a file or an iterable of chunks, whole or not at all. The timeout is per chunk."""
        from ._streams import upload

        limit = TimeLimit(self._settings, timeout_ms)
        upload(self._caller.identified(), limit, key_bytes(key), source, finite_ttl_ms(ttl_ms))

    def whoami(self, *, timeout_ms: float | None = None) -> dict[str, str]:
        """The `tenant`, `function` and `class` that the sidecar sees, and the class's `reason`."""
        fields = self._read(("NEARSTORE", "WHOAMI"), timeout_ms)
        return dict(zip(("tenant", "function", "class", "reason"), map(Text().decode, fields)))

    def _scan(self, prefix: builtins.bytes, timeout_ms: float | None) -> Iterator[builtins.bytes]:
        pattern = _GLOB_CHARACTER.sub(rb"\\\g<0>", prefix[:_MAX_PATTERN_PREFIX_BYTES]) + b"*"
        cursor = b"0"
        while True:
            command = ("SCAN", cursor, "MATCH", pattern, "COUNT", _KEYS_PER_PAGE)
            cursor, names = self._read(command, timeout_ms)
            yield from (name for name in names if name.startswith(prefix))
            if cursor == b"0":
                return

    def _decode(self, stored: builtins.bytes | None) -> Value | None:
        return None if stored is None else self._format.decode(stored)

    def _read(self, command: Command, timeout: TimeLimit | float | None) -> Any:
        limit = self._limit(timeout)
        return _pool.run(self._caller.identified(), limit, lambda link: link.read(command, limit))

    def _write(self, commands: list[Command], timeout: TimeLimit | float | None) -> Any:
        limit = self._limit(timeout)
        return _pool.run(self._caller.identified(), limit, lambda link: link.write(commands, limit))

    def _limit(self, timeout: TimeLimit | float | None) -> TimeLimit:
        return timeout if isinstance(timeout, TimeLimit) else TimeLimit(self._settings, timeout)


def _expiry(ttl_ms: float | None) -> Command:
    finite_ms = finite_ttl_ms(ttl_ms)
    return () if finite_ms is None else ("PX", finite_ms)


def _swap(key: bytes, expected: bytes | None, value: bytes, ttl_ms: float | None) -> Command:
    condition = ("NX",) if expected is None else ("IFEQ", expected)
    expiry = ("KEEPTTL",) if ttl_ms is None else _expiry(ttl_ms)
    return ("SET", key, value, *condition, *expiry)
