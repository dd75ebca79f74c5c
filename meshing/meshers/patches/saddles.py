"""Triangles on the toroidal patches."""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.vectors import rotate
from meshing.elements.charts import saddle_rows
from meshing.meshers.patches.division import Division


@dataclass(frozen=True)
class Part:
    """The triangles on one kind of patch."""

    vertices: Floats  # those that it adds
    triangles: Ints
    patches: Ints
    rows: Floats  # for the chart


def mesh_saddles(division: Division, first_vertex: int) -> Part:
    """A grid in (θ, φ) on each saddle, with two triangles to a cell and one beside a cusp."""
    patches = division.patches
    saddles, r = patches.saddles, patches.probe
    guides, meridians = saddles.rims.max(axis=1, initial=-1), saddles.profiles[:, 0]
    across, up = division.segments[guides], division.segments[meridians]

    s, k = expanded((across + 1) * (up + 1))
    i, j = np.divmod(k, up[s] + 1)
    θ = saddles.angles[s] * division.fraction(guides[s], i)
    φ = saddles.spans[s, 0] + np.diff(saddles.spans)[s, 0] * division.fraction(meridians[s], j)
    rim = np.where(j == 0, saddles.rims[s, 0], saddles.rims[s, 1])
    on_rim = (j == 0) | (j == up[s])
    on_profile = (i == 0) | (i == across[s]) | (on_rim & (rim < 0))
    inner = ~on_rim & ~on_profile
    profile = np.where(i == 0, saddles.profiles[s, 0], saddles.profiles[s, 1])
    names = np.empty(len(s), np.int64)
    names[~inner] = division.vertex(*np.where(on_profile, [profile, j], [rim, i])[:, ~inner])
    names[inner] = first_vertex + np.arange(inner.sum())

    t = s[inner]
    radials = rotate(saddles.starts[t], saddles.axes[t], θ[inner])
    vertices = saddles.centres[t] + (saddles.radii[t, None] - r * np.cos(φ[inner, None])) * radials
    vertices += r * np.sin(φ[inner, None]) * saddles.axes[t]

    # Corners as steps in (θ, φ). A cusp is always the last corner, where the rules collapse.
    halves = np.array([[[0, 0], [1, 0], [1, 1]], [[1, 1], [0, 1], [0, 0]]])
    cells = np.repeat(np.flatnonzero((i < across[s]) & (j < up[s])), 2)
    steps = halves[np.arange(len(cells)) % 2]
    triangles = names[cells[:, None] + steps[..., 0] * (up[s[cells], None] + 1) + steps[..., 1]]
    whole = triangles[:, 0] != triangles[:, 1]
    at_cusp = ~whole[np.arange(len(cells)) ^ 1][whole]
    cells, t = cells[whole], s[cells[whole]]
    θ_step, φ_step = θ[cells + up[t] + 1] - θ[cells], φ[cells + 1] - φ[cells]
    rows = saddle_rows(
        centres=saddles.centres[t],
        axes=saddles.axes[t],
        radials=rotate(saddles.starts[t], saddles.axes[t], θ[cells] + θ_step / 2),
        radii=saddles.radii[t],
        probe=r,
        latitudes=φ[cells] + φ_step / 2,
        extents=np.column_stack([θ_step, φ_step]),
        lower=steps[whole, 0, 0] == 0,
        at_cusp=at_cusp,
    )
    return Part(vertices, triangles[whole], len(patches.spheres.radii) + t, rows)
