import numpy as np
import pytest

from bemsolv import InputError, Molecule
from bemsolv.workflows.selection import split

COMPLEX = Molecule(
    np.arange(21).reshape(7, 3),
    1.5,
    0,
    chains=list("AAAABBB"),
    residue_names=["ALA", "GLY", "GLY", "SER", "ALA", "017", "52"],
    residue_numbers=[-2, 52, 52, 53, 53, 17, 300],
    insertion_codes=["", "", "B", "", "", "", ""],
)


@pytest.mark.parametrize(
    ("chain", "residue", "atoms"),
    [
        ("B", None, [4, 5, 6]),
        (None, "ALA", [0, 4]),
        ("B", "ALA", [4]),
        (None, "B:53, 52B", [2, 4]),
        (None, [-2, 300], [0, 6]),
        (None, "-5-52", [0, 1, 2, 5]),
        (None, "017", [5]),
        ("A", 52, [1]),
    ],
)
def test_what_a_selection_holds(chain, residue, atoms):
    whole, chosen, (rest, part) = split(COMPLEX, None, chain=chain, residue=residue)
    assert np.flatnonzero(chosen).tolist() == atoms
    assert np.array_equal(part.positions, whole.positions[atoms])
    assert np.array_equal(rest.positions, np.delete(whole.positions, atoms, axis=0))


@pytest.mark.parametrize(
    ("chain", "residue", "words"),
    [
        (None, None, "either two molecules"),
        ("A,C", None, "no chain 'C'. Its chains are 'A', 'B'"),
        ("A,B", None, "every atom"),
        ("", None, "cannot be ''"),
        (None, "ALA,DAP", "no residue 'DAP'. The names there are 'ALA', 'GLY'"),
        ("B", "SER", "no residue 'SER'"),
        ("B", "A:52", "Check the chain"),
        (None, 53, "Say which, as in 'A:53'"),
        (None, 52, "name of one residue and the number of another"),
        (None, "9" * 30, "no residue"),
    ],
)
def test_a_slip_is_refused(chain, residue, words):
    with pytest.raises(InputError, match=words):
        split(COMPLEX, None, chain=chain, residue=residue)


def test_no_residue_spans_two_molecules():
    ion = Molecule([[0, 0, 0]], 2, 1)
    assert split(ion, ion, chain=None, residue=None)[0].residue_index.tolist() == [0, 1]
    with pytest.raises(InputError, match="either two molecules"):
        split(COMPLEX, ion, chain="A", residue=None)
