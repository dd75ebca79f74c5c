"""The result of a solve, with its evidence."""

from __future__ import annotations

import dataclasses
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from meshing.base.arrays import Floats

if TYPE_CHECKING:
    from bemsolv.fields.potentials import Potentials


@dataclass(frozen=True)
class Level:
    """One step of the refinement. Energies are in kcal/mol, before extrapolation."""

    unknowns: int
    iterations: int
    residual: float
    energy: float
    """The polar energy without salt."""
    salt_energy: float | None
    """What salt adds, on the levels where that was needed."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Energies are in kcal/mol. Atoms are numbered from 0, as in the molecule."""

    polar_energy: float
    """Relative to a uniform medium of ε_in."""
    error_estimate: float
    """Of the polar energy."""
    converged: bool
    """Whether the estimate meets the accuracy or tolerance that was asked for."""
    coulomb_energy: float | None
    """Of all pairs in ε_in; None where charges coincide."""
    nonpolar_energy: float
    """surface_tension · sas_area + nonpolar_offset."""
    area: float
    """Of the dielectric surface, in Å²."""
    volume: float
    """Within it, in Å³."""
    sas_area: float
    """Of the solvent-accessible surface, in Å²."""
    unknowns: int
    """On the finest level."""
    iterations: int
    """On the finest level."""
    levels: tuple[Level, ...]
    settings: dict[str, Any]
    atom_energies: Floats | None = None
    """(N,) ½ q φ_reaction of each atom, with `per_atom`. They sum to the polar energy."""
    residue_energies: Floats | None = None
    """Their sums, in the order of `Molecule.residue_index`."""
    forces: Floats | None = None
    """(N, 3) minus the gradient of the polar energy in kcal/(mol Å), with `forces`."""
    force_error_estimate: float | None = None
    """Of `forces`: the root mean square over the atoms of the error's length."""
    nonpolar_forces: Floats | None = None
    """(N, 3) minus the gradient of the nonpolar energy."""
    charge_gradient: Floats | None = None
    """(N,) ∂E/∂q of the polar energy in kcal/(mol e), with `forces`."""
    radius_gradient: Floats | None = None
    """(N,) ∂E/∂r of the polar energy in kcal/(mol Å), with `forces`."""
    nonpolar_radius_gradient: Floats | None = None
    """(N,) likewise of the nonpolar energy."""
    _potentials: Potentials = dataclasses.field(repr=False)

    def potential(self, points: ArrayLike) -> Floats:
        """(P,) the total potential at (P, 3) points anywhere, in kcal/(mol e).

        Divide by `Medium.thermal_energy` for kT/e. At a charge, its own term is left out.
        """
        return self._potentials.jet(points)[0]

    def field(self, points: ArrayLike) -> Floats:
        """(P, 3) minus the gradient of the potential, in kcal/(mol e Å)."""
        return -self._potentials.jet(points)[1:].T

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain numbers and lists, without the arrays that were not asked for."""
        values = {
            key: value.tolist() if hasattr(value, "tolist") else value
            for key, value in vars(self).items()
            if not key.startswith("_") and (value is not None or key == "coulomb_energy")
        }
        return values | {"levels": [asdict(level) for level in self.levels]}
