"""The names of the formats that meshes are written in. It imports nothing heavy."""

import os
from pathlib import Path

from bemsolv.errors import InputError
from bemsolv.formats.text import FilePath

MESH_FORMATS = {
    "msms": (".vert", ".face"),
    "msms-bare": (),
    "dafmpb": (".msms",),
    "off": (".off", ""),
    "gmsh": (".msh",),
    "gmsh-curved": (),
    "vtu": (".vtu",),
    "vtu-curved": (),
    "ply": (".ply",),
    "stl": (".stl",),
    "obj": (".obj",),
    "polygons": (".csv",),
}
"""Each format, and the extensions that choose it."""

FLAT_FORMATS = tuple(name for name in MESH_FORMATS if not name.endswith(("-curved", "polygons")))
WITH_FIELDS = ("gmsh", "gmsh-curved", "vtu", "vtu-curved", "ply", "polygons")


def output_format(
    path: FilePath, format: str | None = None, *, fields: bool = False, straddle: bool = False
) -> str:
    """The format that is asked for, by name or extension, if it suits `fields` and `straddle`."""
    choices = ", ".join(MESH_FORMATS)
    if format is None:
        suffix = Path(path).suffix.lower()
        format = next((name for name, ends in MESH_FORMATS.items() if suffix in ends), None)
    if format is None:
        known = ", ".join(filter(None, (end for ends in MESH_FORMATS.values() for end in ends)))
        raise InputError(
            f"Cannot tell the mesh format of {os.fspath(path)} from its extension. End it in one "
            f"of {known}, or set the option `format`."
        )
    if format not in MESH_FORMATS:
        raise InputError(f"The option `format` cannot be {format!r}. Choose from {choices}.")
    if fields and format not in WITH_FIELDS:
        raise InputError(
            f"The format {format} cannot hold values at the vertices. Write a .vtu, .msh, .ply "
            "or .csv file."
        )
    if straddle and format not in FLAT_FORMATS:
        raise InputError(
            f"The format {format} describes the curved surface, and `straddle` is for flat "
            f"triangles. Leave it out, or choose from {', '.join(FLAT_FORMATS)}."
        )
    return format


def output_paths(path: FilePath, format: str) -> list[Path]:
    """The files that a format makes of a path: for MSMS, NAME.vert and NAME.face."""
    if not os.fspath(path) or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"Cannot write a mesh to {os.fspath(path)!r}. Give the name of a file.")
    if not format.startswith("msms"):
        return [Path(path)]
    name = os.fspath(path)
    stem = name[:-5] if name.lower().endswith(MESH_FORMATS["msms"]) else name
    return [Path(stem + end) for end in MESH_FORMATS["msms"]]
