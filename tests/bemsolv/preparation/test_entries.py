"""The shared raw structures and whole entries."""

import json
import re

import numpy as np
import pytest
from click.testing import CliRunner

from bemsolv.cli import main
from tests.bemsolv.preparation.models import atom, prepared

INHIBITOR = "5FO=CCCOc1ccc(cc1C1=NC(CC)=C(F)C(=O)N1)S(=O)(=O)N1CCN(C)CC1"


def test_the_small_cases(shared, monkeypatch, subtests):
    monkeypatch.chdir(shared / "preparation")
    cases = json.loads((shared / "preparation" / "expected.json").read_text())["cases"]
    for name, case in cases.items():
        if not case["command"].startswith("info"):
            continue
        with subtests.test(name):
            result = CliRunner().invoke(main, [*case["command"].split(), "--json"])
            if "or_says" in case and re.search(case["or_says"], result.stderr, re.I):
                continue
            found = json.loads(result.stdout)
            expected = case.get("equal", {})
            assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-3)
            assert re.search(case.get("says", ""), result.stderr, re.I)


def test_3shy_keeps_its_metals_and_its_ligand(shared):
    molecule, _ = prepared(shared / "structures" / "3shy.pdb", ligand_structure=INHIBITOR)
    assert molecule.charges[np.isin(molecule.elements, ["Zn", "Mg"])].tolist() == [2] * 4
    assert (molecule.residue_names == "5FO").sum() == 57
    zinc = atom(molecule, "ZN", 861)
    # As in the entry's LINK record.
    assert np.linalg.norm(atom(molecule, "NE2", 617) - zinc) == pytest.approx(2.40, abs=0.01)
    assert "HE2" not in molecule.atom_names[molecule.residue_numbers == 617]


def test_5ddr_keeps_its_ions_and_its_free_glutamines_are_neutral(shared):
    molecule, _ = prepared(shared / "structures" / "5ddr.pdb")
    assert np.isin(molecule.elements, ["K", "Cs", "Mg", "Na"]).sum() == 29
    for chain in "AB":
        free = molecule.subset((molecule.chains == chain) & (molecule.residue_names == "GLN"))
        assert (len(free), free.charges.sum()) == (20, pytest.approx(0, abs=1e-3))


def test_whole_proteins_lose_nothing_but_water_and_alternate_locations(shared):
    for path in shared / "structures" / "tyk2" / "protein.pdb", *(shared / "pka").glob("*.pdb"):
        molecule, _ = prepared(path)
        assert {group.reason for group in molecule.left_out} <= {"water", "alternate locations"}
        assert molecule.charges.sum() == pytest.approx(round(molecule.charges.sum()), abs=1e-3)
