from concurrent.futures import Future

import pytest

from bemsolv.batches import outcomes
from bemsolv.batches.local import LocalWorkers


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def inline(monkeypatch):
    """Solve in this process, which saves starting workers. Gives the names that were solved."""
    names = []

    def submit(_, molecule, keywords):
        if molecule.name != "the trial atom":
            names.append(molecule.name)
        future = Future()
        future.set_result(outcomes.solved(molecule, keywords))
        return future

    monkeypatch.setattr(LocalWorkers, "submit", submit)
    # The cache is a global setting of JAX, and would outlast the test.
    monkeypatch.setattr(outcomes, "_enable_cache", lambda: None)
    return names
