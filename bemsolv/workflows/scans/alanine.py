"""A residue cut back to alanine. No atom moves, and no other residue changes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import with_elements
from bemsolv.molecule import TEXT, Molecule
from bemsolv.preparation.residues.names import standard
from meshing.base.arrays import Bools, Floats, Ints

_C_H = 1.09  # Å, in Amber's force fields
# In Å. C–Se is 1.97, and atoms across an angle are 2.1 or more apart. Between residues, a metal
# may be as near as 1.95, and S–S is 2.05.
_BOND, _LINK, _DISULFIDE = 2.05, 1.9, 2.5


class Mutation(NamedTuple):
    """The (K,) atoms of one residue of a complex, and the alanine that takes their place."""

    name: str
    atoms: Ints
    alanine: Molecule


class UncuttableError(InputError):
    """A residue cannot become alanine."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name} cannot become alanine: {reason}. Leave it out of `alanine`.")
        self.brief = f"{name} ({reason})"


class _Parted(NamedTuple):
    """The atoms of an amino acid, by their places in the complex."""

    backbone: Ints
    beta: int
    hydrogens: Ints  # on CB
    gammas: Ints  # the heavy atoms on CB, beyond it


@dataclass(frozen=True)
class Mutator:
    """Alanine's charges and radii are those of the complex's own, and so of its force field."""

    molecule: Molecule

    @cached_property
    def elements(self) -> np.ndarray:
        return with_elements(self.molecule).elements

    @cached_property
    def is_heavy(self) -> Bools:
        return ~np.isin(self.elements, ("H", "D", "Lp"))

    def atoms_of(self, residue: int) -> Ints:
        return np.arange(*np.searchsorted(self.molecule.residue_index, [residue, residue + 1]))

    def is_amino_acid(self, residue: int) -> bool:
        return {"N", "CA", "C"} <= set(self.molecule.atom_names[self.atoms_of(residue)].tolist())

    def mutation(self, residue: int) -> Mutation:
        """Each heavy atom on CB gives way to a hydrogen along the same bond."""
        molecule, own, atoms = self.molecule, self._parted(residue), self.atoms_of(residue)
        name, x = molecule.residue_label(own.beta), molecule.positions
        if not len(own.gammas):
            bare = "it has no atom beyond CB"
            raise UncuttableError(name, "it is one already" if self._is_alanine(own.beta) else bare)
        # With united atoms, CB is the whole methyl group.
        alike = [each for each in self._alanines if self._names(each) == self._names(own)]
        model = next(iter(alike or self._alanines), own)
        hydrogen = [*model.hydrogens, *own.backbone[molecule.atom_names[own.backbone] == "HA"]][:1]
        added = own.gammas if hydrogen else own.gammas[:0]
        if hydrogen and len(own.hydrogens) + len(added) != 3:
            raise UncuttableError(name, "its CB does not have four bonds")
        bonds = x[added] - x[own.beta]
        placed = x[own.beta] + _C_H * bonds / np.linalg.norm(bonds, axis=1, keepdims=True)

        places = np.concatenate([own.backbone, [own.beta], own.hydrogens, added])
        backbone = self._in_order(model, own) if alike else own.backbone
        count = len(places) - len(backbone) - 1
        twins = np.array([*backbone, model.beta, *hydrogen * count])
        found = molecule.subset(twins, name=f"{name} as alanine")
        assert found.charges is not None
        charges = found.charges.copy()
        if not alike:
            charges[len(backbone)] = 0
            charges[len(backbone)] = np.round(charges[: len(backbone)].sum()) - charges.sum()
            warn(
                f"{molecule.name} has no alanine with the backbone atoms of {name} to copy. So "
                "that backbone keeps its charges, and CB's makes the residue's a whole number."
            )
        names = [*molecule.atom_names[places[: len(backbone) + 1]], *("HB1", "HB2", "HB3")[:count]]
        alanine = replace(
            molecule.subset(places, name=found.name),
            positions=np.concatenate([x[places[: len(places) - len(added)]], placed]),
            radii=np.concatenate([molecule.radii[own.backbone], found.radii[len(backbone) :]]),
            charges=charges,
            atom_names=np.array(names, TEXT),
            residue_names=np.array("ALA", TEXT),
            elements=self.elements[twins],
        )
        return Mutation(name, atoms, alanine)

    @cached_property
    def _alanines(self) -> list[_Parted]:
        betas = filter(self._is_alanine, np.flatnonzero(self.molecule.atom_names == "CB").tolist())
        residues = filter(self.is_amino_acid, self.molecule.residue_index[list(betas)].tolist())
        return list(map(self._parted, residues))

    def _is_alanine(self, atom: int) -> bool:
        name = self.molecule.residue_names[atom]
        return name != "UNK" and standard(name)[0] == "ALA"

    def _names(self, parted: _Parted) -> list[str]:
        return sorted(self.molecule.atom_names[parted.backbone].tolist())

    def _in_order(self, model: _Parted, own: _Parted) -> Ints:
        """The model's backbone, in the order of the names in one's own."""
        names = self.molecule.atom_names
        places = dict(zip(names[model.backbone].tolist(), model.backbone.tolist(), strict=True))
        return np.array([places[name] for name in names[own.backbone].tolist()])

    def _parted(self, residue: int) -> _Parted:
        """By distances, since each force field has its own names for a side chain."""
        molecule, atoms = self.molecule, self.atoms_of(residue)
        name, names = molecule.residue_label(atoms[0]), molecule.atom_names[atoms].tolist()
        if not self.is_amino_acid(residue):
            raise UncuttableError(name or f"Residue {residue + 1}", "it is no amino acid")
        if "CB" not in names:
            raise UncuttableError(name, "it has no CB")
        heavy, alpha, beta = self.is_heavy[atoms], names.index("CA"), names.index("CB")
        distances = np.where(heavy, self._distances(atoms, atoms), np.inf)
        bonded = (distances < _BOND) & heavy[:, None]
        bonded[:, alpha] = False
        side = bonded[beta]
        while ((grown := bonded[side].any(axis=0)) != side).any():
            side = grown
        if side[names.index("N")] or side[names.index("C")]:
            raise UncuttableError(name, "its side chain closes a ring with the backbone")
        if not self._is_alanine(atoms[0]):
            self._refuse_link(name, atoms, atoms[side])
        bearers = distances.argmin(axis=1)
        gammas = bonded[beta] & (np.arange(len(atoms)) != beta)
        hydrogens = (bearers == beta) & np.isin(self.elements[atoms], ("H", "D"))
        return _Parted(atoms[~side[bearers]], atoms[beta], atoms[hydrogens], atoms[gammas])

    def _refuse_link(self, name: str, atoms: Ints, side: Ints) -> None:
        others = np.setdiff1d(np.flatnonzero(self.is_heavy), atoms, assume_unique=True)
        sulfur = np.isin(self.elements, ("S", "Se"))
        reach = np.where(np.outer(sulfur[side], sulfur[others]), _DISULFIDE, _LINK)
        for _, other in np.argwhere(self._distances(side, others) < reach)[:1]:
            partner = self.molecule.residue_label(others[other])
            raise UncuttableError(name, f"its side chain is bonded to {partner}")

    def _distances(self, first: Ints, second: Ints) -> Floats:
        x = self.molecule.positions
        return np.linalg.norm(x[first, None] - x[second][None], axis=2)
