"""A real Dask scheduler and two workers, all on the loopback interface."""

import json
import socket
import subprocess
import sys
from concurrent.futures import Future
from contextlib import ExitStack
from pathlib import Path

import pytest

from bemsolv import ComputationError, InputError, batch, read_batch
from bemsolv.batches.workers.cluster import DaskWorkers
from tests.bemsolv.batches.ions import born, wait_until, write_pqr

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

# Dask would find this machine's address by routing to a public one.
LAUNCH = """\
import distributed.utils
distributed.utils._get_ip = lambda *_, **__: "127.0.0.1"
from distributed.cli.dask_{} import main
main()
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def loopback(monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")


@pytest.fixture
def cluster(tmp_path_factory):
    """The address, the scheduler and the workers. They run in a folder without our inputs."""
    elsewhere = tmp_path_factory.mktemp("cluster")
    card = elsewhere / "scheduler.json"
    with ExitStack() as stack:

        def start(kind, *words):
            command = [sys.executable, "-c", LAUNCH.format(kind), *LOOPBACK, *words]
            process = stack.enter_context(subprocess.Popen(command, cwd=elsewhere))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_until(lambda: scheduler.poll() or (card.exists() and card.read_text().endswith("}")))
        address = json.loads(card.read_text())["address"]
        own = ["--nthreads", "1", "--no-nanny", "--local-directory", elsewhere]
        workers = [start("worker", address, *own) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, scheduler, workers


def test_the_loss_of_a_worker_loses_no_row_and_of_the_scheduler_blames_none(cluster):
    address, scheduler, workers = cluster
    write_pqr("a.pqr", *range(1, 21), "x")

    def killing(process):
        return lambda stage: stage.startswith("5 done") and process.kill()

    summary = batch("a.pqr", "out.jsonl", scheduler=address, progress=killing(workers[0]))
    assert (workers[0].poll(), summary.failed) == (-9, 1)
    energies = [row.get("polar_energy") for row in read_batch("out.jsonl")]
    assert energies == [*map(born, range(1, 21)), None]

    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        pytest.raises(ComputationError, match="The same command resumes"),
    ):
        batch("a.pqr", "cut.jsonl", scheduler=address, progress=killing(scheduler))
    rows = read_batch("cut.jsonl")
    assert len(rows) >= 5
    assert all(row["polar_energy"] == born(row["model"]) for row in rows)


def test_a_scheduler_that_does_not_answer_is_bad_input():
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            batch(write_pqr("a.pqr", 1), "out.csv", scheduler=address)
    assert not Path("out.csv").exists()


def test_a_molecule_that_outlives_the_schedulers_patience_gets_an_error_row():
    future = Future()
    future.set_exception(distributed.KilledWorker("task", None, 3))
    assert "The worker died" in DaskWorkers("unused", None, None).result(future)["error"]


@pytest.fixture
def small_cluster():
    """The workers of a batch, and a client, on one worker that lives in this process."""
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    sizes = {"n_workers": 1, "threads_per_worker": 1, "memory_limit": 1e12}
    with (
        distributed.LocalCluster(processes=False, **options, **sizes) as local,
        DaskWorkers(local.scheduler_address, None, None) as workers,
    ):
        yield workers, local.workers[0]


def test_a_task_gets_less_memory_than_would_pause_its_worker(small_cluster):
    workers, worker = small_cluster
    limit = worker.memory_manager.memory_limit / 1e9
    assert workers.result(workers.submit(dict)) == {
        "threads": 1,
        "memory": pytest.approx(0.8 * limit),
    }


def test_a_worker_with_other_code_is_refused(small_cluster, monkeypatch):
    workers, _ = small_cluster
    versions = iter(["ours", "theirs"])
    monkeypatch.setattr("bemsolv.batches.workers.cluster._version", lambda: next(versions))
    with pytest.raises(ComputationError, match="has another version of bemsolv"):
        workers.result(workers.submit(dict))


def test_workers_that_stay_paused_end_the_batch(small_cluster, monkeypatch):
    workers, worker = small_cluster
    monkeypatch.setattr("bemsolv.batches.workers.cluster._PATIENCE", 0)
    worker.memory_manager.memory_pause_fraction = 1e-9
    with (
        pytest.warns(UserWarning, match="All Dask workers are paused"),
        pytest.raises(ComputationError, match="higher --memory-limit"),
    ):
        wait_until(lambda: not workers.room())
