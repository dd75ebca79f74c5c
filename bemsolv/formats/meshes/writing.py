"""From a mesh to its files."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from bemsolv.formats.meshes import gmsh, msms, obj, off
from bemsolv.formats.meshes.export import Export, Field
from bemsolv.formats.meshes.names import output_format, output_paths
from bemsolv.formats.output import Content, write_files
from bemsolv.formats.text import FilePath
from meshing.elements.mesh import Mesh

_TEXT_WRITERS = {"dafmpb": msms.single, "off": off.lines, "gmsh": gmsh.lines, "obj": obj.lines}


def write_mesh(
    mesh: Mesh,
    path: FilePath,
    *,
    format: str | None = None,
    fields: Mapping[str, Field] | None = None,
    probe: float = 0.0,
) -> list[Path]:
    """Write a mesh, whole or not at all, and return the paths of its files.

    format
        msms, msms-bare, dafmpb, off, gmsh, gmsh-curved, vtu, vtu-curved, ply, stl, obj or
        polygons. By default the extension decides.
    fields
        By name, (V,) or (V, 3) values at the vertices, or functions of (P, 3) points that give
        them. For gmsh, vtu, ply and polygons.
    probe
        The probe radius in Å, for the header of an MSMS file and the polygons' image on the `sas`.
    """
    files = mesh_files(mesh, path, format, fields, probe)
    write_files(files)
    return list(files)


def mesh_files(
    mesh: Mesh, path: FilePath, format: str | None, fields: Mapping[str, Field] | None, probe: float
) -> dict[Path, Content]:
    """What `write_mesh` writes, by path."""
    format = output_format(path, format, fields=bool(fields), straddle=bool(mesh.straddles))
    paths = output_paths(path, format)
    export = Export(mesh, fields or {}, curved=format.endswith("-curved"))
    contents = _contents(export, format.removesuffix("-curved"), probe)
    return dict(zip(paths, contents, strict=True))


def _contents(export: Export, format: str, probe: float) -> Sequence[Content]:
    if format == "msms":
        return msms.headed(export, probe)
    if format == "msms-bare":
        return msms.bare(export)
    if format in _TEXT_WRITERS:
        return [_TEXT_WRITERS[format](export)]
    if format == "polygons":
        from bemsolv.formats.meshes import polygons

        return [polygons.table(export, probe)]
    from bemsolv.formats.meshes import library

    writers = {"vtu": library.write_vtu, "ply": library.write_ply, "stl": library.write_stl}
    return [partial(writers[format], export)]
