"""The radius sets that go by an atom's neighbours. Each gives (N,) Å, NaN for other elements."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bemsolv.errors import warn
from bemsolv.molecule import Texts
from meshing.base.arrays import Bools, Floats, Ints

# Amber's version of Bondi's radii.
_AMBER = {"H": 1.2, "C": 1.7, "N": 1.55, "O": 1.5, "F": 1.5, "Si": 2.1, "P": 1.85, "S": 1.8}
_AMBER |= {"Cl": 1.7}
_PARSE = {"H": 1.0, "C": 1.7, "N": 1.5, "O": 1.4, "S": 1.85, "P": 1.9}


class Bonded(NamedTuple):
    """N atoms, with (N,) labels and (B, 2) bonds."""

    elements: Texts
    names: Texts
    residues: Texts
    bonds: Ints

    def of(self, *elements: str) -> Bools:
        """(N,) the atoms of these elements."""
        return np.isin(self.elements, elements)

    def degree(self, among: Bools | None = None) -> Ints:
        """(N,) how many bonds each atom has, or how many to these atoms."""
        ends = self.bonds.ravel() if among is None else self.bonds[among[self.bonds[:, ::-1]]]
        return np.bincount(ends, minlength=len(self.elements))

    def bound(self, to: Bools | None = None) -> Bools:
        """(N,) the atoms with a bond, or with one to these atoms."""
        return self.degree(to) > 0

    def within(self, *residues: str) -> Bools:
        """(N,) the atoms of these residues, with Amber's terminal forms such as NARG and CARG."""
        return np.isin(self.residues, [end + name for name in residues for end in ("", "N", "C")])

    def radii(self, table: dict[str, float]) -> Floats:
        """(N,) by element alone."""
        return np.array([table.get(element, np.nan) for element in self.elements.tolist()])


def mbondi(atoms: Bonded) -> Floats:
    """Tsui and Case, Biopolymers 56, 275 (2001)."""
    radii = atoms.radii(_AMBER)
    radii[atoms.of("H") & atoms.bound(atoms.of("C", "N"))] = 1.3
    radii[atoms.of("H") & atoms.bound(atoms.of("O", "S"))] = 0.8
    return radii


def mbondi2(atoms: Bonded) -> Floats:
    """Onufriev, Bashford and Case, Proteins 55, 383 (2004)."""
    radii = atoms.radii(_AMBER)
    radii[atoms.of("H") & atoms.bound(atoms.of("N"))] = 1.3
    return radii


def mbondi3(atoms: Bonded) -> Floats:
    """Nguyen, Roe and Simmerling, J. Chem. Theory Comput. 9, 2020 (2013).

    Bonds tell the charged groups of amino acids, whose atoms each force field names differently.
    """
    radii = mbondi2(atoms)
    bare_oxygens = atoms.of("O") & (atoms.degree() == 1)
    terminal = (atoms.names == "C") & atoms.bound(atoms.names == "CA")
    acids = atoms.of("C") & (terminal | atoms.within("ASP", "GLU", "AS4", "GL4"))
    radii[bare_oxygens & atoms.bound(acids & (atoms.degree(bare_oxygens) == 2))] = 1.4
    guanidinium = atoms.within("ARG") & atoms.of("N") & (atoms.names != "N")
    radii[atoms.of("H") & atoms.bound(guanidinium)] = 1.17
    return radii


def parse(atoms: Bonded) -> Floats:
    """Sitkoff, Sharp and Honig, J. Phys. Chem. 98, 1978 (1994).

    A carbon or nitrogen with four bonds is one ball, which covers its hydrogens.
    """
    radii = atoms.radii(_PARSE)
    if atoms.bound(atoms.of("C")).any() and not atoms.of("H").any():
        warn("The parse radii tell carbons apart by their hydrogens, and there are none. Add them.")
    united = atoms.of("C", "N") & (atoms.degree() == 4)
    radii[united] = 2.0
    radii[atoms.of("H") & atoms.bound(united)] = 0.0
    return radii


SETS: dict[str, Callable[[Bonded], Floats]] = {
    rule.__name__: rule for rule in (mbondi, mbondi2, mbondi3, parse)
}
