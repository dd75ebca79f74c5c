"""What the patch mesher does differently where the probe is deformed.

It lays out the triangles on the untrimmed patches, spaced for the deformed ones, and each point
then moves along its ray from the centre of the probe.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.vectors import dot, norm, unit
from meshing.elements.charts import GROUP, AmendedChart, Chart, PatchChart
from meshing.elements.mesh import Mesh
from meshing.meshers.patches.wrapping import inner_points
from meshing.surfaces.smooth.deformable_probe import (
    concave_chart,
    concave_rows,
    floor_point,
    neck_chart,
    neck_rows,
)
from meshing.surfaces.smooth.surface import SmoothSurface

_PROFILE_SAMPLES = 256
# The deformation bends the surface more sharply than any sphere, so its patches get finer edges.
_REFINEMENT = 2


@dataclass(frozen=True)
class Deformer:
    """The steps that the mesher hands over."""

    surface: SmoothSurface

    def neck_divisions(self, edge: float, turn: float) -> tuple[Ints, Floats]:
        """The segments (N,) across each neck, and all the fractions of φ where they meet.

        Segments have equal shares of ∫ max(ds/edge, |dψ|/turn), with ψ the angle of the normal.
        """
        saddles, necks = self.surface.untrimmed.patches.saddles, self.surface.deformation.necks
        ρ, spans = saddles.radii[necks, None], saddles.spans[necks]
        tangents = np.linspace(np.tan(spans[:, 0]), np.tan(spans[:, 1]), _PROFILE_SAMPLES, axis=1)
        φ = np.arctan(tangents)
        chords = np.diff(self.surface.deformation.law.radius(ρ / np.cos(φ)) * np.exp(1j * φ))
        bends = np.pad(np.abs(np.angle(chords[:, 1:] / chords[:, :-1])), [(0, 0), (1, 1)], "edge")
        costs = np.maximum(np.abs(chords) / edge, (bends[:, 1:] + bends[:, :-1]) / (2 * turn))
        totals = costs.sum(axis=1)
        counts = np.maximum(np.ceil(_REFINEMENT * totals), 2).astype(np.int64)

        # One rising table for all necks: neck k runs from 2k to 2k + 1.
        shares = np.pad(np.cumsum(costs, axis=1) / totals[:, None], [(0, 0), (1, 0)])
        table = (shares + 2 * np.arange(len(necks))[:, None]).ravel()
        k, steps = expanded(counts - 1)
        wanted = 2 * k + (steps + 1) / counts[k]
        found = np.arctan(np.interp(wanted, table, tangents.ravel())) if len(k) else wanted
        return counts, (found - spans[k, 0]) / np.diff(spans)[k, 0]

    @cached_property
    def lenses(self) -> Floats:
        """(F, 3) vectors g of maps n → n + (n · g) g of the normals, which keep great circles.

        A probe that is almost in the plane of its atoms sees its flattened patch at a grazing
        angle. Through the lens, the patch looks as it would from a full radius above the plane.
        """
        deformation = self.surface.deformation
        stretches = np.maximum(deformation.law.probe / norm(deformation.floors), 1)
        vectors = np.zeros_like(self.surface.untrimmed.patches.spheres.centres)
        vectors[deformation.concave] = np.sqrt(stretches - 1)[:, None] * unit(deformation.floors)
        return vectors

    def forward(self, patches: Ints, normals: Floats) -> Floats:
        """Normals as they are seen through the lenses of their patches."""
        g = self.lenses[patches]
        return unit(normals + dot(normals, g)[:, None] * g)

    def backward(self, patches: Ints, normals: Floats) -> Floats:
        """The inverse, which is also how the poles of great circles are seen."""
        g = self.lenses[patches]
        return unit(normals - (dot(normals, g) / (1 + dot(g, g)))[:, None] * g)

    def inner_points(self, spacings: Floats, poles: Floats, heights: Floats) -> tuple[Ints, Floats]:
        """Offsets by patch, and normals that are seen evenly spread, given the poles as seen."""
        spacings = spacings.copy()
        spacings[self.surface.deformation.concave] /= _REFINEMENT
        side_offsets = self.surface.untrimmed.patches.side_offsets
        offsets, seen = inner_points(spacings, side_offsets, poles, heights)
        return offsets, self.backward(expanded(np.diff(offsets))[0], seen)

    def deform(self, mesh: Mesh, whole: PatchChart, owners: Ints) -> Mesh:
        """Move a mesh of the untrimmed patches, given its chart and each element's patch."""
        patches, deformation = self.surface.untrimmed.patches, self.surface.deformation
        on_neck = np.isin(owners - len(patches.spheres.radii), deformation.necks)
        on_concave = np.isin(owners, deformation.concave)
        moving = np.ones(len(mesh.vertices), bool)
        moving[mesh.triangles[~on_neck & ~on_concave]] = False

        necks = neck_rows(whole.saddles[on_neck[len(whole.spheres) :]], deformation.law)
        concave = _concave_rows(
            self.surface,
            owners[on_concave],
            whole.spheres[on_concave[: len(whole.spheres)]],
            moving[mesh.triangles[on_concave]],
        )
        chart: Chart = whole
        for chosen, amendment in [
            (on_neck, partial(neck_chart, necks)),
            (on_concave, partial(concave_chart, concave)),
        ]:
            chart = AmendedChart(chart, amendment, np.where(chosen, np.cumsum(chosen) - 1, -1))

        elements = np.flatnonzero(on_neck | on_concave)
        corners = np.resize([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], (GROUP, 2))
        moved = mesh.vertices.copy()
        samples = chart(elements, np.broadcast_to(corners, (len(elements), GROUP, 2)))
        moved[mesh.triangles[elements]] = samples[:, :3, :3]
        return replace(mesh, vertices=np.where(moving[:, None], moved, mesh.vertices), chart=chart)


def _concave_rows(surface: SmoothSurface, owners: Ints, rows: Floats, moving: Bools) -> Floats:
    """An edge with an end that is `moving` (T, 3) follows a chord, as on a neck."""
    deformation, probe = surface.deformation, surface.deformation.law.probe
    sides = deformation.sides[np.searchsorted(deformation.concave, owners)]
    corners, middles = np.hsplit(-probe * rows[:, 4:].reshape(-1, 6, 3), 2)
    corners = corners * np.minimum(norm(floor_point(sides[:, None], corners)) / probe, 1)[..., None]
    on_chord = (moving | np.roll(moving, -1, axis=1))[..., None]
    middles = np.where(on_chord, (corners + np.roll(corners, -1, axis=1)) / 2, middles)
    return concave_rows(rows[:, :3], corners, middles, sides, deformation.law)
