"""Two parts of a complex, atom against atom."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from bemsolv.constants import COULOMB
from bemsolv.errors import InputError, InputWarning
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from meshing.base.arrays import Bools, Floats, Ints

# Of the sum of two radii. With Bondi's, a C–C bond is at 0.45 and a short hydrogen bond at 0.6.
_CLASH = 0.5
_APART = 2.8  # Å, the width of a water molecule
_BLOCK = 1 << 21  # pairs


@dataclass(frozen=True)
class Contact:
    """The Coulomb energy between the parts, Σ qᵢ qⱼ/(4π ε rᵢⱼ), in kcal/mol."""

    energies: Floats  # (N,) half of each pair's goes to either atom
    forces: Floats  # (N, 3) kcal/(mol Å)
    notes: list[Warning]  # if the parts do not look docked
    clash: str  # what clashes, or ""


@dataclass(frozen=True)
class Pair:
    """A complex of N atoms and its two parts, ready to be solved."""

    molecule: Molecule
    in_second: Bools  # (N,)
    names: tuple[str, ...]  # of the first part, the second part and the complex
    contact: Contact

    @classmethod
    def of(
        cls, molecule: Molecule, in_second: Bools, parts: Iterable[Molecule], medium: Medium
    ) -> Self:
        """From what `selection.split` gives."""
        names = tuple(each.name for each in (*parts, molecule))
        return cls(molecule, in_second, names, contact(molecule, in_second, medium.eps_in))

    @property
    def members(self) -> Bools:
        """(3, N) the atoms of the first part, the second part and the complex."""
        return np.array([~self.in_second, self.in_second, np.ones_like(self.in_second)])

    @property
    def coulomb_energy(self) -> float:
        return float(self.contact.energies.sum())


def blocks_between(positions: Floats, second: Bools) -> Iterator[tuple[Ints, Ints, Floats]]:
    """All pairs that the mask parts, in blocks: (I,) and (J,) atoms, and (I, J) distances."""
    from scipy.spatial.distance import cdist

    ours, j = np.flatnonzero(~second), np.flatnonzero(second)
    for i in np.array_split(ours, min(len(ours), 1 + len(ours) * len(j) // _BLOCK)):
        yield i, j, cdist(positions[i], positions[j])


def contact(molecule: Molecule, second: Bools, eps: float) -> Contact:
    """Sum over the pairs that the mask `second` parts."""
    assert molecule.charges is not None
    x, q, radii = molecule.positions - molecule.positions[0], molecule.charges, molecule.radii
    energies, forces = np.zeros(len(x)), np.zeros(x.shape)
    gap, clashes, worst = np.inf, 0, (np.inf, 0, 0)
    for i, j, r in blocks_between(x, second):
        reach = radii[i, None] + radii[j]
        gap, clashing = min(gap, (r - reach).min()), (r < _CLASH * reach) | (r < 1e-6)
        if clashing.any():
            a, b = np.unravel_index(np.argmin(np.where(clashing, r, np.inf)), r.shape)
            clashes, worst = clashes + clashing.sum(), min(worst, (r[a, b], i[a], j[b]))
        if worst[0] < 1e-6:
            raise InputError(
                f"The two parts share a position: {_pair(molecule, *worst[1:])} coincide. Give "
                "each part without the other, or give the complex and a `chain` or `residue`."
            )
        pairs = COULOMB / eps * np.outer(q[i], q[j]) / r
        pulls = pairs / r**2
        for own, other, e, p in (i, j, pairs, pulls), (j, i, pairs.T, pulls.T):
            energies[own] += e.sum(axis=1) / 2
            forces[own] += p.sum(axis=1)[:, None] * x[own] - p @ x[other]

    notes, clash = [], ""
    if clashes:
        clash = (
            f"The two parts clash in {clashes:,} pair{'s' * int(clashes > 1)} of atoms: "
            f"{_pair(molecule, *worst[1:])} are {worst[0]:.2f} Å apart."
        )
        notes.append(f"{clash} Check that the parts are docked, and that no bond joins them.")
    if gap > _APART:
        notes.append(
            f"The two parts do not touch: {gap:,.1f} Å of solvent lie between them. They are "
            "taken as they stand, so check that their coordinates are those of the complex."
        )
    return Contact(energies, forces, list(map(InputWarning, notes)), clash)


def _pair(molecule: Molecule, first: int, second: int) -> str:
    return f"{molecule.describe(first)} and {molecule.describe(second)}"
