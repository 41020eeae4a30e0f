"""Usage: hold_locks.py DIRECTORY locks|lease. Holds all that a reader can, until it is killed."""

import fcntl
import os
import signal
import sys
from pathlib import Path


def main(directory, kind):
    files = [entry for entry in Path(directory).iterdir() if entry.is_file()]
    if kind == "lease":
        signal.signal(signal.SIGIO, signal.SIG_IGN)
        for file in files:
            fcntl.fcntl(os.open(file, os.O_RDONLY), fcntl.F_SETLEASE, fcntl.F_WRLCK)
    else:
        for entry in [directory, *files]:
            descriptor = os.open(entry, os.O_RDONLY)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            fcntl.lockf(descriptor, fcntl.LOCK_SH)
    print("holding", *(file.name for file in files), flush=True)
    while True:
        signal.pause()


if __name__ == "__main__":
    main(*sys.argv[1:])
