"""Two runs never write to one study, and a lock never outlives its run."""

import errno
import multiprocessing
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from pandas.testing import assert_frame_equal

from ssl_lib.experiments import _store, run_trials

PATIENCE = 60  # seconds
IN_USE = "in use by another run. Wait"
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")


def first_class(W, y):
    return y.clip(0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.csv"


@pytest.fixture
def study(moons, path, monkeypatch):
    """Runs a study, and calls `meanwhile` when its first row has been saved."""
    _, W, truth, _ = moons
    pending = []
    add = _store.RowStore.add

    def add_and_call(*arguments):
        add(*arguments)
        if pending:
            pending.pop()()

    def run(name="first", trials=3, path=path, meanwhile=None):
        pending.extend([meanwhile] if meanwhile else [])
        method = first_class if name == "first" else lambda W, y: truth
        return run_trials(W, truth, {name: method}, 1, trials, n_jobs=1, progress=False, path=path)

    monkeypatch.setattr(_store.RowStore, "add", add_and_call)
    return run


def files(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


@pytest.mark.parametrize("other", ["study.csv", "link.csv", "linked/study.csv", "a/../study.csv"])
def test_a_second_thread_is_refused_by_any_path_to_the_file(study, path, monkeypatch, other):
    monkeypatch.chdir(path.parent)
    Path("a").mkdir()
    Path("link.csv").symlink_to(path)
    Path("linked").symlink_to(path.parent)

    def start_another():
        with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match=IN_USE):
            pool.submit(study, "second", path=other).result()

    rows = study(meanwhile=start_another)
    assert_frame_equal(pd.read_csv(path), rows)


@pytest.mark.parametrize("deleted", [["study.csv"], ["study.csv", "study.csv.json"]])
def test_deleting_the_file_lets_no_second_run_in_and_loses_no_row(study, path, deleted):
    def restart():
        for name in deleted:
            path.with_name(name).unlink()
        with pytest.raises(ValueError, match=IN_USE):
            study("second")

    rows = study(meanwhile=restart)
    assert_frame_equal(pd.read_csv(path), rows)
    assert_frame_equal(study(), rows)


def test_a_run_whose_lock_is_deleted_leaves_the_next_runs_files_alone(study, path):
    lock = FileLock(f"{path}.lock")
    expected = {}

    def restart():
        for file in path.parent.glob("study.csv*"):
            file.unlink()
        study("second")
        lock.acquire()  # as if the second run were still alive
        expected.update(files(path))

    with pytest.raises(ValueError, match="lock of .* was deleted"):
        study(meanwhile=restart)
    assert files(path) == expected
    assert pd.read_csv(path).second.tolist() == [100] * 3
    lock.release()


def test_a_run_keeps_its_file_when_the_working_folder_changes(study, path, monkeypatch):
    elsewhere = path.with_name("elsewhere")
    elsewhere.mkdir()
    monkeypatch.chdir(path.parent)
    rows = study(path=path.name, meanwhile=lambda: os.chdir(elsewhere))
    assert_frame_equal(pd.read_csv(path), rows)
    assert not list(elsewhere.iterdir())


def test_no_lock_is_left_after_an_interruption_or_an_end(study, path):
    with pytest.raises(KeyboardInterrupt):
        study(meanwhile=lambda: signal.default_int_handler(signal.SIGINT, None))
    assert set(files(path)) == {"study.csv", "study.csv.json"}
    study()
    assert set(files(path)) == {"study.csv", "study.csv.json"}


@needs_fork
def test_a_killed_run_resumes_although_its_forked_worker_lives(study, path):
    expected = study(path=None)
    context = multiprocessing.get_context("fork")
    workers = context.Queue()

    def work():
        workers.put(os.getpid())
        time.sleep(PATIENCE)

    def fork_and_wait():
        context.Process(target=work).start()
        time.sleep(PATIENCE)

    first = context.Process(target=study, kwargs={"meanwhile": fork_and_wait})
    first.start()
    worker = workers.get(timeout=PATIENCE)
    try:
        with pytest.raises(ValueError, match=IN_USE):
            study()
        first.kill()
        first.join()
        assert_frame_equal(study(), expected)
    finally:
        first.kill()
        os.kill(worker, signal.SIGKILL)
    assert set(files(path)) == {"study.csv", "study.csv.json"}


def refusing(code):
    """Permissions would not stop the superuser."""

    def refuse(*arguments, **options):
        raise OSError(code, os.strerror(code))

    return refuse


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_a_read_only_folder_gives_its_rows_and_takes_no_more(study, path, monkeypatch, code):
    expected = study()
    before = files(path)
    monkeypatch.setattr(FileLock, "acquire", refusing(code))
    monkeypatch.setattr(Path, "write_bytes", refusing(code))
    assert_frame_equal(study(), expected)
    for more in ({"trials": 4}, {"name": "second"}):
        with pytest.raises(ValueError, match="read-only. Copy"):
            study(**more)
    assert files(path) == before


def test_another_users_lock_is_respected(study, path, monkeypatch):
    Path(f"{path}.lock").touch()
    monkeypatch.setattr(FileLock, "acquire", refusing(errno.EACCES))
    with pytest.raises(ValueError, match="another user's run"):
        study()
    assert not path.exists()


def test_a_drive_without_locks_gives_a_warning(study, path, monkeypatch):
    monkeypatch.setattr(FileLock, "acquire", refusing(errno.ENOLCK))
    with pytest.warns(UserWarning, match="without locks"):
        rows = study()
    assert_frame_equal(pd.read_csv(path), rows)
