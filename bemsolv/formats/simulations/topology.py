"""A topology, and selections of its atoms."""

import os
from collections import Counter
from typing import Any

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.simulations import gromacs
from bemsolv.formats.simulations.frame import Frame
from bemsolv.formats.simulations.groups import atoms_of, bonds_of
from bemsolv.formats.simulations.library import attempt, module
from bemsolv.formats.text import FilePath, check_exists, shown, split_name
from bemsolv.preparation.radii import BEAD, SITE
from bemsolv.preparation.solute import WATERS
from meshing.base.arrays import Bools, Floats, Ints

AMBER = ("prmtop", "parm7", "parm", "top")


class Topology:
    """The N atoms of a simulation, with charges.

    `universe` holds them for MDAnalysis, and `sections` are those of a prmtop, by flag.
    """

    def __init__(self, path: FilePath) -> None:
        check_exists(path)
        self.file, self.path = path, shown(path)
        self.universe, self.sections = _read(path)
        if not hasattr(self.universe.atoms, "charges"):
            raise InputError(
                f"{self.path} has no charges. Give a prmtop, PSF, TPR, GROMACS .top or PQR file."
            )
        self.bonds: Ints = bonds_of(self.universe)
        """(B, 2) atoms, from 0."""

    def __len__(self) -> int:
        return len(self.universe.atoms)

    def select(self, selection: str | None, frame: Frame | None, option: str = "select") -> Bools:
        """(N,) the atoms that a selection matches in this frame, or all for None.

        Messages blame the `option`. Without a frame only the words can be checked.
        """
        chosen = np.full(len(self), selection is None)
        if selection is None:
            return chosen
        positions, cell = frame or (_lattice(len(self)), None)
        box = None if cell is None else module("MDAnalysis.lib.mdamath").triclinic_box(*cell)
        box = box if box is not None and box.all() else None
        self.universe.load_new(positions[None].astype(np.float32), order="fac", dimensions=box)
        found = attempt(
            lambda: self.universe.select_atoms(selection), f"`{option}` cannot be {selection!r}"
        )
        if frame is not None and not len(found):
            names = list(dict.fromkeys(getattr(self.universe.atoms, "resnames", ["unnamed"])))
            raise InputError(
                f"`{option}` {selection!r} matches no atom of {self.path}. Its residues are "
                f"{', '.join(names[:40])}{', ...' * (len(names) > 40)}."
            )
        chosen[found.indices] = True
        return chosen

    def solvent(self) -> tuple[Bools, Bools]:
        """(N,) the atoms of water, and (N,) the ions: charged residues of one unbonded atom."""
        atoms = self.universe.atoms
        residue, elements = atoms.resindices, np.asarray(atoms_of(atoms)["elements"])

        def count(chosen: Bools) -> Ints:
            return np.bincount(residue[chosen], minlength=residue.max() + 1)[residue]

        real = count(elements != SITE)
        water = (real == 3) & (count(elements == "O") == 1) & (count(elements == "H") == 2)
        water |= (real <= 3) & np.isin(getattr(atoms, "resnames", ""), WATERS)
        bonded = np.isin(np.arange(len(self)), self.bonds[np.ptp(residue[self.bonds], axis=1) > 0])
        charged = np.abs(np.bincount(residue, atoms.charges))[residue] > 0.5
        single = (real == 1) & ((elements != BEAD) | (len(self.bonds) > 0))
        return water, single & charged & ~bonded & ~water

    def cut_by(self, chosen: Bools) -> Ints:
        """(C, 2) the bonds that have one end among the (N,) chosen atoms."""
        return self.bonds[chosen[self.bonds].sum(axis=1) == 1]

    def describe(self, index: int) -> str:
        """Text for messages: index 7 gives "atom 8 (CA GLY 2)"."""
        atom = self.universe.atoms[int(index)]
        labels = (str(getattr(atom, key, "")) for key in ("name", "resname", "resid"))
        return f"atom {index + 1} ({' '.join(filter(None, labels))})"

    def census(self, chosen: Bools) -> str:
        """The residues of these atoms, for messages: "20 Na+, 16 Cl-"."""
        residues = self.universe.atoms[chosen].residues
        counts = Counter(getattr(residues, "resnames", ["unnamed"] * len(residues)))
        return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def files_of(path: FilePath) -> list[FilePath]:
    """The topology's file, and those that it includes."""
    return [path, *(gromacs.included(path) if gromacs.is_gromacs(path) else [])]


def _lattice(count: int) -> Floats:
    """Stand-ins for positions. At one point, a selection by distance would list every pair."""
    side = int(np.cbrt(count)) + 1
    return np.indices((side, side, side), np.float64).reshape(3, -1).T[:count] * 3


def _read(path: FilePath) -> tuple[Any, dict[str, Any]]:
    library, sections = module("MDAnalysis"), {}
    if gromacs.is_gromacs(path):
        return gromacs.universe(path), {}
    amber = split_name(shown(path))[1] in AMBER
    universe = attempt(
        lambda: library.Universe(
            os.fspath(path), topology_format="PRMTOP" if amber else None, to_guess=("types",)
        ),
        f"MDAnalysis cannot read {shown(path)}",
        "Give a whole prmtop, PSF, TPR or GROMACS .top file as the `topology`.",
    )
    if amber:
        reader = module("parmed.amber").AmberFormat
        failure = f"ParmEd cannot read {shown(path)}"
        sections = attempt(lambda: reader(os.fspath(path)).parm_data, failure)
        # Converters fill the section with zeros when they know no radii.
        if any(radii := sections.get("RADII", [])):
            if len(radii) != len(universe.atoms):
                raise InputError(f"The RADII of {shown(path)} are cut short. Write it again.")
            universe.add_TopologyAttr("radii", radii)
    return universe, sections
