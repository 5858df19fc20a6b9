import os
import signal
import sys
import time

import numpy as np
import pytest

import sbcodec

zarr, distributed = pytest.importorskip("zarr", "3.1"), pytest.importorskip("distributed")
dask = pytest.importorskip("dask.array")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_every_sample_is_right_though_a_worker_is_killed_while_it_writes(tmp_path):
    data = np.random.default_rng(0).integers(-40, 41, (12, 256, 256)).cumsum(axis=2).astype(np.int16)
    shard, victim = (1, 256, 128), tmp_path / "victim"
    keywords = {"chunks": (1, 128, 64), "shards": shard, "serializer": sbcodec.zarr.SBCCodec(), "compressors": None}
    array = zarr.create_array(tmp_path / "a.zarr", shape=data.shape, dtype=data.dtype, **keywords)

    def stall_in_the_third_shard():
        """Its bytes are then in a file that has not yet been given its name."""
        renames = iter(range(10**6))

        def watch(event, arguments):
            if event == "os.rename" and "a.zarr" in str(arguments[0]) and next(renames) == 2:
                victim.touch()
                time.sleep(600)

        sys.addaudithook(watch)
        return os.getpid()

    settings = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        (process,) = client.run(stall_in_the_third_shard, workers=list(client.nthreads())[:1]).values()
        writing = client.compute(dask.store(dask.from_array(data, chunks=shard), array, lock=False, compute=False))
        deadline = time.monotonic() + 120
        while not victim.exists():
            assert time.monotonic() < deadline and not writing.done()
            time.sleep(0.01)
        assert not np.array_equal(array[...], data)
        os.kill(process, signal.SIGKILL)
        writing.result(timeout=120)
        assert process not in client.run(os.getpid).values()
        assert np.array_equal(dask.from_zarr(str(tmp_path / "a.zarr")).compute(), data)
