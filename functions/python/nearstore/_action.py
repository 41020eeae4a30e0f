"""The two ways to get a store, and what each takes from the environment."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Callable, Optional, TypeVar, overload

from ._errors import invalid_argument
from ._formats import Text
from ._settings import Options, Settings
from ._store import Store

if TYPE_CHECKING:
    from typing_extensions import Unpack

Result = TypeVar("Result")
Handler = Callable[[dict[str, Any], Store[str]], Result]
Main = Callable[[Optional[dict[str, Any]]], Result]

_TOKEN_NAME = "NEARSTORE_TOKEN"


def connect(**options: Unpack[Options]) -> Store[str]:
    """Gives a store outside an action. It connects on the first call, and needs no closing."""
    return _open(_from_environment(), options)


@overload
def action(handler: Handler[Result], /, **options: Unpack[Options]) -> Main[Result]: ...


@overload
def action(**options: Unpack[Options]) -> Callable[[Handler[Result]], Main[Result]]: ...


def action(handler: Handler[Any] | None = None, /, **options: Unpack[Options]) -> Any:
    """Turns `handler(params, store)` into an OpenWhisk `main(params)`.

    Each activation gets a store with its own identity, deadline and trace context.
    Use it as `@action`, or with options as `@action(scope="shared")`.
    """
    # A bad option then fails the action's initialisation, and not each of its runs.
    _open(options)
    if handler is None:
        return functools.partial(action, **options)
    if not callable(handler):
        raise invalid_argument("action takes a function of (params, store)")

    @functools.wraps(handler)
    def main(params: dict[str, Any] | None) -> Any:
        if params is None:
            params = {}
        identity = _from_environment(params.get(_TOKEN_NAME))
        store = _open(identity, _from_activation(params), options, activation=_activation_id())
        return handler(params, store)

    return main


def _activation_id() -> str:
    given = os.environ.get("__OW_ACTIVATION_ID", "")
    return given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else ""


def _open(*layers: Mapping[str, object], activation: str = "") -> Store[str]:
    settings = Settings(activation=activation)
    for layer in layers:
        settings = settings.changed(layer, Options.__annotations__)
    return Store(settings, Text())


def _from_environment(token_parameter: object = None) -> dict[str, object]:
    # The environment beats the parameter, which whoever invokes the action may be able to set.
    token = os.environ.get(_TOKEN_NAME) or os.environ.get("__OW_API_KEY") or token_parameter
    return {
        "socket_dir": os.environ.get("NEARSTORE_SOCKET_DIR"),
        "credential": token,
        "function_name": os.environ.get("__OW_ACTION_NAME"),
    }


def _from_activation(params: Mapping[str, Any]) -> dict[str, object]:
    found: dict[str, object] = {}
    if isinstance(headers := params.get("__ow_headers"), Mapping):
        found["traceparent"] = headers.get("traceparent")
    if (deadline := os.environ.get("__OW_DEADLINE", "")).isdecimal():
        found["deadline_ms"] = int(deadline) or None
    return found
