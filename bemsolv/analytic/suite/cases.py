"""Six solutes in three solvents, with their exact values and their series of meshes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bemsolv.analytic.axisymmetric import axisymmetric_energy, axisymmetric_potential
from bemsolv.analytic.profiles import Profile
from bemsolv.analytic.sphere import kirkwood_energy, kirkwood_potential
from bemsolv.analytic.two_atoms import two_atom_profile
from bemsolv.errors import InputError
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from meshing.base.arrays import Floats
from meshing.choices import PROBE

if TYPE_CHECKING:
    from meshing.elements.mesh import Mesh

_STEP = 1e-3  # Å, of central differences: their error and the energies' are then both about 1e-6
_EDGE, _ANGLE = 1.2, 45.0  # of the first mesh, which has a few hundred triangles


@dataclass(frozen=True)
class Case:
    """Atoms on the z axis, the first at 0, within their `ses` for water's probe."""

    solute: str
    solvent: str
    heights: tuple[float, ...]  # Å
    radii: tuple[float, ...]  # Å
    charges: tuple[float, ...]  # e
    medium: Medium

    @property
    def name(self) -> str:
        return f"{self.solute}-{self.solvent}" if self.solvent else self.solute

    @property
    def molecule(self) -> Molecule:
        positions = np.outer(self.heights, [0, 0, 1])
        return Molecule(positions, self.radii, self.charges, name=self.solute)

    @property
    def points(self) -> Floats:
        """(3, 3) in Å: in the solute, within 1 Å of it where a Stern layer lies, and beyond."""
        radius = self.radii[0]
        return np.array([[radius / 2, 0, 0], [0, radius + 0.7, 0], [radius + 2, 0, -1]])

    @cached_property
    def exact(self) -> dict[str, Any]:
        """The `area`, `volume`, `energy`, `potentials` at the points, and `forces` (N, 3).

        The `force` is that on the second atom along z, if there is one.
        """
        force = {}
        if len(self.heights) > 1:
            lower, upper = (
                replace(self, heights=(0, self.heights[1] + step))._energy()
                for step in (-_STEP, _STEP)
            )
            force = {"force": (lower - upper) / (2 * _STEP)}
        pull, profile = force.get("force", 0.0), self._profile(0)
        return {
            "area": profile.area,
            "volume": profile.volume,
            "energy": self._energy(),
            **force,
            "forces": np.outer([-pull, pull], [0, 0, 1])[: len(self.heights)] + 0.0,
            "potentials": self._solved(kirkwood_potential, axisymmetric_potential, self.points),
        }

    def meshes(self, levels: int, straddle: bool) -> Iterator[tuple[Mesh, Mesh | None]]:
        """Of the dielectric surface, and of the ions' beyond a Stern layer; each halves the edges.

        No triangle is refined for a charge, so that the series shows an order.
        """
        from bemsolv.settings import Shape
        from bemsolv.solver.body import ion_surface
        from meshing.build import build_mesh, build_surface
        from meshing.elements.straddling import straddled

        molecule, width = self.molecule, self.medium.stern
        surface = build_surface(molecule.positions, molecule.radii)
        walls = [build_mesh(surface, edge=_EDGE, angle=_ANGLE)]
        if width:
            outer = ion_surface(molecule, width, Shape(), walls[0])
            walls.append(build_mesh(outer, edge=_EDGE, angle=_ANGLE))
        for level in range(levels):
            walls = [wall.subdivided() for wall in walls] if level else walls
            inner, *layer = map(straddled, walls) if straddle else walls
            yield inner, layer[0] if layer else None

    def _energy(self) -> float:
        return float(self._solved(kirkwood_energy, axisymmetric_energy))

    def _solved(self, sphere: Any, axisymmetric: Any, *points: Floats) -> Any:
        """By Kirkwood's series if the surface is one sphere."""
        medium, stern = self.medium, self.medium.stern
        both = {"eps_in": medium.eps_in, "eps_out": medium.eps_out, "kappa": medium.screening}
        if not any(self.radii[1:]):
            atoms = self.molecule.positions, self.charges, self.radii[0]
            return sphere(*points, *atoms, **both, stern=stern)
        ions = self._profile(stern) if stern else None
        return axisymmetric(
            *points, self._profile(0), self.heights, self.charges, **both, ions=ions
        )

    def _profile(self, width: float) -> Profile:
        """The surface at this distance from the atoms. A single ball is its own twin."""
        pair = self.radii if any(self.radii[1:]) else self.radii[:1] * 2
        distance = self.heights[1] if any(self.radii[1:]) else 0
        return two_atom_profile(np.add(pair, width), distance, surface="ses", probe=PROBE - width)


_SOLUTES = {
    "born": ((0.0,), (2.0,), (1.0,)),
    "kirkwood": ((0.0, 2.0), (4.0, 0.0), (0.0, 1.0)),
    **{
        name: ((0.0, distance), (1.8, 1.5), (1.0, -0.5))
        for name, distance in (("fused", 1.2), ("saddle", 4.0), ("cusp", 5.8), ("apart", 7.0))
    },
}
# A high ε_in gives salt a share of the energy that a fault in it cannot hide behind.
_SOLVENTS = {
    "": Medium(eps_in=4, eps_out=80),
    "salt": Medium(eps_in=4, eps_out=80, kappa=0.125),
    "stern": Medium(eps_in=4, eps_out=80, kappa=0.125, stern=1),
}
CASES = {
    case.name: case
    for case in (
        Case(solute, solvent, *atoms, medium)
        for solute, atoms in _SOLUTES.items()
        for solvent, medium in _SOLVENTS.items()
    )
}


def chosen(patterns: Sequence[str] | None, names: Sequence[str]) -> list[str]:
    """The names that match one of the patterns, in which * stands for anything; by default all."""
    if patterns is None:
        return list(names)
    for pattern in patterns or [""]:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise InputError(f"In `cases`, {pattern!r} names none. Choose from {', '.join(names)}.")
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns)]
