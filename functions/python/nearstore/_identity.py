"""Who makes a call.

Whoever invokes an action may replace its token, and the sidecar cannot tell which action is
calling, so it falls to the shim to refuse another namespace's.
"""

from __future__ import annotations

import base64
import dataclasses
import json
import re
from typing import Callable

from ._activation import Activation
from ._errors import NearstoreError
from ._settings import Settings, header_text

# Nothing may surround a token: the sidecar could find another one there than was checked here.
_TOKEN = re.compile(r"[\w-]+\.([\w-]+)\.[\w-]+", re.ASCII)
_API_KEY = re.compile(r"[\w-]+:[!-~]+", re.ASCII)


class Caller:
    """A handle's settings, and where its calls find the activation that makes them."""

    def __init__(self, settings: Settings, current_activation: Callable[[], Activation]) -> None:
        self.settings = settings
        self._current_activation = current_activation
        self._latest: tuple[Activation, Settings] | None = None

    def with_settings(self, settings: Settings) -> Caller:
        return Caller(settings, self._current_activation)

    def identified(self) -> Settings:
        """The settings of a call that starts now, with its credential and function's name."""
        activation, latest = self._current_activation(), self._latest
        if latest is None or latest[0] != activation:
            latest = self._latest = (activation, _identified(self.settings, activation))
        return latest[1]


def _identified(settings: Settings, activation: Activation) -> Settings:
    name = settings.function_name or header_text("__OW_ACTION_NAME", activation.action_name)
    credential = _credential(settings.credential, activation)
    return dataclasses.replace(settings, credential=credential, function_name=name)


def _credential(option: str, activation: Activation) -> str:
    """The option, the token, or else the API key."""
    # Only the action's own code may bring an API key, whose namespace cannot be read here.
    if _API_KEY.fullmatch(option):
        return option
    name = activation.action_name
    owner = name.lstrip("/").partition("/")[0] if name else None
    variable, parameter = activation.token_variable, activation.token_parameter
    token = (
        option
        or header_text("NEARSTORE_TOKEN", variable)
        or header_text("NEARSTORE_TOKEN", parameter)
    )
    if token:
        if owner is not None:
            _check_token(token, owner)
        return token

    is_token_emptied = variable is not None or parameter is not None
    if is_token_emptied and owner is not None and activation.invoker not in (None, "", owner):
        raise _refusal("the token is empty, and the API key is another namespace's", owner)
    return header_text("__OW_API_KEY", activation.api_key)


def _check_token(token: str, owner: str) -> None:
    namespace = _namespace_of_token(token)
    if not isinstance(namespace, str):
        raise _refusal("the action's credential is not a token", owner)
    if namespace != owner:
        raise _refusal("the token is for another namespace than the action's", owner)


def _namespace_of_token(token: str) -> object:
    """The sidecar verifies the signature, and so that nobody has changed these claims."""
    if (match := _TOKEN.fullmatch(token)) is None:
        return None
    try:
        claims = json.loads(base64.urlsafe_b64decode(match[1] + "==").decode())
    except (ValueError, RecursionError):
        return None
    return claims.get("namespace", claims.get("sub")) if isinstance(claims, dict) else None


def _refusal(reason: str, owner: str) -> NearstoreError:
    command = f"nearstore token --tenant TENANT --namespace {json.dumps(owner)}"
    return NearstoreError("UNAUTHORIZED", f"{reason}; make NEARSTORE_TOKEN with: {command}")
