"""The trial runner on a local cluster of two worker processes."""

import psutil
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

from ssl_lib import PoissonLearning, SegregationLearning
from ssl_lib.experiments import _store, run_trials

pytestmark = pytest.mark.slow
METHODS = {"poisson": PoissonLearning(), "segregation": SegregationLearning()}


@pytest.mark.parametrize("end_a_worker", [False, True])
def test_rows_equal_a_serial_run(moons, tmp_path, monkeypatch, end_a_worker):
    _, W, truth, _ = moons
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        add, copies, written = _store.RowStore.add, [], []

        def watch(store, key, values):
            add(store, key, values)
            written.append(key)
            if len(written) == 10:
                held = client.run(lambda dask_worker: [str(name) for name in dask_worker.data])
                copies.extend(sum("_Study" in name for name in names) for names in held.values())
                if end_a_worker:
                    psutil.Process(next(iter(cluster.workers.values())).pid).kill()

        monkeypatch.setattr(_store.RowStore, "add", watch)
        address, path = cluster.scheduler_address, tmp_path / "rows.csv"
        rows = run_trials(W, truth, METHODS, [1, 2], 60, scheduler=address, path=path)
    assert copies == [1, 1]
    assert_frame_equal(rows, run_trials(W, truth, METHODS, [1, 2], 60, n_jobs=1), check_exact=True)
