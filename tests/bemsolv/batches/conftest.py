from concurrent.futures import Future

import pytest

import bemsolv
from bemsolv.batches.workers.local import LocalWorkers


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def inline(monkeypatch):
    """Solve in this process, which saves starting workers. Gives the names that were solved."""
    names = []

    def solve(molecule, *arguments, solve=bemsolv.solve, **keywords):
        names.append(molecule.name)
        return solve(molecule, *arguments, **keywords)

    def submit(_, task):
        future = Future()
        future.set_result(task())
        return future

    monkeypatch.setattr(bemsolv, "solve", solve)
    monkeypatch.setattr(LocalWorkers, "submit", submit)
    return names
