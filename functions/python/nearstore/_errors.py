"""The one error that calls raise."""

from __future__ import annotations

from typing import Literal

Code = Literal[
    "INVALID_ARGUMENT",
    "INVALID_VALUE",
    "TOO_LARGE",
    "CROSSSLOT",
    "UNAUTHORIZED",
    "FULL",
    "UNAVAILABLE",
    "TIMEOUT",
    "CONFLICT",
    "DAMAGED",
    "REFUSED",
    "UNKNOWN_OUTCOME",
]


class NearstoreError(Exception):
    """A failed call. `code` names the cause; only after UNKNOWN_OUTCOME may a write have landed."""

    def __init__(self, code: Code, message: str) -> None:
        # Both go to the base class, so that the error survives pickling between processes.
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return f"{self.code}: {self.args[1]}"


def invalid_argument(message: str) -> NearstoreError:
    return NearstoreError("INVALID_ARGUMENT", message)


def unauthorized(reason: str) -> NearstoreError:
    advice = (
        "An action's token is its parameter NEARSTORE_TOKEN, "
        "which connect() sees only inside @action."
    )
    return NearstoreError("UNAUTHORIZED", f"{reason.rstrip('.')}. {advice}")


def cross_slot(reason: str) -> NearstoreError:
    advice = (
        "as in {cart:7}/items and {cart:7}/total. Keys that need not change together can have a "
        'set each, and those that only this node needs can use scope="node".'
    )
    return NearstoreError("CROSSSLOT", f"{reason.rstrip('.')}, {advice}")


def too_large(reason: str) -> NearstoreError:
    """A limit of the shared scope alone gets the ways around it."""
    advice = '; split it up, or use scope="node" for what only this node needs'
    return NearstoreError("TOO_LARGE", reason + advice if "shared" in reason else reason)


def is_device_failure(error: NearstoreError) -> bool:
    """The sidecar reports a failed sync as it does damage, but a sync comes after the write."""
    return error.code == "DAMAGED" and "damaged" not in error.args[1]


def unknown_outcome(cause: Exception | str) -> NearstoreError:
    message = f"a write was sent and not confirmed ({cause}); it may have been applied"
    return NearstoreError("UNKNOWN_OUTCOME", message)
