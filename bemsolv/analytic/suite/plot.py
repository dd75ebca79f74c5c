"""Errors against the number of triangles."""

import io
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from bemsolv.errors import InputError, missing_extra
from bemsolv.formats.output import check_output, write_files
from bemsolv.formats.text import FilePath

_TITLES = {"energy": "Energy", "salt": "Salt's part", "force": "Force", "potentials": "Potentials"}
_MARKERS = {"": "o", "salt": "s", "stern": "^"}
_LEAST = 1e-12  # an error of zero is drawn here


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def check_plot(path: FilePath, inputs: Sequence[FilePath] = ()) -> None:
    """Refuse, before the work, a plot that cannot be made."""
    if not can_plot():
        raise missing_extra("A `plot` needs matplotlib", "plots")
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"Cannot tell the format of the `plot` {path}. End it in .png, .svg or .pdf."
        )
    check_output(path, inputs=inputs)


def write_plot(path: FilePath, cases: Sequence[dict[str, Any]], order: float) -> None:
    """A panel for each quantity, with a colour for each solute. Series that fail are dashed."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    names = [name for name in _TITLES if any(name in case["quantities"] for case in cases)]
    figure = Figure((2.2 + 3.6 * len(names), 4.4), layout="constrained")
    solutes = list(dict.fromkeys(case["name"].partition("-")[0] for case in cases))
    keys = {}
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        shown = [case for case in cases if name in case["quantities"]]
        for case in shown:
            (solute, _, solvent), found = case["name"].partition("-"), case["quantities"][name]
            style: dict[str, Any] = {
                "color": f"C{solutes.index(solute)}",
                "markerfacecolor": "none",
            }
            style["marker"] = _MARKERS.get(solvent, "o")
            errors = np.maximum(np.abs(found["errors"]), _LEAST)
            axes.loglog(case["triangles"], errors, "-" if found["passed"] else "--", **style)
            keys[case["name"]] = Line2D([], [], **style)
        ends = np.array(
            [f(case["triangles"][k] for case in shown) for f, k in ((min, 0), (max, -1))]
        )
        start = min(max(abs(case["quantities"][name]["errors"][0]), _LEAST) for case in shown) / 2
        [keys[f"order {order:g}"]] = axes.loglog(
            ends, start * (ends / ends[0]) ** (-order / 2), "k:"
        )
        axes.set(title=_TITLES[name], xlabel="Triangles", ylabel="Relative error")
        axes.tick_params(which="minor", labelbottom=False)
    keys["fails"] = Line2D([], [], color="grey", linestyle="--")
    legend = figure.legend(keys.values(), keys, loc="outside right center", fontsize="small")
    for label in legend.get_texts():
        label.set_parse_math(False)
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=110)
    write_files({path: picture.getvalue()})
