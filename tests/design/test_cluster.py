"""A real Dask scheduler and workers, all started here and bound to loopback."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import halfwave as hw
from halfwave.design import grid_study
from halfwave.design._workers import dask_cluster

distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"


@pytest.fixture
def scheduler(tmp_path):
    import dask

    with (
        dask.config.set(temporary_directory=str(tmp_path)),
        distributed.LocalCluster(
            n_workers=0, host=LOOPBACK, protocol="tcp://", scheduler_port=0, dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
    ):  # fmt: skip
        yield cluster.scheduler


def start_worker(address, folder, cleanup):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", LOOPBACK, "--nthreads", "1"]
    command += ["--no-nanny", "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", "--local-directory", folder]
    paths = [str(Path(hw.__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    worker = cleanup.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
    cleanup.callback(worker.kill)
    return worker


def test_a_study_survives_the_death_of_a_worker(scheduler, dipole, tmp_path):
    vary, limits = {"length": np.linspace(10, 11, 20), "wire": [1e-3, 2e-3, 4e-3]}, ["swr<2"]
    grid_study(dipole, vary, limits=limits, path=tmp_path / "local.csv")
    unfinished = []

    def kill_one(done):
        if done >= 0.2 and not unfinished:
            unfinished.append(sum(task.state != "memory" for task in list(scheduler.tasks.values())))
            workers[0].kill()

    with ExitStack() as cleanup:
        workers = [start_worker(scheduler.address, tmp_path, cleanup) for _ in range(2)]
        with distributed.Client(scheduler.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        with dask_cluster(scheduler.address) as executor:
            grid_study(
                dipole, vary, limits=limits, path=tmp_path / "dask.csv", executor=executor, progress=kill_one
            )
        assert unfinished[0] > 0
        assert workers[0].wait(10) != 0
        assert workers[1].poll() is None
    assert (tmp_path / "dask.csv").read_text() == (tmp_path / "local.csv").read_text()


def test_a_scheduler_without_workers_is_an_error(scheduler):
    with pytest.raises(hw.HalfwaveError, match="has no workers"), dask_cluster(scheduler.address, patience=1):
        pass


def test_an_unreachable_scheduler_is_an_error():
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))  # ours, and not listening
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        with (
            pytest.raises(hw.HalfwaveError, match="no Dask scheduler answers"),
            dask_cluster(address, patience=0.3),
        ):
            pass
