import os
from functools import partial

import numpy as np
import pytest

import bemsolv
from bemsolv.workflows import warming
from meshing.base.triples import dot, row

TINY = [partial(row, np.eye(3), 0), partial(dot, (1.0, 2.0, 3.0), (1.0, 2.0, 3.0))]


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """An empty cache, and a list that stands for all of the work."""
    monkeypatch.setenv("BEMSOLV_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(warming, "_samples", lambda: chosen)
    return (chosen := [])


def test_workers_compile_each_function_once(samples, tmp_path):
    samples += [TINY[0], *TINY]
    done = bemsolv.warm_up(threads=2)
    assert done.to_dict() == {"folder": str(tmp_path / "cache"), "compiled": 2}
    assert bemsolv.warm_up(threads=1).compiled == 0


def test_a_cache_that_keeps_nothing_is_an_error(samples, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(bemsolv.InputError, match="Set BEMSOLV_CACHE"):
        bemsolv.warm_up()
    (tmp_path / "cache").unlink()
    resource = pytest.importorskip("resource")
    samples += [partial(resource.setrlimit, resource.RLIMIT_FSIZE, (100, 100)), TINY[0]]
    with pytest.raises(bemsolv.InputError, match="Is its disk full"):
        bemsolv.warm_up(threads=1)


def test_the_death_of_a_worker_is_a_failed_computation(samples):
    samples += [partial(os._exit, 3), *TINY]
    with pytest.raises(bemsolv.ComputationError, match="exit status 3"):
        bemsolv.warm_up(threads=1)


def test_the_samples_of_a_first_run_leave_a_solve_no_sums_to_compile():
    from bemsolv.summation.tiles import compiled_kernel

    compiled_kernel.cache_clear()
    for sample in warming._coulomb, warming._ready_mesh:
        warming._quietly(sample)
    ahead = compiled_kernel.cache_info().currsize
    bemsolv.solve(warming._molecule(), bemsolv.Medium(ionic_strength=0.15))
    assert compiled_kernel.cache_info().currsize == ahead > 0
