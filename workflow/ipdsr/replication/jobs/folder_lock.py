"""This module allows one run at a time in a folder, by a lock that the system lifts however the process ends."""

import errno
import sys
from pathlib import Path
from typing import IO


def lock_folder(folder: Path) -> IO[str]:
    """Lock the folder until the returned file is closed. If another run has the lock, exit with a message."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / ".lock").open("a")
    except OSError as error:
        sys.exit(f"ipdsr: error: {folder}: cannot write there: {error.strerror}")
    try:
        _lock(file.fileno())
    except OSError as error:
        # Any other error is from a file system without locks, as some clusters have.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            file.close()
            sys.exit(f"ipdsr: error: {folder}: another run is writing there")
    return file


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        return
    try:
        import fcntl
    except ImportError:
        return
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
