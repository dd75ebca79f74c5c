"""How residues are joined: bonds between them, the ends of chains, gaps and stubs."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from scipy.spatial import KDTree

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import NEW_CHAIN
from bemsolv.molecule import LeftOut, Molecule
from bemsolv.preparation.neighbours import covalent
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

PEPTIDE, NUCLEIC = ("N", "C"), ("P", "O3'")

_MOST_STUBS = 4  # in a row: two at each of two ends. More are a trace of the backbone
_COORDINATION = 2.8  # Å; first shells lie at 1.9 to 2.6 Å, and second shells beyond 3.5 Å


def bonded(atoms: Sequence[Atom]) -> list[tuple[int, int]]:
    """The pairs that are close enough for a covalent bond, in order. Metals have none."""
    elements = np.array([atom.element for atom in atoms])
    pairs = covalent(elements, np.array([atom.position for atom in atoms]))
    return sorted(map(tuple, pairs.tolist()))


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
    _warn_of_branches(model, residues)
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


def _warn_of_branches(model: Molecule, residues: list[Residue]) -> None:
    bonds = [
        f"{other.label} to {name} {residue.label}"
        for residue in residues
        for name, atom in residue.atoms.items()
        for other, _ in atom.links
        if residue.backbone and not other.backbone
    ]
    if bonds:
        more = f"; and {len(bonds) - 8} more" * (len(bonds) > 8)
        warn(f"In {model.name}, the distances imply covalent bonds: {'; '.join(bonds[:8])}{more}.")


def _is_stub(residue: Residue) -> bool:
    """Whether too little of it is there to build the rest."""
    present = residue.atoms.keys()
    if residue.kind in names.AMINO_ACIDS:
        return "CA" not in present or len(present & {"N", "C", "CB"}) < 2
    core = {"C3'", "C4'", "C1'"} if residue.kind in names.NUCLEOTIDES else set()
    return not present >= core.union(names.CAPS.get(residue.kind, ()))


def _remove_stubs(model: Molecule, residues: list[Residue]) -> list[int]:
    """Those at the end of a chain or at a gap. Others would leave a hole, and are refused."""
    polymer = [residue for residue in residues if residue.backbone]
    stubs, inner = [], []
    for is_stub, places in groupby(range(len(polymer)), key=lambda k: _is_stub(polymer[k])):
        if not is_stub:
            continue
        span = list(places)
        run = polymer[span[0] : span[-1] + 1]
        around = polymer[max(span[0] - 1, 0) : span[-1] + 2]
        flanked = len(around) == len(run) + 2 and all(_follow(model, *p) for p in pairwise(around))
        stubs += run
        if flanked or len(run) > _MOST_STUBS or len(run) == len(residues):
            inner += run
    if inner:
        raise InputError(
            f"In {model.name}, too much of the backbone is missing to build {listed(inner)}. "
            "Complete or remove them, or choose other chains with the option `keep_chains`."
        )
    return [atom for stub in stubs for atom in stub.remove(list(stub.atoms))]


def _follow(model: Molecule, before: Residue, after: Residue) -> bool:
    """Whether their labels make them neighbours in a chain."""
    step = model.residue_numbers[after.first] - model.residue_numbers[before.first]
    same = model.chains[before.first] == model.chains[after.first] and before.strand == after.strand
    return same and step in (0, 1)


def _find_ends(model: Molecule, residues: list[Residue]) -> None:
    polymer = [residue for residue in residues if residue.backbone]
    for residue in polymer:
        assert residue.backbone
        # A cap has only one end. A nucleotide without P starts a chain, and an N is built.
        capping = residue.backbone == PEPTIDE and residue.kind not in names.AMINO_ACIDS
        absent = End.LINKED if capping else End.FREE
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
    if after.backbone == NUCLEIC and "P" not in after.atoms and step < 2:
        return False
    if before.strand == after.strand:
        return True
    # Some programs write TER at each gap.
    in_chains = before.head is not End.FREE and after.tail is not End.FREE
    only_ter = after.strand - before.strand < NEW_CHAIN
    return only_ter and bool(chains[after.first]) and step > 1 and in_chains
