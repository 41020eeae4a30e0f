"""What OpenWhisk says of the caller. One process serves many activations."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple


class Activation(NamedTuple):
    # `/namespace/[package/]action`, which no parameter can change. None outside an action.
    action_name: str | None
    # The namespace that invoked the action, which may not own it, and that namespace's key.
    invoker: str | None
    api_key: str | None
    # An `init` parameter arrives as a variable, so the invoker may have chosen either token.
    token_variable: str | None
    token_parameter: object


_of_this_thread: ContextVar[Activation] = ContextVar("activation")
_all_running: list[Activation] = []


def read(token_parameter: object = None) -> Activation:
    """The runtime overwrites the environment when the next activation starts."""
    api_key = os.environ.get("__OW_API_KEY")
    return Activation(
        action_name=os.environ.get("__OW_ACTION_NAME"),
        invoker=api_key and os.environ.get("__OW_NAMESPACE"),
        api_key=api_key,
        token_variable=os.environ.get("NEARSTORE_TOKEN"),
        token_parameter=token_parameter,
    )


@contextlib.contextmanager
def running(activation: Activation) -> Iterator[None]:
    previous = _of_this_thread.set(activation)
    _all_running.append(activation)
    try:
        yield
    finally:
        _all_running.remove(activation)
        _of_this_thread.reset(previous)


def current() -> Activation:
    """The activation whose handler is running, or else what the environment says."""
    if (own := _of_this_thread.get(None)) is not None:
        return own
    # A thread that a handler starts inherits no context, but OpenWhisk runs one handler at a time.
    candidates = _all_running.copy()
    return candidates[0] if len(candidates) == 1 else read()
