"""The reports' figures, as plotly describes them. They hold no text of the user's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from plotly import graph_objects as go

from bemsolv.solution import Solution
from meshing.base.arrays import Floats

_ROUGH = 20_000  # triangles; a mesh with fewer is subdivided
_RED_WHITE_BLUE = [[0, "#c0262d"], [0.5, "#ffffff"], [1, "#2456b3"]]
_RANGES = (1, 5, 10)  # kT/e, the customary ones


def surface_figure(solution: Solution) -> go.Figure:
    """The dielectric surface, coloured by the potential on it in kT/e."""
    mesh = solution.mesh
    while len(mesh.triangles) < _ROUGH:
        mesh = mesh.subdivided()
    potential = solution.potential(mesh.vertices) / solution.medium.thermal_energy
    fitted = float(f"{np.percentile(np.abs(potential), 95):.2g}") or 1.0
    vertices = mesh.vertices - (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0))[None] / 2
    x, y, z = vertices.T.astype(np.float32)
    i, j, k = mesh.triangles.T.astype(np.uint32)
    surface = go.Mesh3d(
        {"x": x, "y": y, "z": z, "i": i, "j": j, "k": k},
        intensity=potential.astype(np.float32),
        colorscale=_RED_WHITE_BLUE,
        cmin=-fitted,
        cmax=fitted,
        colorbar={"title": "kT/e", "len": 0.7, "thickness": 14},
        hovertemplate="%{intensity:.2f} kT/e<extra></extra>",
        # Plotly takes the normals of small triangles for noise unless these are zero.
        lighting={"ambient": 0.5, "diffuse": 0.55, "specular": 0.1}
        | {"vertexnormalsepsilon": 0, "facenormalsepsilon": 0},
        lightposition={"x": 50, "y": 100, "z": 0},
    )
    buttons = [
        {"label": f"±{limit:g}", "method": "restyle", "args": [{"cmin": -limit, "cmax": limit}]}
        for limit in dict.fromkeys((fitted, *_RANGES))
    ]
    reach = float(np.linalg.norm(vertices, axis=1).max())
    hidden = {f"{axis}axis": {"visible": False, "range": [-reach, reach]} for axis in "xyz"}
    # The broadside view, from where the whole fits however it is turned.
    thinnest, upright, _ = np.linalg.eigh(np.cov(vertices.T)).eigenvectors.T
    camera = {"eye": _vector(1.4 * thinnest), "up": _vector(upright)}
    layout = {
        "scene": hidden | {"aspectmode": "cube", "dragmode": "orbit", "camera": camera},
        "updatemenus": [
            {"type": "buttons", "direction": "right", "buttons": buttons, "x": 0, "xanchor": "left"}
        ],
        "margin": dict.fromkeys("lrtb", 0),
        "template": "none",
    }
    return go.Figure(surface, layout)


def convergence_figure(solves: Mapping[str, Mapping[str, Any]]) -> go.Figure:
    """How far each level is from the extrapolated energy, and the estimate of that one's error."""
    figure = go.Figure()
    for (role, solve), colour in zip(solves.items(), _colours(len(solves)), strict=True):
        unknowns = [level["unknowns"] for level in solve["levels"]]
        distances = np.abs(_level_energies(solve["levels"]) - solve["polar_energy"])
        style = {"legendgroup": role, "hovertemplate": "%{x:,} unknowns: %{y:.2g}<extra></extra>"}
        figure.add_scatter(x=unknowns, y=distances.tolist(), name=role, line_color=colour, **style)
        figure.add_scatter(
            x=unknowns[-1:],
            y=[solve["error_estimate"]],
            name="error estimate",
            mode="markers",
            marker={"symbol": "diamond", "size": 10, "color": colour},
            **style,
        )
    axis = {"type": "log", "tickformat": ",~g", "automargin": True}
    return figure.update_layout(
        xaxis=axis | {"title": "Unknowns"},
        yaxis=axis | {"title": "Distance from the result, kcal/mol"},
        margin={"l": 70, "r": 10, "t": 30, "b": 50},
        template="none",
    )


def terms_figure(rows: Floats, series: Mapping[str, Floats]) -> go.Figure:
    """A panel for each labelled term against the row. The first has its running mean too."""
    from plotly.subplots import make_subplots

    heights = [2] + [1] * (len(series) - 1)
    figure = make_subplots(
        len(series), shared_xaxes=True, row_heights=heights, vertical_spacing=0.03
    )
    x, hover = rows.tolist(), "frame %{x}: %{y:.2f}<extra></extra>"
    for panel, (label, values) in enumerate(series.items(), 1):
        style = {"line": {"color": "#2456b3", "width": 1}, "marker_size": 4, "showlegend": False}
        figure.add_scatter(x=x, y=values.tolist(), hovertemplate=hover, row=panel, col=1, **style)
        figure.update_yaxes(
            title=label, title_font_size=12, automargin=True, zeroline=False, row=panel
        )
    running = np.cumsum(next(iter(series.values()))) / np.arange(1, len(x) + 1)
    style = {"mode": "lines", "line_color": "#d9822b", "hovertemplate": hover, "showlegend": True}
    figure.add_scatter(x=x, y=running.tolist(), name="mean so far", **style)
    figure.update_xaxes(title="Frame", row=len(series))
    return figure.update_xaxes(zeroline=False, dtick=1 if x[-1] < 10 else None).update_layout(
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
        margin={"l": 70, "r": 10, "t": 30, "b": 50},
        template="none",
    )


def _vector(values: np.ndarray) -> dict[str, float]:
    return dict(zip("xyz", values.tolist(), strict=True))


def _colours(count: int) -> list[str]:
    return ["#d9822b", "#2f8f5b", "#2456b3"][-count:]


def _level_energies(levels: Sequence[Mapping[str, Any]]) -> np.ndarray:
    """A level beyond the salt's own takes the salt's share from the last one that has it."""
    energies, salt = [], 0.0
    for level in levels:
        salt = salt if level["salt_energy"] is None else level["salt_energy"]
        energies.append(level["energy"] + salt)
    return np.array(energies)
