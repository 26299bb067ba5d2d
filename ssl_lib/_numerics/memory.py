"""How much memory this process may still take."""

from contextlib import suppress
from pathlib import Path

import psutil

# Where a container sees its own limit, in the two versions of Linux's control groups.
CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


def available() -> int:
    """Bytes: the least that the machine and a container leave."""
    room = [psutil.virtual_memory().available]
    for file in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or a limit of "max"
            room.append(int(Path(file).read_text()) - psutil.Process().memory_info().rss)
    return max(min(room), 0)
