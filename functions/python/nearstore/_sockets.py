"""Reaching the sidecar's sockets, and saying what to do when that fails."""

import errno
import os
import select
import socket

from ._errors import NearstoreError
from ._time_limit import TimeLimit, TryAgain

# The sidecar is restarting, or its queue of new connections is full.
_PASSING_ERRORS = (errno.ENOENT, errno.ECONNREFUSED, errno.ECONNRESET, errno.EAGAIN)
# A socket that this process never saw is more likely unmounted than in the middle of a restart.
_UNSEEN_SOCKET_TIMEOUT_S = 1

_reached_directories: set[str] = set()


def open_socket(directory: str, name: str, limit: TimeLimit) -> socket.socket:
    path = os.path.join(directory, name)
    stream = socket.socket(socket.AF_UNIX)
    try:
        limit.apply_to(stream)
        stream.connect(path)
    except OSError as error:
        stream.close()
        if isinstance(error, socket.timeout):
            raise
        message = _explain(error, path)
        is_unseen = error.errno == errno.ENOENT and directory not in _reached_directories
        is_hopeless = is_unseen and limit.elapsed_s() > _UNSEEN_SOCKET_TIMEOUT_S
        if error.errno in _PASSING_ERRORS and not is_hopeless:
            raise TryAgain(message) from None
        raise NearstoreError("UNAVAILABLE", message) from None
    _reached_directories.add(directory)
    return stream


def has_input(stream: socket.socket) -> bool:
    """Whether there are bytes to read, or the other end has closed."""
    poller = select.poll()
    poller.register(stream, select.POLLIN)
    return bool(poller.poll(0))


def _explain(error: OSError, path: str) -> str:
    if error.errno == errno.ENOENT:
        return (
            f"there is no socket at {path}. Run the sidecar on this node and mount its socket "
            "directory read-only into the action's container at /run/nearstore: on Kubernetes "
            "with a hostPath volume in whisk.kubernetes.pod-template, and on Docker with "
            "-v /run/nearstore:/run/nearstore:ro. If it is elsewhere, set NEARSTORE_SOCKET_DIR."
        )
    if error.errno == errno.EACCES:
        return f"this user may not open {path}; with --auth none only the sidecar's own user may"
    return f"cannot connect to the sidecar at {path}: {error.strerror or error}"
