"""The atoms of MDAnalysis's objects. The library is not imported."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, build_with
from bemsolv.formats.simulations.elements import identify
from bemsolv.molecule import Molecule
from bemsolv.preparation.radii import BEAD, SITE
from meshing.base.arrays import Ints


def from_mdanalysis(
    atoms: Any,
    *,
    radii: str | ArrayLike | None = None,
    charges: ArrayLike | None = None,
    name: str = "molecule",
) -> Molecule:
    """The current frame of an MDAnalysis ``Universe`` or ``AtomGroup``, as it lies.

    ``radii`` names a set or gives (N,) values in Å; by default they are the group's, or else
    Bondi's. ``charges``, (N,) in e, replace the group's. To have molecules made whole, and the
    radii of a prmtop, use ``read(path, topology=...)``.

    >>> from_mdanalysis(universe.select_atoms("protein"), radii="mbondi2")  # doctest: +SKIP
    """
    group: Any = getattr(atoms, "atoms", None)
    if not hasattr(group, "positions"):
        raise InputError("from_mdanalysis needs a Universe or an AtomGroup that has coordinates.")
    found = atoms_of(group) | Atoms(positions=group.positions)
    if radii is None or isinstance(radii, str):
        warn_of_beads(found, name)
    return build_with(name, found, radii, charges)


def atoms_of(group: Any) -> Atoms:
    """All that an `AtomGroup` says of its atoms, but their positions."""
    found = Atoms(
        atom_names=getattr(group, "names", ""),
        residue_names=getattr(group, "resnames", ""),
        residue_numbers=getattr(group, "resids", 0),
        insertion_codes=getattr(group, "icodes", ""),
        chains=getattr(group, "chainIDs", getattr(group, "segids", "")),
    )
    everything = group.universe.atoms
    bonds = bonds_of(group.universe)
    # A PDB file lists only the bonds of its ligands, and comes without charges.
    if len(bonds) and hasattr(group, "charges"):
        index = np.full(len(everything), -1)
        index[group.indices] = np.arange(len(group))
        found["bonds"] = index[bonds][(index[bonds] >= 0).all(axis=1)]
    elements = found["elements"] = np.array(_elements(everything, bonds))[group.indices]
    if hasattr(group, "charges"):
        found |= Atoms(charges=group.charges, charges_source="topology")
    if hasattr(group, "radii"):
        massless = (elements == SITE) & _has_masses(group)
        found |= Atoms(radii=np.where(massless, 0, group.radii), radii_source="topology")
    return found


def bonds_of(universe: Any) -> Ints:
    """(B, 2) atoms, from 0."""
    pairs = universe.bonds.indices if hasattr(universe, "bonds") else []
    return np.array(pairs, np.int64).reshape(-1, 2)


def warn_of_beads(atoms: Atoms, name: str) -> None:
    """No radius set is made for them."""
    beads = np.flatnonzero(np.asarray(atoms["elements"]) == BEAD)
    if beads.size:
        warn(
            f"{name} seems coarse-grained: {beads.size:,} of its particles have the mass of no "
            f"element. Such beads share one radius, which a line such as '{BEAD} 2.6' in "
            "`radii_file` sets. Their energy cannot be compared with that of atoms."
        )


def _has_masses(group: Any) -> bool:
    """Those that MDAnalysis guessed from the names are no evidence."""
    masses = getattr(group.universe._topology, "masses", None)
    return masses is not None and not np.any(masses.is_guessed) and bool(np.any(masses.values > 0))


def _elements(atoms: Any, bonds: Ints) -> list[str]:
    def labels(key: str) -> list[str]:
        return [str(label) for label in getattr(atoms, key, [""] * len(atoms))]

    stated = [symbol.capitalize() for symbol in labels("elements")]
    masses = atoms.masses if _has_masses(atoms) else np.full(len(atoms), np.nan)
    return identify(stated, labels("names"), labels("resnames"), masses, bonds)
