"""A lock on a file, which the system releases when its process ends, however that happens."""

import sys


def try_lock(descriptor: int) -> bool | None:
    """Whether the lock was free and is now ours. None on a file system that has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True
