"""What is to be solved, and the sizes that follow from it."""

from dataclasses import dataclass

import numpy as np

from bemsolv.errors import InputError
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.operators.samples import Charges
from meshing.base.arrays import Floats
from meshing.build import build_mesh, build_surface
from meshing.elements.mesh import Mesh
from meshing.surfaces.patched.molecular import MolecularSurface, enlarged_radii
from meshing.surfaces.surface import Surface

# Large elements with rules of high order take the fewest points for a given error.
_EDGE, _ANGLE = 2.5, 75.0


@dataclass(frozen=True)
class Problem:
    """A charged molecule, its dielectric surface and, with a Stern layer, the ions' surface."""

    molecule: Molecule
    medium: Medium
    mesh: Mesh
    ion_mesh: Mesh | None

    @property
    def charges(self) -> Charges:
        assert self.molecule.charges is not None
        return Charges(self.molecule.positions, self.molecule.charges / self.medium.eps_in)

    @property
    def has_valleys(self) -> bool:
        """Whether the solvent runs into sharp creases, as it does between bare balls."""
        surface = self.mesh.surface
        if not isinstance(surface, MolecularSurface):
            return False
        return surface.patches.probe < 0.1 and len(surface.patches.arcs) > 0

    @property
    def is_singular(self) -> bool:
        """Whether the higher dielectric has sharp edges, where the field has no bound."""
        surface, medium = self.mesh.surface, self.medium
        ridges = isinstance(surface, MolecularSurface) and surface.patches.is_trimmed
        return self.has_valleys or (ridges and medium.eps_in > medium.eps_out)

    def usual_cells(self, area: float) -> float:
        """The cells of a coarsest level that sees every feature: one to 2 Å², and a few more.

        A small probe leaves narrow grooves everywhere, and a tiny ball one small feature.
        """
        surface, grooves, balls = self.mesh.surface, 1.0, 1.0
        if isinstance(surface, MolecularSurface) and len(surface.patches.saddles):
            radii = surface.patches.spheres.radii
            grooves = np.clip((1.2 / surface.patches.probe) ** 2, 1, 4)
            balls = np.clip((0.5 / radii[radii > 0].min()) ** 2, 1, 4)
        return 120 * max(grooves, balls) + grooves * area / (2 * _scale(self.molecule.radii) ** 2)


def solver_mesh(surface: Surface, radii: Floats, mesher: str | None) -> Mesh:
    """A mesh to integrate on. Its triangles need no good shape."""
    if isinstance(surface, MolecularSurface) and mesher in (None, "patches"):
        return build_mesh(surface, edge=_EDGE * _scale(radii), angle=_ANGLE)
    # Other elements have kinks or narrow folds inside, where a high order gains little.
    return build_mesh(surface, mesher=mesher, edge=_scale(radii))


def ion_mesh(molecule: Molecule, width: float, probe: float, cavities: str, inner: Mesh) -> Mesh:
    """The end of a Stern layer: the `ses` of radii + width, with the probe less that width."""
    radii = enlarged_radii(molecule.radii, width)
    surface = build_surface(
        molecule.positions, radii, probe=max(probe - width, 0), cavities=cavities
    )
    nested = inner.surface is not None and inner.surface.name in ("ses", "vdw", "rolled")
    if not nested and len(beyond := np.flatnonzero(~surface.contains(inner.vertices))):
        raise InputError(
            f"The Stern layer of {width:g} Å does not cover the dielectric surface near "
            f"{inner.vertices[beyond[0]].round(2).tolist()}: its width counts from the atoms' "
            "radii. Give a larger `stern`, or use the ses surface."
        )
    return solver_mesh(surface, radii, None)


def _scale(radii: Floats) -> float:
    """1 for atoms, and more for balls that are larger than any atom."""
    return max(1.0, float(np.median(radii[radii > 0])) / 3.5)
