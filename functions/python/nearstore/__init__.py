"""Durable state for serverless functions, from the nearstore sidecar on their node.

@nearstore.action
def main(params, store):
    return {"visits": store.increment("visits")}
"""

from ._action import action, connect
from ._errors import NearstoreError
from ._store import Store

__all__ = ["NearstoreError", "Store", "action", "connect"]
