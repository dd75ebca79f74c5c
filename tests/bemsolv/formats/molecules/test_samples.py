"""Files written by others, against the values that come with them."""

import json
import re
import tarfile

import numpy as np
import pytest

import bemsolv
from tests.bemsolv.formats.molecules.dialects import read_with_warnings


def cases(shared, *, readable):
    expected = json.loads((shared / "inputs" / "expected.json").read_text())["molecules"]
    for name, case in expected.items():
        options = {key: shared / "inputs" / case[key] for key in {"radii_file"} & case.keys()}
        if "stage" not in case and readable == ("error" not in case):
            yield shared / "inputs" / name, case, options


def test_every_sound_sample_gives_its_values(shared, subtests):
    for path, case, options in cases(shared, readable=True):
        with subtests.test(path.name):
            molecule, warnings = read_with_warnings(path, **options)
            found = {
                "n_atoms": len(molecule),
                "total_charge": None if molecule.charges is None else molecule.charges.sum(),
                "sum_radii": molecule.radii.sum(),
                "radii_from": molecule.radii_source,
                "extent": np.ptp(molecule.positions, axis=0).tolist(),
                "bbox_min": molecule.positions.min(axis=0).tolist(),
                "n_residues": molecule.residue_index[-1] + 1,
                "chains": sorted(set(molecule.chains)),
                "elements": molecule.elements.tolist(),
            }
            for key in found.keys() & case.keys():
                assert found[key] == pytest.approx(case[key], abs=1e-6), key
            if "n_models" in case:
                assert len(list(bemsolv.read_all(path))) == case["n_models"]
            if "warn" in case:
                assert any(case["warn"] in warning for warning in warnings)
            else:
                assert len(warnings) == len(molecule.left_out)


def test_every_faulty_sample_names_its_cause_and_line(shared, subtests):
    for path, case, options in cases(shared, readable=False):
        with subtests.test(path.name):
            with pytest.raises(bemsolv.InputError) as refusal:
                bemsolv.read(path, **options)
            message = str(refusal.value).replace(str(path), "").partition("The line reads")[0]
            assert any(word in message for word in case["message_names_any_of"])
            assert case["line"] is None or re.search(rf"line {case['line']}\b", message)


def test_a_charge_outside_is_read_and_can_be_named(shared):
    molecule = bemsolv.read(shared / "inputs" / "bad_charge_outside.pqr")
    assert molecule.describe(7).startswith("atom 8 (HO3 GOA 1, line 8 of ")


def test_real_pqr_files_equal_their_last_five_columns(shared):
    paths = sorted((shared / "molecules").glob("*.pqr"))
    assert paths
    for path in paths:
        molecule = bemsolv.read(path)
        rows = [line.split()[5:] for line in path.read_text().splitlines() if line]
        found = np.column_stack([molecule.positions, molecule.charges, molecule.radii])
        assert (found == np.array(rows, dtype=float)).all()


def test_all_of_freesolv_in_one_file(shared, tmp_path):
    with tarfile.open(shared / "molecules" / "freesolv-mol2.tar.gz") as archive:
        texts = [archive.extractfile(m).read() for m in archive if m.name.endswith(".mol2")]
    (tmp_path / "all.mol2").write_bytes(b"".join(texts))
    molecules = list(bemsolv.read_all(tmp_path / "all.mol2"))
    assert len({molecule.name for molecule in molecules}) == 642
    for molecule in molecules:
        assert abs(molecule.charges.sum()) < 0.01
        # The elements come from GAFF types; these files also spell them in the names.
        assert molecule.elements.tolist() == [n.rstrip("0123456789") for n in molecule.atom_names]
