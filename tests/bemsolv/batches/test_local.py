"""Real processes, and real kills."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from bemsolv import ComputationError, InputError, batch, read_batch
from tests.bemsolv.batches.ions import born, wait_until, write_pqr


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_command_resumes_after_a_kill_that_leaves_no_worker_behind():
    charges = range(1, 31)
    write_pqr("a.pqr", *charges, "x")
    command = [sys.executable, "-m", "bemsolv", "batch", "a.pqr", "-o", "out.csv", "--threads", "1"]
    output = Path("out.csv")
    with psutil.Popen(command) as first:
        try:
            wait_until(lambda: first.poll() or (output.exists() and output.stat().st_size))
            first.suspend()
            [worker] = first.children()
            # A worker that holds the file would keep the next run out.
            assert not [file for file in worker.open_files() if file.path.endswith("out.csv")]
            with pytest.raises(InputError, match="Another run is writing"):
                batch("a.pqr", output)
        finally:
            first.kill()
    wait_until(lambda: has_ended(worker))

    kept = len(read_batch(output))
    with output.open("a") as file:
        file.write('"a:30",-1')
    second = subprocess.run([*command, "--json"], capture_output=True, text=True)
    assert second.returncode == 1
    assert second.stderr.endswith("Error: 1 of 31 rows in out.csv failed.\n")
    summary = json.loads(second.stdout)
    assert 0 < summary["resumed"] == kept < 30
    assert (summary["rows"], summary["settings"]["eps_in"]) == (31, 2)
    assert [row.get("polar_energy") for row in read_batch(output)] == [*map(born, charges), None]


def test_a_worker_that_dies_costs_one_row():
    before, killed = set(psutil.Process().children()), []

    def kill_once(stage):
        if stage.startswith("1 done"):
            # Stopped first, so that it dies with a molecule in hand and not between two.
            [worker] = set(psutil.Process().children()) - before
            worker.suspend()
            killed.append(timer := threading.Timer(2, worker.kill))
            timer.start()

    summary = batch(write_pqr("a.pqr", *range(1, 7)), "out.jsonl", threads=1, progress=kill_once)
    rows = read_batch("out.jsonl")
    assert (summary.failed, len(killed)) == (1, 1)
    assert "The worker died (signal 9)" in summary.first_errors[0]["error"]
    assert [row["model"] for row in rows] == [1, 2, 3, 4, 5, 6]
    assert all("error" in row or row["polar_energy"] == born(row["model"]) for row in rows)
    assert set(psutil.Process().children()) == before


def test_workers_that_cannot_start_leave_no_error_rows(monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    with pytest.raises(ComputationError, match="workers cannot start"):
        batch(write_pqr("a.pqr", 1), "out.csv")
    assert not Path("out.csv").exists()
