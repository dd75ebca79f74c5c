import numpy as np
import pytest
from MDAnalysis.guesser.tables import vdwradii
from rdkit import Chem

from bemsolv.preparation.radii import assign, element_from_name


def test_bondi_agrees_with_the_table_of_mdanalysis():
    # That table takes hydrogen from Rowland and Taylor, and misspells three symbols.
    expected = {symbol.capitalize(): radius for symbol, radius in vdwradii.items()} | {"H": 1.2}
    expected = {symbol: expected[symbol] for symbol in expected.keys() - {"Rr", "Aa", "Hh"}}
    blank = [""] * len(expected)
    radii, _ = assign("bondi", list(expected), blank, blank, {})
    assert dict(zip(expected, radii, strict=True)) == expected


@pytest.mark.parametrize(
    ("sequence", "flavour"), [("ACDEFGHIKLMNPQRSTVWY", 0), ("ACGU", 2), ("ACGT", 6)]
)
def test_protor_follows_the_chemistry_of_each_group(sequence, flavour):
    """Tsai's radii go by element, bonds and hydrogens, which RDKit knows for each residue."""
    radius = {("C", 3, False): 1.61, ("C", 3, True): 1.76, ("C", 4, True): 1.88, ("O", 1): 1.42}
    radius |= {("O", 2): 1.46, "N": 1.64, "S": 1.77, "P": 1.80}
    atoms = list(Chem.MolFromSequence(sequence, flavor=flavour).GetAtoms())
    expected = []
    for atom in atoms:
        kind = atom.GetSymbol(), atom.GetTotalDegree(), atom.GetTotalNumHs() > 0
        expected.append(radius.get(kind) or radius.get(kind[:2]) or radius[kind[0]])
    sites = [atom.GetPDBResidueInfo() for atom in atoms]
    radii, source = assign(
        "protor",
        [atom.GetSymbol() for atom in atoms],
        [site.GetName().strip() for site in sites],
        [site.GetResidueName().strip() for site in sites],
        {},
    )
    assert (radii.tolist(), source) == (expected, "protor")


def test_protor_covers_hydrogens_and_leaves_ligands_to_bondi():
    elements, residues = ["H", "H", "Fe", "Gd"], ["ALA", "HEM", "HEM", "GD"]
    radii, source = assign("protor", elements, elements, residues, {})
    np.testing.assert_array_equal(radii, [0, 1.2, 2.05, np.nan])
    assert source == "protor; bondi for GD, HEM; Fe from Batsanov"


@pytest.mark.parametrize(
    ("atom", "residue", "element"),
    [
        ("CA", "ALA", "C"),
        ("CA", "CA", "Ca"),
        ("NA", "HEM", "N"),
        ("Na+", "Na+", "Na"),
        ("SOD", "SOD", "Na"),
        ("1HG2", "THR", "H"),
        ("HG", "HG", "Hg"),
        ("CL2", "LIG", "Cl"),
        ("SE", "MSE", "Se"),
        ("N1", "C", "N"),
        ("P", "U", "P"),
        ("EPW", "WAT", "Lp"),
        ("GD", "GD", "Gd"),
        ("X", "XXX", ""),
        ("", "", ""),
    ],
)
def test_element_from_name(atom, residue, element):
    assert element_from_name(atom, residue) == element
