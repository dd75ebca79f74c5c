"""From a frame's coordinates to a molecule. Workers do this, without MDAnalysis or the files."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.molecules.atoms import Atoms, build
from bemsolv.formats.molecules.options import Reading
from bemsolv.molecule import Molecule
from bemsolv.preparation.periodic import gathered
from bemsolv.preparation.radii import BEAD
from meshing.base.arrays import Floats, Ints

_LONGEST_BOND = 6.0  # Å, ordinary coarse-grained ones included
_LONGEST_SPRING = 12.0  # Å: elastic networks among beads reach 9 Å at rest


class Frame(NamedTuple):
    """(N, 3) positions, and the periodic cell's (3, 3) edge vectors if there is one. In Å."""

    positions: Floats
    cell: Floats | None


@dataclass(frozen=True)
class Solute:
    """The selected atoms of a topology, without positions."""

    atoms: Atoms
    indices: Ints
    """(S,) their places in the topology, from 0."""
    options: Reading

    def part_of(self, frame: Frame) -> Frame:
        """Their share of a frame of the whole topology."""
        return Frame(frame.positions[self.indices], frame.cell)

    def molecule(self, name: str, part: Frame) -> Molecule:
        """The atoms at these (S, 3) positions, whole and in one periodic image."""
        bonds = self.atoms.get("bonds")
        positions = gathered(part.positions, part.cell, bonds, name=name)
        if bonds is not None:
            self._check_bonds(name, positions, bonds)
        return build(name, self.atoms | Atoms(positions=positions), self.options)

    def _check_bonds(self, name: str, positions: Floats, bonds: Ints) -> None:
        lengths = np.linalg.norm(positions[bonds[:, 0]] - positions[bonds[:, 1]], axis=1)
        beads = (np.asarray(self.atoms["elements"])[bonds] == BEAD).any(axis=1)
        excess = lengths - np.where(beads, _LONGEST_SPRING, _LONGEST_BOND)
        if excess.max(initial=0) > 0:
            first, second = self.indices[bonds[excess.argmax()]] + 1
            raise InputError(
                f"In {name}, the bonded atoms {first} and {second} are "
                f"{lengths[excess.argmax()]:.1f} Å apart, and no periodic box mends that. Check "
                "that the file belongs to the `topology` and has kept its box."
            )
