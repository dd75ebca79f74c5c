"""From mesh files to a closed, oriented, flat mesh."""

import os
import re

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.meshes import msms, obj, off
from bemsolv.formats.meshes.tables import Triangles
from bemsolv.formats.text import FilePath, load, split_name
from meshing.elements.flat import flat_mesh
from meshing.elements.mesh import Mesh
from meshing.triangles.mending import mend

_TEXT_READERS = {"msms": msms.read_single, "off": off.read, "obj": obj.read}
_MSMS_ENDING = re.compile(r"\.(?:vert|face)(?:\.gz)?$", re.I)


def read_mesh(path: FilePath, *more: FilePath) -> Mesh:
    """A closed mesh in Å from MSMS, OFF, OBJ or any format of meshio. Its triangles stay flat.

    For MSMS, name the .vert file, the .face file or their stem. Further paths add components,
    such as cavities. Inverted triangles are flipped, with an `InputWarning`; an open mesh raises
    `InputError`.
    """
    names = [os.fspath(name) for name in (path, *more)]
    stems = [_msms_stem(name) for name in names]
    # Both files of a pair may be named, and stand for one mesh.
    sources = {stem or name: (name, stem) for name, stem in zip(names, stems, strict=True)}
    parts = [_read(name, stem) for name, stem in sources.values()]
    for stem in filter(None, stems):
        further = _member(f"{stem}_1", "vert")
        if len(parts) == 1 and os.path.exists(further):
            warn(f"{further} was not read. If it holds a cavity of {stem}, name it as well.")

    starts = np.cumsum([0] + [len(part.vertices) for part in parts[:-1]])
    vertices, triangles, remarks = mend(
        np.vstack([part.vertices for part in parts]),
        np.vstack([part.triangles + start for part, start in zip(parts, starts, strict=True)]),
        name=" + ".join(name for name, _ in sources.values()),
        first=parts[0].first,
    )
    for remark in remarks:
        warn(remark)
    return flat_mesh(vertices, triangles)


def _read(name: str, stem: str | None) -> Triangles:
    extension = split_name(name)[1]
    if stem is not None:
        files = (name if extension == end else _member(stem, end) for end in ("vert", "face"))
        found = msms.read_pair(*map(load, files))
    elif extension in _TEXT_READERS or not extension:
        found = _TEXT_READERS.get(extension, off.read)(load(name))
    else:
        from bemsolv.formats.meshes import library

        found = library.read(name)
    if not len(found.triangles):
        raise InputError(f"{name} holds no triangles. Give a mesh of the surface.")
    return found


def _msms_stem(name: str) -> str | None:
    if _MSMS_ENDING.search(name):
        return _MSMS_ENDING.sub("", name)
    return name if not os.path.isfile(name) and os.path.exists(_member(name, "vert")) else None


def _member(stem: str, end: str) -> str:
    """The file of an MSMS pair, however its extension is spelled."""
    spellings = [f"{stem}.{e}{gz}" for e in (end, end.upper()) for gz in ("", ".gz", ".GZ")]
    return next(filter(os.path.exists, spellings), spellings[0])
