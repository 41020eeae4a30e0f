"""The two ways to get a store, and what each takes from the environment."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Callable, Optional, TypeVar, overload

from . import _activation
from ._errors import invalid_argument
from ._formats import Text
from ._identity import Caller
from ._settings import SCOPES, Options, Settings, one_of
from ._store import Store

if TYPE_CHECKING:
    from typing_extensions import Unpack

Result = TypeVar("Result")
Handler = Callable[[dict[str, Any], Store[str]], Result]
Main = Callable[[Optional[dict[str, Any]]], Result]

_TOKEN_NAME = "NEARSTORE_TOKEN"


def connect(**options: Unpack[Options]) -> Store[str]:
    """Gives a store that needs no activation. It connects on the first call, and needs no closing.

    In an action, each call has the credential and the function's name of the activation that
    makes it, so the store can be made as the module loads.
    """
    # A program may make stores for several tenants, by changing the variable in between.
    own_token = os.environ.get(_TOKEN_NAME)

    def current_activation() -> _activation.Activation:
        activation = _activation.current()
        return activation._replace(token_variable=own_token) if own_token else activation

    return Store(Caller(_settings(options), current_activation), Text())


@overload
def action(handler: Handler[Result], /, **options: Unpack[Options]) -> Main[Result]: ...


@overload
def action(**options: Unpack[Options]) -> Callable[[Handler[Result]], Main[Result]]: ...


def action(handler: Handler[Any] | None = None, /, **options: Unpack[Options]) -> Any:
    """Turns `handler(params, store)` into an OpenWhisk `main(params)`.

    Each activation gets a store with its own identity, deadline and trace context.
    With another namespace's token, the handler does not run.
    Use it as `@action`, or with options as `@action(scope="node")`.
    """
    # A bad option then fails the action's initialisation, and not each of its runs.
    _settings(options)
    if handler is None:
        return functools.partial(action, **options)
    if not callable(handler):
        raise invalid_argument("action takes a function of (params, store)")

    @functools.wraps(handler)
    def main(params: dict[str, Any] | None) -> Any:
        if params is None:
            params = {}
        activation = _activation.read(_token_parameter(params))
        caller = Caller(_settings(options, params), lambda: activation)
        caller.identified()
        with _activation.running(activation):
            return handler(_without_token(params), Store(caller, Text()))

    return main


def _activation_id() -> str:
    given = os.environ.get("__OW_ACTIVATION_ID", "")
    return given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else ""


def _token_parameter(params: object) -> object:
    # An array takes the place of all the action's parameters, and so empties its token.
    if not isinstance(params, Mapping):
        return ""
    token = params.get(_TOKEN_NAME)
    return "" if token is None and _TOKEN_NAME in params else token


def _without_token(params: dict[str, Any]) -> dict[str, Any]:
    """A handler that returned or logged its parameters would give the token away."""
    if isinstance(params, Mapping) and _TOKEN_NAME in params:
        return {name: value for name, value in params.items() if name != _TOKEN_NAME}
    return params


def _settings(options: Mapping[str, object], params: object = None) -> Settings:
    """From the environment, then from the activation if there are `params`, then the options."""
    settings = Settings(activation="" if params is None else _activation_id())
    inherited: dict[str, object] = {"socket_dir": os.environ.get("NEARSTORE_SOCKET_DIR")}
    if not options.get("scope") and (scope := os.environ.get("NEARSTORE_SCOPE")):
        inherited["scope"] = one_of("NEARSTORE_SCOPE", scope, SCOPES)
    for layer in (inherited, {} if params is None else _from_activation(params), options):
        settings = settings.changed(layer, Options.__annotations__)
    return settings


def _from_activation(params: object) -> dict[str, object]:
    found: dict[str, object] = {}
    if isinstance(params, Mapping) and isinstance(headers := params.get("__ow_headers"), Mapping):
        found["traceparent"] = headers.get("traceparent")
    if (deadline := os.environ.get("__OW_DEADLINE", "")).isdecimal():
        found["deadline_ms"] = int(deadline) or None
    return found
