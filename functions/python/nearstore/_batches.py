"""A sharded tenant's command takes keys of one hash tag only, so these batches are split."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from . import _pool
from ._connection import Connection
from ._errors import NearstoreError, unknown_outcome
from ._settings import Settings
from ._time_limit import TimeLimit, TryAgain

# Commands sent together fit the socket's buffer, so sending never waits for a reply to be read.
_ROUND_BYTES = 64 * 1024
_FRAMING_BYTES_PER_KEY = 32
# Each round has a whole timeout, so that a batch which makes progress may be of any size.
_TAGS_PER_ROUND = 256

# The keys of a batch that are still to be done, by hash tag.
_Parts = dict[bytes, list[bytes]]


def get_many(settings: Settings, limit: TimeLimit, keys: list[bytes]) -> list[bytes | None]:
    parts = _split(settings, keys)
    values: dict[bytes, bytes | None] = {}

    def read_the_rest(connection: Connection) -> None:
        for tags in _rounds(parts):
            replies = connection.read_each([("MGET", *parts[tag]) for tag in tags], limit)
            for tag, reply in zip(tags, replies):
                if not isinstance(reply, TryAgain):
                    values.update(zip(parts.pop(tag), reply))
            _raise_refusal(replies)
            limit.renew()

    _pool.run(settings, limit, read_the_rest)
    return [values[key] for key in keys]


def delete_many(settings: Settings, limit: TimeLimit, keys: list[bytes]) -> int:
    parts = _split(settings, keys)
    deleted = 0

    def delete_the_rest(connection: Connection) -> None:
        nonlocal deleted
        for tags in _rounds(parts):
            replies = connection.write_each([("DEL", *parts[tag]) for tag in tags], limit)
            for tag, reply in zip(tags, replies):
                if isinstance(reply, int):
                    deleted += reply
                    del parts[tag]
            _raise_refusal(replies)
            limit.renew()

    try:
        _pool.run(settings, limit, delete_the_rest)
    except NearstoreError as error:
        # Any other code would promise that nothing has changed.
        if deleted > 0 and error.code != "UNKNOWN_OUTCOME":
            raise unknown_outcome(error) from None
        raise
    return deleted


def _hash_tag(key: bytes) -> bytes:
    tag, closing, _ = key.partition(b"{")[2].partition(b"}")
    return tag if tag and closing else key


def _split(settings: Settings, keys: list[bytes]) -> _Parts:
    if settings.scope == "node":
        return {b"": keys}
    parts: _Parts = {}
    for key in keys:
        parts.setdefault(_hash_tag(key), []).append(key)
    return parts


def _rounds(parts: _Parts) -> Iterator[list[bytes]]:
    """The tags whose commands go out together. A part that is too large for a round goes alone."""
    tags: list[bytes] = []
    round_bytes = 0
    for tag, keys in list(parts.items()):
        part_bytes = sum(map(len, keys)) + _FRAMING_BYTES_PER_KEY * len(keys)
        if len(tags) == _TAGS_PER_ROUND or (tags and round_bytes + part_bytes > _ROUND_BYTES):
            yield tags
            tags, round_bytes = [], 0
        tags.append(tag)
        round_bytes += part_bytes
    yield tags


def _raise_refusal(replies: Iterable[object]) -> None:
    """A lasting refusal comes before one that asks for another try."""
    refusals = [reply for reply in replies if isinstance(reply, Exception)]
    if refusals:
        raise min(refusals, key=lambda refusal: isinstance(refusal, TryAgain))
