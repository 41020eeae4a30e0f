"""How values become bytes and come back."""

from __future__ import annotations

import json
from typing import Any, Protocol, TypeVar

from ._arguments import BYTES_TYPES, type_name, utf8
from ._errors import NearstoreError, invalid_argument

Value = TypeVar("Value")


class Format(Protocol[Value]):
    def encode(self, value: Value) -> bytes: ...

    def decode(self, stored: bytes) -> Value: ...


class Bytes:
    def encode(self, value: object) -> bytes:
        if not isinstance(value, BYTES_TYPES):
            raise invalid_argument(f"store.bytes takes bytes, not {type_name(value)}")
        return bytes(value)

    def decode(self, stored: bytes) -> bytes:
        return stored


class Text:
    def encode(self, value: object) -> bytes:
        if not isinstance(value, str):
            raise invalid_argument(
                f"a text value is str, not {type_name(value)}; use store.bytes or store.json"
            )
        return utf8(value)

    def decode(self, stored: bytes) -> str:
        try:
            return stored.decode()
        except UnicodeDecodeError:
            message = "what is stored is not UTF-8; read it as bytes"
            raise NearstoreError("INVALID_VALUE", message) from None


class Json:
    def encode(self, value: object) -> bytes:
        try:
            text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        except (TypeError, ValueError, RecursionError) as error:
            raise invalid_argument(f"the value has no JSON form: {error}") from None
        # A lone surrogate becomes its JSON escape, as it does in JavaScript.
        return text.encode(errors="backslashreplace")

    def decode(self, stored: bytes) -> Any:
        try:
            return json.loads(stored.decode(), parse_constant=_refuse_constant)
        except (ValueError, RecursionError) as error:
            raise NearstoreError("INVALID_VALUE", f"what is stored is not JSON: {error}") from None


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a JSON number")
