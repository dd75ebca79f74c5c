"""How residues are joined: bonds between them, the ends of chains, gaps and stubs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from bemsolv.errors import InputError, warn
from bemsolv.molecule import LeftOut, Molecule
from bemsolv.preparation.residues import names
from bemsolv.preparation.residues.residue import (
    NON_METALS,
    Atom,
    End,
    Residue,
    gather,
    left_out,
    listed,
)
from meshing.base.arrays import Ints
from meshing.base.vectors import norm

PEPTIDE, NUCLEIC = ("N", "C"), ("P", "O3'")

# Covalent radii in Å, of Cordero et al., Dalton Trans. 2832 (2008).
_COVALENT = {"C": 0.76, "N": 0.71, "O": 0.66, "F": 0.57, "B": 0.84, "P": 1.07, "S": 1.05}
_COVALENT |= {"Cl": 1.02, "Si": 1.11, "As": 1.19, "Se": 1.2, "Br": 1.2, "Te": 1.38, "I": 1.39}
_SLACK = 0.4  # Å beyond the sum of the radii; a disulphide may then reach the usual 2.5 Å
_COORDINATION = 2.8  # Å; first shells lie at 1.9 to 2.6 Å, and second shells beyond 3.5 Å


def bonded(atoms: Sequence[Atom]) -> list[tuple[int, int]]:
    """The pairs that are close enough for a covalent bond, in order. Metals have none."""
    radii = np.array([_COVALENT.get(atom.element, -np.inf) for atom in atoms])
    positions = np.array([atom.position for atom in atoms])
    reach = 2 * max(radii.max(), 0) + _SLACK
    i, j = KDTree(positions).query_pairs(reach, output_type="ndarray").T
    close = norm(positions[i] - positions[j]) < radii[i] + radii[j] + _SLACK
    return sorted(zip(i[close].tolist(), j[close].tolist(), strict=True))


def joined(model: Molecule, strands: Ints) -> tuple[list[Residue], tuple[LeftOut, ...]]:
    """The residues of a model, with their links and ends, and what had to be left out.

    ``strands``, (N,), changes wherever the file ends a polymer.
    """
    residues, strays = gather(model, strands)
    if not residues:
        raise InputError(f"{model.name} has only hydrogens. Check the step that produced it.")
    _link(model, residues)
    for residue in residues:
        _find_backbone(residue)
    _check_atoms(model, residues)
    stubs = _remove_stubs(model, residues)
    residues = [residue for residue in residues if residue.atoms]
    _find_ends(model, residues)
    phosphates, oxygens = [], []
    for residue in residues:
        if residue.kind in names.NUCLEOTIDES and residue.head is End.FREE:
            phosphates += residue.remove(names.PHOSPHATE)
        elif residue.kind in names.NUCLEOTIDES:
            oxygens += residue.remove(["OP3"])
        elif residue.kind and residue.tail is End.LINKED:
            oxygens += residue.remove(["OXT"])
    if replaced := [r for r in residues if r.kind and r.name in names.SUBSTITUTES]:
        pairs = ", ".join(dict.fromkeys(f"{r.name} is taken as {r.kind}" for r in replaced))
        warn(f"In {model.name}, {pairs}: {listed(replaced)}.")
    return residues, (
        *strays,
        *left_out(model, "stubs of residues at the end of a chain", stubs),
        *left_out(model, "phosphate at a 5' end", phosphates),
        *left_out(model, "terminal oxygens inside a chain", oxygens),
    )


def _link(model: Molecule, residues: list[Residue]) -> None:
    """Record the bonds between residues, and which atoms touch a metal."""
    sites = [(residue, name) for residue in residues for name in residue.atoms]
    atoms = [residue.atoms[name] for residue, name in sites]
    clashes = []
    for i, j in bonded(atoms):
        (one, first), (other, second) = sites[i], sites[j]
        if one is other:
            continue
        pair = {first, second}
        usual = pair in ({"C", "N"}, {"P", "O3'"}, {"C", "NZ"}, {"SG"})
        lone = any(len(r.atoms) == 1 and not r.kind for r in (one, other))  # water, or an ion
        taken = usual and bool(atoms[i].links or atoms[j].links)
        if (one.kind and other.kind and not usual) or lone or taken:
            clashes += [one, other]
        else:
            atoms[i].links.append(sites[j])
            atoms[j].links.append(sites[i])
    if clashes:
        warn(
            f"In {model.name}, atoms of different residues are as close as in a bond, but are "
            f"taken as not bonded: {listed(clashes)}. Check the model there."
        )
    if metals := [atom.position for atom in atoms if atom.element not in NON_METALS]:
        distances = KDTree(metals).query([atom.position for atom in atoms])[0]
        for index in np.flatnonzero(distances < _COORDINATION):
            atoms[index].on_metal = True


def _find_backbone(residue: Residue) -> None:
    """A residue is in a polymer if it is a standard one, or is joined like one."""
    links = [(name, *link) for name, atom in residue.atoms.items() for link in atom.links]
    if residue.kind in names.CAPS and not links:
        residue.kind = ""  # acetate, ammonia or methylacetamide
    if residue.kind:
        residue.backbone = NUCLEIC if residue.kind in names.NUCLEOTIDES else PEPTIDE
        return
    for backbone, core in (PEPTIDE, {"N", "CA", "C"}), (NUCLEIC, {"C3'", "C4'", "C5'"}):
        alike = core <= residue.atoms.keys()
        if any((o.kind and key in backbone) or (alike and n in backbone) for n, o, key in links):
            residue.backbone = backbone


def _check_atoms(model: Molecule, residues: list[Residue]) -> None:
    for residue in residues:
        known = names.HEAVY_ATOMS.get(residue.kind, residue.atoms)
        if not (others := [a.origin for name, a in residue.atoms.items() if name not in known]):
            continue
        if not any(atom.links for atom in residue.atoms.values()):
            # A ligand that happens to bear the name of a standard residue.
            residue.kind, residue.backbone = "", None
            continue
        raise InputError(
            f"In {model.name}, {residue.label} has atoms that {residue.kind} lacks or has only "
            f"once: {', '.join(model.atom_names[others[:8]])}. Remove them, or give the residue "
            "a name of its own, such as SEP, and its bonds with the option `ligand_structure`."
        )


def _is_stub(residue: Residue) -> bool:
    """Whether too little of it is there to build the rest."""
    if residue.kind in names.NUCLEOTIDES:
        return not {"C3'", "C4'", "C1'"} <= residue.atoms.keys()
    core = names.CAPS.get(residue.kind, ["N", "CA", "C"])
    return bool(residue.kind) and not set(core) <= residue.atoms.keys()


def _remove_stubs(model: Molecule, residues: list[Residue]) -> list[int]:
    stubs = [residue for residue in residues if _is_stub(residue)]
    inner = []
    for stub in stubs:
        neighbours = {other for atom in stub.atoms.values() for other, _ in atom.links}
        if len(neighbours) != 1 or _is_stub(*neighbours):
            inner.append(stub)
    if inner:
        raise InputError(
            f"In {model.name}, too much of the backbone is missing to build {listed(inner)}. "
            "Complete or remove them, or choose other chains with the option `keep_chains`."
        )
    return [atom for stub in stubs for atom in stub.remove(list(stub.atoms))]


def _find_ends(model: Molecule, residues: list[Residue]) -> None:
    polymer = [residue for residue in residues if residue.backbone]
    for residue in polymer:
        assert residue.backbone
        # A cap lacks one of its ends, but a nucleotide without P starts a chain.
        absent = End.FREE if residue.backbone == NUCLEIC else End.LINKED
        residue.head, residue.tail = (
            absent if atom is None else End.LINKED if atom.links else End.FREE
            for atom in map(residue.atoms.get, residue.backbone)
        )
    gaps = [pair for pair in pairwise(polymer) if _is_gap(model, *pair)]
    for before, after in gaps:
        # Where the file has given the chain true ends, they stay.
        if after.backbone == PEPTIDE:
            before.tail = End.GAP
            amide = after.kind != "PRO"
            after.head = End.FREE if after.count("N") > amide else End.GAP
        elif "P" in after.atoms and "O3'" in before.atoms:
            before.tail = after.head = End.GAP
    if gaps:
        places = "; ".join(f"{before.label} to {after.label}" for before, after in gaps[:8])
        more = f"; and {len(gaps) - 8} more" * (len(gaps) > 8)
        warn(
            f"{model.name} has {len(gaps)} gap{'s' * (len(gaps) > 1)} ({places}{more}). Missing "
            "residues are not built, and no charged ends are added there."
        )


def _is_gap(model: Molecule, before: Residue, after: Residue) -> bool:
    """Whether residues that follow each other unbonded are of one chain all the same."""
    if (before.tail, after.head, before.backbone) != (End.FREE, End.FREE, after.backbone):
        return False
    chains, numbers = model.chains, model.residue_numbers
    step = numbers[after.first] - numbers[before.first]
    free = after.tail is End.FREE and "OXT" in after.atoms
    if chains[before.first] != chains[after.first] or step < 0 or free or "OXT" in before.atoms:
        return False
    if before.strand == after.strand:
        return True
    # Some programs write TER at each gap.
    in_chains = before.head is not End.FREE and after.tail is not End.FREE
    return bool(chains[after.first]) and step > 1 and in_chains
