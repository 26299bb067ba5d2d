"""One run at a time on a study's file, by a lock on ``study.csv.lock`` beside it.

The system releases the lock when its process ends, so the file of a killed run blocks nobody.
"""

import errno
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from ._draws import Key
from ._settings import Settings
from ._store import RowStore

_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP)  # as on some network drives


class StudyLock:
    """Within this, no other process or thread can start a run on the study at `path`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()  # the working folder may change during a run
        self._lock = FileLock(self._place(), blocking=False)
        self._taken: os.stat_result | None = None  # the very file that was locked
        self._is_read_only = False

    def _place(self) -> Path:
        """The lock's file, which is the same through every symbolic link to the study."""
        return Path(f"{self.path.resolve()}.lock")

    def __enter__(self) -> Self:
        place = self._place()
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise ValueError(
                f"{self.path} is in use by another run. Wait for that run to end, stop it, or "
                "choose another path."
            ) from None
        except OSError as error:
            self._go_without(error, place)
        else:
            self._taken = place.stat()
        return self

    def _go_without(self, error: OSError, place: Path) -> None:
        """Raise, unless the study is of use without its lock."""
        if error.errno in _NO_LOCKS:
            warnings.warn(
                f"{self.path} is on a drive without locks, so a second run on it would not be "
                "refused. Start only one at a time.",
                stacklevel=4,
            )
        elif error.errno not in _READ_ONLY:
            raise error
        elif place.exists() and os.access(place.parent, os.W_OK):
            raise ValueError(
                f"{self.path} may be in use by another user's run. If that has ended, delete "
                f"{place}. Otherwise choose another path."
            ) from error
        else:
            self._is_read_only = True  # a finished study can still be read

    def __exit__(self, *error: object) -> None:
        # Deleted before the release, after which it could be another run's.
        if self._lock.is_locked and not self.is_lost():
            with suppress(OSError):  # Windows deletes no open file; there, the release does it
                self._place().unlink()
        self._lock.release()

    def is_lost(self) -> bool:
        """Whether the locked file was deleted or replaced, which lets another run in."""
        if self._taken is None:
            return False
        try:
            return not os.path.samestat(self._taken, self._place().stat())
        except FileNotFoundError:
            return True

    def check(self) -> None:
        """Raise unless this run may write to the study."""
        if self._is_read_only:
            raise ValueError(
                f"{self.path} lacks some of these trials, and its folder is read-only. Copy the "
                "study with its .json file to another folder, or choose another path."
            )
        if self.is_lost():
            raise ValueError(
                f"The lock of {self.path} was deleted or moved, so another run may be using the "
                "file. This run has stopped writing to it. To resume, make the same call again."
            )


class LockedStore(RowStore):
    """A study's file, which is written only while the `lock` is this run's."""

    def __init__(
        self, lock: StudyLock, methods: Sequence[str], settings: Settings, keys: Sequence[str]
    ) -> None:
        self.lock = lock
        if lock.is_lost():  # while the graph was built
            lock.check()
        try:
            super().__init__(lock.path, methods, settings, keys)
        except OSError:
            lock.check()  # which names the cause, if that is a read-only folder
            raise

    @contextmanager
    def writing(self, fingerprints: Callable[[], dict[str, Any]]) -> Iterator[None]:
        """Within this, trials run. What they change in the `fingerprints` is no setting."""
        self.lock.check()
        before = fingerprints()
        try:
            yield
        finally:
            if not self.lock.is_lost():
                self.record.forget_state(before, fingerprints())

    def add(self, key: Key, results: Mapping[str, float]) -> None:
        self.lock.check()
        if not self.path.exists():  # deleted during the run, and a row alone would have no header
            self.record.save()
            self._rewrite()
        super().add(key, results)
