"""The atoms of a model, gathered into residues with standard names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from scipy.spatial import KDTree

from bemsolv.molecule import LeftOut, Molecule
from bemsolv.preparation.radii import SITE
from bemsolv.preparation.residues import names
from meshing.base.arrays import Floats, Ints

_LONGEST_TO_HYDROGEN = 1.6  # Å; S–H is 1.34
NON_METALS = frozenset({*"HBCNOFPSI", "He", "Ne", "Si", "Cl", "Ar", "As", "Se", "Br", "Kr", "Xe"})


class End(Enum):
    """What is at the head (N, P) or the tail (C, O3') of a residue of a polymer."""

    LINKED = auto()
    GAP = auto()  # the chain goes on, but the model does not
    FREE = auto()  # a terminus: NH3+, COO- or a nucleotide's OH
    NEUTRAL = auto()  # a terminus: NH2 or COOH


@dataclass(eq=False, slots=True)
class Atom:
    """An atom other than hydrogen, with the hydrogens that the model has on it."""

    element: str
    position: Floats  # (3,) in Å
    origin: int = -1  # in the model; -1 if it was built
    hydrogens: list[int] = field(default_factory=list)  # in the model
    links: list[tuple[Residue, str]] = field(default_factory=list)  # bonds to other residues
    on_metal: bool = False


@dataclass(eq=False)
class Residue:
    """A residue while it is prepared. Each step fills in more of it."""

    first: int  # an atom of the model, which gives its labels
    label: str  # as in the file: "SER A 11"
    name: str  # as in the file
    kind: str  # a key of `names.HEAVY_ATOMS`, or "" for any other
    state: str  # Amber's name for the state of its side chain, or "" while that is open
    strand: int
    atoms: dict[str, Atom] = field(default_factory=dict, repr=False)
    backbone: tuple[str, str] | None = None  # the names of head and tail, in a polymer
    head: End = End.LINKED
    tail: End = End.LINKED

    @property
    def has_hydrogens(self) -> bool:
        return any(atom.hydrogens for atom in self.atoms.values())

    def count(self, *atoms: str) -> int:
        """How many hydrogens the model has on these atoms."""
        return sum(len(self.atoms[name].hydrogens) for name in atoms if name in self.atoms)

    def remove(self, atoms: Iterable[str]) -> list[int]:
        """Take out those of the atoms that it has, and return their places in the model."""
        gone = []
        for name in [name for name in atoms if name in self.atoms]:
            atom = self.atoms.pop(name)
            gone += [atom.origin] * (atom.origin >= 0) + atom.hydrogens
            for other, key in atom.links:
                other.atoms[key].links.remove((self, name))
        return gone


def listed(residues: Iterable[Residue], most: int = 8) -> str:
    """For messages: "SER A 11, MSE A 40 and 3 more"."""
    labels = list(dict.fromkeys(residue.label for residue in residues))
    return ", ".join(labels[:most]) + f" and {len(labels) - most} more" * (len(labels) > most)


def left_out(model: Molecule, reason: str, atoms: Iterable[int]) -> tuple[LeftOut, ...]:
    """The record of these atoms of the model, if there are any."""
    return (LeftOut(reason, labels),) if (labels := model.labels(sorted(atoms))) else ()


def gather(model: Molecule, strands: Ints) -> tuple[list[Residue], tuple[LeftOut, ...]]:
    """The residues of a model whose elements are known, and the atoms that belong to none.

    Hydrogens go to the nearest atom, so neither their names nor their order matter.
    """
    light = np.isin(model.elements, ["H", "D"])
    sites = model.elements == SITE
    heavy = np.flatnonzero(~light & ~sites)
    atom_names, elements = model.atom_names.tolist(), model.elements.tolist()
    residues = []
    for members in _members(model, heavy, strands):
        name = model.residue_names[members[0]]
        label = model.residue_label(members[0])
        own = {atom: atom_names[atom] for atom in members}
        for kind, state, part in _parts(name, own):
            residue = Residue(part[0], label, name, kind, state, int(strands[part[0]]))
            for atom in part:
                key = names.atom_name(kind, own[atom]) if kind else own[atom].replace("*", "'")
                element = key[0] if key in names.HEAVY_ATOMS.get(kind, ()) else elements[atom]
                key = f"{key}#{atom}" if key in residue.atoms else key
                residue.atoms[key] = Atom(element, model.positions[atom], atom)
            residues.append(residue)
    strays = _attach(model, residues, np.flatnonzero(light))
    return residues, (
        *left_out(model, "virtual sites", np.flatnonzero(sites).tolist()),
        *left_out(model, "hydrogens that are bonded to nothing", strays),
    )


def _members(model: Molecule, heavy: Ints, strands: Ints) -> list[list[int]]:
    """The atoms of each residue. Some programs append the atoms that they add to the file."""
    labels = model.chains, model.residue_numbers, model.insertion_codes, model.residue_names
    keys = list(zip(*(label[heavy].tolist() for label in labels), strict=True))
    runs: list[tuple[tuple[object, ...], list[int]]] = []
    for atom, key in zip(heavy.tolist(), keys, strict=True):
        if not runs or key != runs[-1][0] or strands[atom] != strands[runs[-1][1][-1]]:
            runs.append((key, []))
        runs[-1][1].append(atom)
    members: list[list[int]] = []
    latest: dict[tuple[object, ...], list[int]] = {}
    for key, atoms in runs:
        if key in latest and {*model.atom_names[atoms]}.isdisjoint(model.atom_names[latest[key]]):
            latest[key] += atoms
        else:
            members.append(atoms)
            latest[key] = atoms
    return members


def _parts(name: str, atoms: dict[int, str]) -> list[tuple[str, str, list[int]]]:
    """Kind, state and atoms of a residue, and of the caps that CHARMM makes part of it."""
    kind, state = names.standard(name, atoms.values())
    if kind not in names.AMINO_ACIDS:
        return [(kind, state, list(atoms))]
    acetyl = [atom for atom in atoms if atoms[atom] in ("CAY", "CY", "OY")]
    amide = [atom for atom in atoms if atoms[atom] in ("NT", "CAT")]
    parts = [
        ("ACE", "", acetyl),
        (kind, state, [atom for atom in atoms if atom not in acetyl + amide]),
        ("NME" if len(amide) > 1 else "NH2", "", amide),
    ]
    return [part for part in parts if part[2]]


def _attach(model: Molecule, residues: list[Residue], hydrogens: Ints) -> list[int]:
    """Give each hydrogen to its atom, and return those that have none."""
    atoms = [atom for residue in residues for atom in residue.atoms.values()]
    if not (atoms and len(hydrogens)):
        return hydrogens.tolist()
    tree = KDTree([atom.position for atom in atoms])
    near = tree.query(model.positions[hydrogens], k=3, distance_upper_bound=_LONGEST_TO_HYDROGEN)[1]
    numbers = model.residue_numbers.tolist()
    strays: list[int] = []
    for hydrogen, found in zip(hydrogens.tolist(), near.tolist(), strict=True):
        # In a clash, an atom of another residue may be the nearest.
        close = [atoms[index] for index in found if index < len(atoms)]
        close.sort(key=lambda atom: numbers[atom.origin] != numbers[hydrogen])
        (close[0].hydrogens if close else strays).append(hydrogen)
    return strays
