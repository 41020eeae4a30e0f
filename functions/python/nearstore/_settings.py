"""What a handle knows: where the sidecar is, who calls, and how."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from ._arguments import type_name
from ._errors import invalid_argument

Scope = Literal["node", "shared"]
Class = Literal["auto", "interactive", "batch"]
Consistency = Literal["strong", "local"]

DEFAULT_SOCKET_DIR = "/run/nearstore"
_MAX_SOCKET_PATH_BYTES = 107
_EARLIEST_EPOCH_MS = 10**11
SCOPES = ("node", "shared")
_CHOICES = {
    "scope": SCOPES,
    "class_": ("auto", "interactive", "batch"),
    "consistency": ("strong", "local"),
}
_TRACEPARENT = re.compile(
    r"(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}"
)


class HandleOptions(TypedDict, total=False):
    scope: Scope | None
    class_: Class | None
    consistency: Consistency | None
    traceparent: str | None
    timeout_ms: float | None
    deadline_ms: float | None


class Options(HandleOptions, total=False):
    socket_dir: str | os.PathLike[str] | None
    credential: str | None
    function_name: str | None


@dataclasses.dataclass(frozen=True)
class Settings:
    socket_dir: str = DEFAULT_SOCKET_DIR
    credential: str = dataclasses.field(default="", repr=False)
    function_name: str = ""
    scope: Scope = "shared"
    class_: Class = "auto"
    consistency: Consistency = "strong"
    traceparent: str = ""
    activation: str = ""
    timeout_ms: float = 10_000
    deadline_ms: float = float("inf")

    def changed(self, options: Mapping[str, object], allowed: Mapping[str, object]) -> Settings:
        """Applies the options that have a value. `allowed` has the names that may appear."""
        for name in options:
            if name not in allowed:
                raise invalid_argument(f"{name} is not one of the options {', '.join(allowed)}")
        given = {name: value for name, value in options.items() if value not in (None, "")}
        return dataclasses.replace(self, **{name: _checked(name, given[name]) for name in given})


def positive_ms(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not value > 0:
        raise invalid_argument(f"{name} is a number of milliseconds above zero, not {value!r}")
    return value


def one_of(name: str, value: object, choices: tuple[str, ...]) -> object:
    if value not in choices:
        raise invalid_argument(f"{name} is one of {', '.join(choices)}, not {value!r}")
    return value


def header_text(name: str, value: object) -> str:
    """Text that fits an HTTP header, which is empty if there is none."""
    # A token that was read from a file ends in a newline.
    text = "" if value is None else _text(name, value).strip()
    if not (text.isascii() and text.isprintable()):
        raise invalid_argument(f"{name} holds a character that is not printable ASCII")
    return text


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise invalid_argument(f"{name} is str, not {type_name(value)}")
    return value


def _checked(name: str, value: object) -> Any:
    if name in _CHOICES:
        return one_of(name, value, _CHOICES[name])
    if name == "timeout_ms":
        return positive_ms(name, value)
    if name == "deadline_ms":
        # A duration, or a time in seconds, would otherwise fail every call as late.
        if positive_ms(name, value) < _EARLIEST_EPOCH_MS:
            raise invalid_argument(f"{name} is a time in epoch milliseconds, not {value!r}")
        return value
    if name == "traceparent":
        # It comes from a caller's headers, and Trace Context asks that a bad one be ignored.
        return value if isinstance(value, str) and _TRACEPARENT.fullmatch(value) else ""
    if name == "socket_dir":
        path = _text(name, os.fspath(value) if isinstance(value, os.PathLike) else value)
        if len(os.fsencode(f"{path}/resp.sock")) > _MAX_SOCKET_PATH_BYTES:
            raise invalid_argument(f"a socket's path is at most 107 bytes; {path} is too long")
        return path
    return header_text(name, value)
