"""How much memory this process may still take."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

# Where a container sees its own limit, in the two versions of Linux's control groups.
CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


def available() -> int:
    """Bytes: the least that the machine, a container and the process's own limits leave."""
    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            limit, _ = process.rlimit(kind)
            if limit != psutil.RLIM_INFINITY:
                room.append(limit - taken)
        for file in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):  # no container, or a limit of "max"
                room.append(int(Path(file).read_text()) - used.rss)
    return max(min(room), 0)
