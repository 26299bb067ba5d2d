"""How much memory this process may still take."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

# Linux limits a container's memory through control groups, which it shows as folders.
GROUPS = Path("/sys/fs/cgroup")
OWN_GROUPS = Path("/proc/self/cgroup")
LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # by folder, in both versions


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
        room += [limit - used.rss for limit in _container_limits()]
    return max(min(room), 0)


def _container_limits() -> Iterator[int]:
    """The limits of this process's control groups, and of all the groups above them."""
    with suppress(OSError):
        for line in OWN_GROUPS.read_text().splitlines():  # number:controllers:/path
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            for group in (own, *own.parents):
                for folder, name in LIMIT_FILES.items():
                    with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                        yield int((GROUPS / folder / group / name).read_text())
