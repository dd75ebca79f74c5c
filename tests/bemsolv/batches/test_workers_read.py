"""Tasks hold all that a worker needs."""

import os
from concurrent.futures import Future
from pathlib import Path

import pytest

from bemsolv import InputError, batch, read_batch
from bemsolv.batches import parcels
from bemsolv.batches.inputs import find_sources
from bemsolv.batches.job import Job, run
from bemsolv.batches.workers.local import LocalWorkers
from bemsolv.formats.molecules.options import Reading
from bemsolv.progress import silent
from tests.bemsolv.batches.ions import born, mol2, write_pdb, write_pqr
from tests.bemsolv.formats.simulations.systems import Atom, write_gro

ITP = "[ moleculetype ]\nLIG 1\n[ atoms ]\n1 C 1 LIG C 1 {} 12.011\n"


@pytest.fixture(autouse=True)
def elsewhere(inline, monkeypatch, tmp_path_factory, folder):
    """Each task goes to a new worker, in a folder without our files. Gives the tasks."""
    empty, tasks = tmp_path_factory.mktemp("empty"), []

    def submit(_, task):
        tasks.append(task)
        parcels._unpacked.clear()
        os.chdir(empty)
        (future := Future()).set_result(task())
        os.chdir(folder)
        return future

    monkeypatch.setattr(LocalWorkers, "submit", submit)
    return tasks


def test_the_files_beside_an_input_travel_with_it():
    Path("a.mol2").write_text(mol2("ion", 1))
    Path("radii.txt").write_text("C 2.5\n")
    batch("a.mol2", "out.csv", radii_file="radii.txt")
    assert read_batch("out.csv")[0]["polar_energy"] == born(1, 2.5)

    Path("b.dat").write_text("   0.00000   0.00000   0.00000    1    2    1\n")
    Path("b.rad").write_text("    1   2.00000\n")
    batch("b.dat", "connolly.csv")
    assert read_batch("connolly.csv")[0]["atoms"] == 1


def test_a_structure_is_prepared_there_with_its_ligand_file():
    Path("iron.smi").write_text("[Fe+3]\n")
    request = {"inputs": write_pdb("a.pdb", "XFE", "FE"), "ligand_structure": "XFE=iron.smi"}
    batch(output="out.csv", **request)
    assert read_batch("out.csv")[0]["polar_energy"] == born(3, 1.252)
    assert batch(output="out.csv", **request).resumed == 1
    Path("iron.smi").write_text("[Fe+2]\n")
    with pytest.raises(InputError, match="ligand or radii file"):
        batch(output="out.csv", **request)


def test_a_large_file_is_sent_again_only_to_a_worker_that_lacks_it(elsewhere):
    Path("a.pqr").write_text("REMARK\n" * 20_000 + Path(write_pqr("a.pqr", 1, 2)).read_text())
    batch("a.pqr", "out.csv")
    assert [row["polar_energy"] for row in read_batch("out.csv")] == [born(1), born(2)]
    assert [task.args[1][0][0].content is not None for task in elsewhere] == [True, False, True]


def test_what_a_topology_includes_counts_in_the_checksum():
    Path("t.top").write_text('#include "ion.itp"\n[ molecules ]\nLIG 1\n')
    Path("ion.itp").write_text(ITP.format(1))
    write_gro("c.gro", [Atom("C", "LIG", 1, 0, 0)], [[1, 1, 1]])
    batch("c.gro", "out.csv", topology="t.top")
    assert read_batch("out.csv")[0]["polar_energy"] == born(1, 1.7)
    Path("ion.itp").write_text(ITP.format(2))
    with pytest.raises(InputError, match="or the topology"):
        batch("c.gro", "out.csv", topology="t.top")


def net_charge(molecule, **_):
    return {"area": float(molecule.charges.sum()), "error_estimate": 0.0}


def test_another_kind_of_work_has_its_own_keys_and_resumes():
    keys = "name area error_estimate source input model checksum schema_version settings"
    job = Job(
        sources=lambda stack: find_sources([write_pqr("a.pqr", 1, 2)], Reading(), "o.csv", stack),
        work=net_charge,
        keys=keys.split(),
        settings={"kind": "charges"},
    )
    assert [run(job, "o.csv", LocalWorkers(1, None), silent).resumed for _ in "12"] == [0, 2]
    assert [(list(row), row["area"]) for row in read_batch("o.csv")] == [
        (keys.split(), 1),
        (keys.split(), 2),
    ]
