import dataclasses
import pickle

import numpy as np
import pytest

from bemsolv import InputError, Molecule
from bemsolv.molecule import LeftOut

TWO = [[0, 0, 0], [1, 0, 0]]


@pytest.fixture
def labelled():
    return Molecule(
        np.arange(15).reshape(5, 3),
        [1, 2, 3, 4, 0],
        [0.1, 0.2, 0.3, 0.4, 0.5],
        name="x",
        atom_names=["N", "CA", "N", "N", "HO3"],
        residue_names="GLY",
        residue_numbers=[52, 52, 52, 52, 1],
        insertion_codes=["", "", "A", "A", ""],
        chains=["A", "A", "A", "B", "B"],
        sources="x.pqr",
        lines=[3, 4, 5, 7, 8],
        radii_source="file",
        left_out=(LeftOut("water", ("O HOH 9",)),),
    )


def test_arrays_are_read_only_copies_in_double_precision():
    positions = np.array(TWO, dtype=float)
    molecule = Molecule(positions, np.float32(2), [1, -1])
    positions[0] = 9
    assert molecule.positions.tolist() == TWO
    for array in molecule.positions, molecule.radii, molecule.charges:
        assert (array.dtype, array.flags.writeable, array.flags.c_contiguous) == (
            float,
            False,
            True,
        )
    with pytest.raises(dataclasses.FrozenInstanceError):
        molecule.radii = None
    assert Molecule(TWO, 1).charges is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], []), "no atoms"),
        (([0, 0, 0], 1), r"shape \(3,\)"),
        (([[0, 0, 0], [1, 0]], 1), "positions must be"),
        ((np.array(TWO) * 1j, 1), "complex"),
        ((TWO, [1]), r"radii has shape \(1,\), but there are 2"),
        ((TWO, 1, [1, 2, 3]), "charges has shape"),
        ((TWO, "large"), "radii must be"),
        ((TWO, None), "not a finite"),
        (([[0, 0, 0], [0, np.nan, 0]], 1), "coordinate nan of atom 2 is not a finite"),
        ((TWO, 1, [0, np.inf]), "charge inf of atom 2"),
        ((TWO, [1, -1]), "atom 2 is negative"),
        ((TWO, 0), "All radii .* zero"),
        (([[0, 0, -2e6]], 1), "limit of 1,000,000 Å"),
        ((TWO, [1, 2e4]), "atom 2 is beyond the limit"),
    ],
)
def test_faulty_arrays(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Molecule(*arguments)


def test_residues_and_descriptions(labelled):
    assert labelled.residue_index.tolist() == [0, 0, 1, 2, 3]
    assert labelled.describe(2) == "atom 3 (N GLY A 52A, line 5 of x.pqr)"
    assert Molecule(TWO, 1).describe(-1) == "atom 2"


@pytest.mark.parametrize("atoms", [[3, 4], slice(3, None), np.arange(5) > 2])
def test_subset(labelled, atoms):
    part = labelled.subset(atoms)
    assert (part.charges.tolist(), part.residue_index.tolist()) == ([0.4, 0.5], [0, 1])
    assert part.describe(1) == "atom 2 (HO3 GLY B 1, line 8 of x.pqr)"
    assert (part.radii_source, part.left_out) == ("file", labelled.left_out)


@pytest.mark.parametrize("atoms", [[], [5], [True], np.zeros(5, dtype=bool), "A"])
def test_faulty_subset(labelled, atoms):
    with pytest.raises(InputError, match="of x"):
        labelled.subset(atoms)


def test_join(labelled):
    ion = Molecule([[20, 0, 0]], 2, 1, name="ion", residue_numbers=1, chains="B", sources="ion.pqr")
    both = labelled.join(ion)
    assert (len(both), both.name, both.radii_source) == (6, "x + ion", "file + arrays")
    assert both.residue_index.tolist() == [0, 0, 1, 2, 3, 4]
    assert (both.charges[-1], both.describe(4)) == (1, labelled.describe(4))
    with pytest.raises(InputError, match="molecule has no charges"):
        labelled.join(Molecule(TWO, 1))


def test_replace_and_pickle_keep_the_labels(labelled):
    moved = pickle.loads(pickle.dumps(dataclasses.replace(labelled, positions=-labelled.positions)))
    assert (moved.positions[4, 2], moved.describe(4)) == (-14, labelled.describe(4))
    with pytest.raises(InputError, match="negative"):
        dataclasses.replace(labelled, radii=-1)
