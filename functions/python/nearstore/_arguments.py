"""Checks of what callers pass, made before anything is sent."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Union

from ._errors import NearstoreError, invalid_argument

Key = Union[str, bytes]

BYTES_TYPES = (bytes, bytearray, memoryview)
MAX_KEY_BYTES = 4096
MAX_INTEGER = 2**63 - 1
# The sidecar adds a duration to the present time, and the sum must fit 64 bits.
MAX_DURATION_MS = 2**53 - 1


def type_name(value: object) -> str:
    """Messages name a value's type and not the value, which may be a secret."""
    return type(value).__name__


def utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:
        raise invalid_argument("text with a lone surrogate has no UTF-8 form") from None


def key_bytes(key: object) -> bytes:
    if not isinstance(key, (str, *BYTES_TYPES)):
        raise invalid_argument(f"a key is str or bytes, not {type_name(key)}")
    encoded = utf8(key) if isinstance(key, str) else bytes(key)
    if len(encoded) > MAX_KEY_BYTES:
        message = f"a key is at most 4 KiB; this one has {len(encoded)} bytes"
        raise NearstoreError("TOO_LARGE", message)
    return encoded


def whole_number(name: str, value: object, least: int, most: int = MAX_DURATION_MS) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        raise invalid_argument(f"{name} is a whole number, not {type_name(value)}")
    if not least <= value <= most or value != int(value):
        raise invalid_argument(f"{name} is a whole number from {least} to {most}, not {value}")
    return int(value)


def finite_ttl_ms(ttl_ms: object) -> int | None:
    """None stands for no expiry."""
    if ttl_ms is None or ttl_ms == math.inf:
        return None
    return whole_number("ttl_ms", ttl_ms, 1)


def items(name: str, collection: object) -> list[Any]:
    # A string is iterable too, and would be taken for one key a character.
    if isinstance(collection, (str, *BYTES_TYPES)) or not isinstance(collection, Iterable):
        raise invalid_argument(f"{name} is a collection, not {type_name(collection)}")
    return list(collection)


def key_value_pairs(pairs: object) -> list[tuple[Any, Any]]:
    listed = items("pairs", pairs.items() if isinstance(pairs, Mapping) else pairs)
    if not all(isinstance(pair, (tuple, list)) and len(pair) == 2 for pair in listed):
        raise invalid_argument("each of the pairs is a key and a value")
    return listed
