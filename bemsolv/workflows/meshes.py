"""From a molecule to a mesh of its surface."""

from __future__ import annotations

from math import radians
from typing import TYPE_CHECKING, Any

import numpy as np

from bemsolv.errors import InputError
from bemsolv.molecule import Molecule, check_molecule
from bemsolv.options import listing
from bemsolv.settings import Shape
from meshing.choices import MESH_SURFACE, MESHERS

if TYPE_CHECKING:
    from meshing.elements.mesh import Mesh

MAX_TRIANGLES = 50_000_000


@listing(Shape)
def mesh(
    molecule: Molecule,
    *,
    surface: str | None = None,
    mesher: str | None = None,
    edge: float = 1.0,
    angle: float | None = None,
    raw: bool = False,
    **keywords: Any,
) -> Mesh:
    """A closed mesh of curved triangles, with edges of up to about `edge` Å.

    By default the surface is the one that gives the best triangles, or `ses` for a mesher that
    does not work on that. An edge turns through about `angle` degrees at most. With `raw`,
    the mesher skips its clean-up.
    """
    from meshing.build import build_mesh, build_surface

    check_molecule(molecule)
    geometry = Shape.of(keywords | {"surface": surface or default_surface(mesher)}).geometry()
    _check_size(molecule, edge, angle)
    options: dict[str, Any] = {} if angle is None else {"angle": angle}
    shape = build_surface(molecule.positions, molecule.radii, **geometry)
    return build_mesh(shape, mesher=mesher, edge=edge, **options | ({"raw": True} if raw else {}))


def default_surface(mesher: str | None) -> str:
    """The surface to mesh if none is named."""
    return MESH_SURFACE if mesher in (None, *MESHERS[MESH_SURFACE]) else "ses"


def _check_size(molecule: Molecule, edge: float, angle: float | None) -> None:
    """Refuse a slip of the decimal point before it fills the memory."""
    radii = molecule.radii[molecule.radii > 0]
    # That of one ball with the volume of them all, which is seldom too high.
    area = 4 * np.pi * (radii**3).sum() ** (2 / 3)
    for option, length in ("edge", edge), ("angle", radians(angle or 0) * radii.max()):
        if length > 0 and area > MAX_TRIANGLES * np.sqrt(3) / 4 * min(length, 1e9) ** 2:
            raise InputError(
                f"The option `{option}` asks for more than the limit of {MAX_TRIANGLES:,} "
                f"triangles on {molecule.name}. Give a larger value."
            )
