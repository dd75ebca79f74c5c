"""A mesh as the arrays that files hold."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.errors import InputError
from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import norm
from meshing.elements.mesh import NODES, Mesh
from meshing.triangles.topology import corner_angles

Field = ArrayLike | Callable[[Floats], ArrayLike]
"""(V,) or (V, 3) values at the vertices, or a function that gives them at (P, 3) points."""

TOROIDAL, REENTRANT, CONTACT = 1, 2, 3

_CORNERS_AND_MIDDLE = np.vstack([NODES[:3], [1 / 3, 1 / 3]])
_TAKEN = (*"xyz", "nx", "ny", "nz", "normal", "atom", "patch_kind", "area", "component")


@dataclass(frozen=True)
class Labels:
    """What the exact surface says of some points. All are 0 where it is unknown."""

    atoms: Ints  # the nearest, from 1
    patches: Ints  # from 1
    kinds: Ints  # as MSMS numbers them


class Export:
    """Nodes and elements, of three or six nodes. The rest is computed when a format asks.

    A straddling mesh has the normals and labels of the `exact` one that it was moved from.
    """

    def __init__(self, mesh: Mesh, fields: Mapping[str, Field], *, curved: bool = False) -> None:
        self.mesh, self.exact = mesh, mesh.straddles or mesh
        self.nodes, self.elements = mesh.six_nodes() if curved else (mesh.vertices, mesh.triangles)
        self.fields = {name: self._at_nodes(name, field) for name, field in fields.items()}

    @cached_property
    def normals(self) -> Floats:
        """(P, 3) exact normals; on a crease or a flat mesh, the mean weighted by angle."""
        weights = corner_angles(self.exact.vertices, self.mesh.triangles)[..., None] + 1e-12
        normals = weights * self._corner_samples[:, :3, 3:6]
        if self.elements.shape[1] == 6:
            normals = np.hstack([normals, self.mesh.sample(NODES[3:])[..., 3:6]])
        total = np.zeros(self.nodes.shape)
        np.add.at(total, self.elements, normals)
        # Opposite sheets cancel on a knife edge. Either one's normal serves there.
        either = np.empty(self.nodes.shape)
        either[self.elements] = normals
        total = np.where((norm(total) > 1e-9)[:, None], total, either)
        return total / norm(total)[:, None]

    @cached_property
    def node_labels(self) -> Labels:
        return self._labels(self.exact.vertices if self.mesh.straddles else self.nodes)

    @cached_property
    def element_labels(self) -> Labels:
        """Those of the middle of each element."""
        return self._labels(self._corner_samples[:, 3, :3])

    @property
    def node_data(self) -> dict[str, np.ndarray]:
        """Everything that is known at the nodes, by its name in the files."""
        return {"normal": self.normals} | self._named(self.node_labels) | self.fields

    @property
    def element_data(self) -> dict[str, np.ndarray]:
        return {"component": self.mesh.components + 1} | self._named(self.element_labels)

    @cached_property
    def _corner_samples(self) -> Floats:
        return self.exact.sample(_CORNERS_AND_MIDDLE)

    def _labels(self, points: Floats) -> Labels:
        if self.exact.surface is None:
            return Labels(*np.zeros((3, len(points)), np.int64))
        feet = self.exact.surface.project(points)
        least, most = feet.curvatures.T
        kinds = np.select([least > 0, most < 0], [CONTACT, REENTRANT], TOROIDAL)
        return Labels(feet.atoms + 1, feet.patches + 1, kinds)

    def _named(self, labels: Labels) -> dict[str, np.ndarray]:
        known = self.exact.surface is not None
        return {"atom": labels.atoms, "patch_kind": labels.kinds} if known else {}

    def _at_nodes(self, name: str, field: Field) -> Floats:
        if not re.fullmatch(r"(?!sas(_|$))[A-Za-z]\w{0,63}", name, re.ASCII) or name in _TAKEN:
            raise InputError(
                f"A field cannot be called {name!r}. Start with a letter, go on with letters, "
                f"digits and underscores, and avoid {', '.join(_TAKEN)} and sas."
            )
        values = np.asarray(field(self.nodes) if callable(field) else field, np.float64)
        count = len(self.nodes if callable(field) else self.mesh.vertices)
        if values.shape not in ((count,), (count, 3)) or not np.isfinite(values).all():
            raise InputError(
                f"The field {name} has shape {values.shape}. It must be finite, and have shape "
                f"({count},) or ({count}, 3)."
            )
        if count == len(self.nodes):
            return values
        corners = values[self.mesh.triangles]
        spread = np.empty((len(self.nodes), *values.shape[1:]))
        spread[self.elements] = np.hstack([corners, (corners + np.roll(corners, -1, axis=1)) / 2])
        return spread


def scalar_columns(data: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each vector as three columns: nx, ny, nz for the normal, NAME_x and so on for the others."""
    columns = {}
    for name, values in data.items():
        if values.ndim == 1:
            columns[name] = values
        else:
            prefix = "n" if name == "normal" else f"{name}_"
            columns |= {prefix + axis: values[:, k] for k, axis in enumerate("xyz")}
    return columns
