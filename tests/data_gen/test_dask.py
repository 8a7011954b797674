import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import pytest

from data_gen.build import label_dataset
from data_gen.executors import Dask
from shear_pl import ShearError
from shear_pl.solvers.labellers import BemLabeller
from shear_pl.training.config import build_job
from tests.support import compose, contents

distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
QUICK = BemLabeller(subdivisions=1)


def test_the_store_equals_the_local_one_though_a_worker_is_killed(tmp_path):
    sizes, path = {"train": 700, "val": 3, "test": 3}, tmp_path / "dask.zarr"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        victim = cluster.workers[0].pid
        job = pool.submit(label_dataset, path, sizes, 0, QUICK, 2, Dask(cluster.scheduler_address))
        while not (path / "train/status/c/0").exists() and not job.done():
            sleep(0.005)
        os.kill(victim, signal.SIGKILL)
        assert not job.done()
        job.result()
    label_dataset(tmp_path / "local.zarr", sizes, 0, QUICK, 1)
    assert contents(path) == contents(tmp_path / "local.zarr")


def test_without_an_address_workers_start_here(tmp_path):
    settings = "data.sizes={train:2,val:1,test:1}", f"data.path={tmp_path}/a.zarr", "solver=bem"
    config = compose("generate", "executor=dask", "workers=1", *settings)
    assert len(build_job(config, "data.builder")().read("train")) == 2


def test_a_scheduler_that_does_not_answer_is_named():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        with pytest.raises(ShearError, match="No Dask scheduler answers"):
            list(Dask(f"tcp://127.0.0.1:{ours.getsockname()[1]}", 0.2)(abs, [1], 1))
