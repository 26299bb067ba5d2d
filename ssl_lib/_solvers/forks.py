"""Keep a forked child from waiting for ever.

A fork copies every lock, but only the thread that forks. Nobody would release a lock that another
thread held at that moment.
"""

import os
import sys
from collections.abc import Callable
from functools import cached_property
from threading import RLock
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

_CAN_FORK = hasattr(os, "register_at_fork")  # Windows cannot
_PACKAGE = __name__.partition(".")[0]


def wait_for(lock: Any) -> None:
    """Let a fork wait until no other thread holds this reentrant lock."""
    if _CAN_FORK:
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )


def in_child(mend: Callable[[], None]) -> None:
    """Call `mend` in every forked child, before it does anything else."""
    if _CAN_FORK:
        os.register_at_fork(after_in_child=mend)


def _renew_property_locks() -> None:
    """Give each cached property of the library a new lock. The child computes what is missing."""
    modules = [module for name, module in sys.modules.items() if name.startswith(f"{_PACKAGE}.")]
    values = [value for module in modules for value in vars(module).values()]
    for cls in filter(lambda value: isinstance(value, type), values):
        for member in vars(cls).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = RLock()


wait_for(global_compiler_lock)  # held while a kernel is compiled, or loaded from its cache
if sys.version_info < (3, 12):  # later, a cached property has no lock
    in_child(_renew_property_locks)
