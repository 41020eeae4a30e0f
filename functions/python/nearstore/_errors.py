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
    advice = "Give the action a token from `nearstore token` as its parameter NEARSTORE_TOKEN."
    return NearstoreError("UNAUTHORIZED", f"{reason.rstrip('.')}. {advice}")


def cross_slot(reason: str) -> NearstoreError:
    example = "{cart:7}/items and {cart:7}/total"
    return NearstoreError("CROSSSLOT", f"{reason.rstrip('.')}, as in {example}.")


def is_device_failure(error: NearstoreError) -> bool:
    """The sidecar reports a failed sync as it does damage, but a sync comes after the write."""
    return error.code == "DAMAGED" and "damaged" not in error.args[1]


def unknown_outcome(cause: Exception | str) -> NearstoreError:
    message = f"a write was sent and not confirmed ({cause}); it may have been applied"
    return NearstoreError("UNKNOWN_OUTCOME", message)
