"""Structures that RDKit builds for the tests, as lines of PDB files."""

import warnings
from collections import Counter
from functools import cache

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem

import bemsolv


@cache
def _embedded(text, flavor):
    mol = Chem.MolFromSmiles(text) if flavor is None else Chem.MolFromSequence(text, flavor=flavor)
    mol = Chem.AddHs(mol, addResidueInfo=flavor is not None)
    AllChem.EmbedMolecule(mol, randomSeed=3, useRandomCoords=True)
    AllChem.MMFFOptimizeMolecule(mol, maxIters=300)
    return mol


def conformer(smiles):
    """An RDKit molecule with hydrogens and coordinates."""
    return Chem.Mol(_embedded(smiles, None))


def site(name, residue, number, position, element, chain="A"):
    x, y, z = position
    return (
        f"ATOM      1 {name if len(name) > 3 else ' ' + name:4} {residue:>3}".ljust(21)
        + f"{chain}{number:4}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00          {element:>2}"
    )


def polymer(sequence, *, flavor=0, hydrogens=False, chain="A", shift=0.0):
    """A neutral peptide, or with RDKit's other flavors a nucleic acid."""
    mol = _embedded(sequence, flavor)
    positions = mol.GetConformer().GetPositions() + np.array([shift, 0, 0])
    lines = []
    for atom in mol.GetAtoms():
        if hydrogens or atom.GetSymbol() != "H":
            info = atom.GetPDBResidueInfo()
            labels = info.GetName().strip(), info.GetResidueName().strip(), info.GetResidueNumber()
            lines.append(site(*labels, positions[atom.GetIdx()], atom.GetSymbol(), chain))
    return lines


def compound(smiles, residue="LIG", *, hydrogens=False, shift=0.0, number=90):
    """One residue, whose atoms have arbitrary names."""
    mol = _embedded(smiles, None)
    positions = mol.GetConformer().GetPositions() + np.array([shift, 0, 0])
    return [
        site(f"{a.GetSymbol().upper()}{k + 1}", residue, number, positions[k], a.GetSymbol())
        for k, a in enumerate(mol.GetAtoms())
        if hydrogens or a.GetSymbol() != "H"
    ]


def residues(smiles, *parts):
    """Several residues of one compound: "SER 2 N CA ..." names the next atoms of the SMILES."""
    mol = _embedded(smiles, None)
    labels = [
        (n, name, int(number)) for name, number, *names in map(str.split, parts) for n in names
    ]
    assert len(labels) == mol.GetNumHeavyAtoms()
    positions = mol.GetConformer().GetPositions()
    lines = [
        site(*label, positions[k], mol.GetAtomWithIdx(k).GetSymbol())
        for k, label in enumerate(labels)
    ]
    return sorted(lines, key=number_of)


def number_of(line):
    return int(line[22:26])


def name_of(line):
    return line[12:16].strip()


def position_of(lines, name, number):
    [line] = [line for line in lines if (name_of(line), number_of(line)) == (name, number)]
    return np.array([float(line[k : k + 8]) for k in (30, 38, 46)])


def prepared(path, **options):
    """The molecule, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        molecule = bemsolv.prepare(path, **options)
    assert all(warning.category is bemsolv.InputWarning for warning in caught)
    return molecule, "\n".join(str(warning.message) for warning in caught)


def formula(molecule):
    return dict(Counter(molecule.elements.tolist()))


def formula_of(smiles):
    return dict(Counter(a.GetSymbol() for a in Chem.AddHs(Chem.MolFromSmiles(smiles)).GetAtoms()))


def residue_charges(molecule):
    return np.bincount(molecule.residue_index, molecule.charges).round(3).tolist()


def atom(molecule, name, number):
    [index] = np.flatnonzero((molecule.atom_names == name) & (molecule.residue_numbers == number))
    return molecule.positions[index]
