"""Trajectories, series and scans end the same after a kill, or the loss of a worker."""

import json
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path

import psutil
import pytest

from bemsolv import Molecule, batch, mmpbsa, read_batch, scan
from bemsolv.batches.workers.local import LocalWorkers
from tests.bemsolv.batches.ions import wait_until
from tests.bemsolv.batches.test_cluster import cluster, loopback  # noqa: F401
from tests.bemsolv.workflows.endpoint.simulation import REQUEST, write_run

pytestmark = pytest.mark.filterwarnings("ignore:Left out, as", "ignore:There are too few frames")
HOST = Molecule([[0, 0, 0]], 2, -1)
POSES = [Molecule([[3.5 + k / 20, 0, 0]], 2, 1) for k in range(3)]


def test_a_killed_run_and_one_that_loses_a_dask_worker(cluster):  # noqa: F811
    write_run("a.gro", *(3.2 + k / 20 for k in range(8)))
    calm = mmpbsa("a.gro", "calm.csv", threads=1, **REQUEST)

    command = [sys.executable, "-m", "bemsolv", "mmpbsa", "a.gro", "-o", output := Path("cut.csv")]
    command += ["--topology", "a.top", "--ligand", "resname LIG", "--threads", "1", "--json"]
    with psutil.Popen(command) as first:
        try:
            wait_until(lambda: first.poll() or (output.exists() and output.stat().st_size))
        finally:
            first.kill()
    resumed = json.loads(subprocess.check_output(command))
    assert 0 < resumed["resumed"] < 8
    assert (resumed["mean"], resumed["standard_error"]) == (calm.mean, calm.standard_error)
    assert read_batch(output) == read_batch("calm.csv")

    address, _, workers = cluster

    def kill(stage):
        return stage.rows == 2 and workers[0].kill()

    lost = mmpbsa("a.gro", "dask.csv", scheduler=address, progress=kill, **REQUEST)
    assert (workers[0].poll(), lost.mean) == (-9, calm.mean)
    assert read_batch("dask.csv") == read_batch("calm.csv")

    ranked = batch(POSES, "poses.csv", receptor=HOST, scheduler=address)
    assert [row["coulomb_energy"] for row in read_batch("poses.csv")] == pytest.approx(
        [-332.0637 / 2 / r for r in (3.5, 3.55, 3.6)]
    )
    assert len(ranked.ranking) == 3
    request = {"ionic_strengths": [0, 0.1], "threads": 1}
    remote = scan(HOST, POSES[0], output="salt.csv", scheduler=address, **request)
    assert remote.rows == scan(HOST, POSES[0], **request).rows


def test_a_ligand_that_kills_its_worker_costs_only_its_row(inline, monkeypatch):
    def submit(_, task):
        is_fatal = any(part is POSES[1] for _, _, part in task.args[1])
        (future := Future()).set_result({"error": "died", "warnings": []} if is_fatal else task())
        return future

    monkeypatch.setattr(LocalWorkers, "submit", submit)
    batch(POSES, "out.csv", receptor=HOST)
    assert [row.get("error") for row in read_batch("out.csv")] == [None, "died", None]
