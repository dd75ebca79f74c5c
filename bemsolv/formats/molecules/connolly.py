"""Input of Connolly's MS: a .dat file of typed atoms, and a .rad file with each type's radius."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered, radius_table
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import Text, split_name
from bemsolv.molecule import LeftOut, check_atom_count
from meshing.base.arrays import Ints

_IGNORED, _BLOCKING, _NORMAL = range(3)
# x, y, z, then type, request and molecule number: in their columns, or else in free format.
_COLUMNS = re.compile(r"([ \d-]{4}\.\d{5})" * 3 + r"([ \d]{4}\d)" * 3)
_FREE = re.compile(
    r"\s*"
    + r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?:\s+|(?=-))" * 3
    + r"(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})(?!\S)"
)


def entries(text: Text, options: Reading) -> list[Entry]:
    lines = [line for line, content in enumerate(text.lines, 1) if content.lstrip()[:1] not in "#"]
    check_atom_count(len(lines), text.path)
    values: list[float] = []
    for line in lines:
        content = text.lines[line - 1]
        fields = _COLUMNS.match(content) or _FREE.match(content)
        try:
            values += map(float, fields.groups() if fields else [""])
        except ValueError:
            raise text.error(
                line,
                "a column is missing or is not a number. Connolly's format has x, y, z, type, "
                "request and molecule number; for another, set the option `input_format`.",
            ) from None
        if len(content) >= 90 and _COLUMNS.search(content, 45):
            raise text.error(line, "there is more than one atom. Give each its own line.")
    table = np.array(values).reshape(-1, 6)
    positions, (types, requests, molecules) = table[:, :3], table[:, 3:].astype(np.int64).T
    line_of = np.array(lines)
    for line in line_of[requests > _NORMAL][:1]:
        raise text.error(line, "the request must be 0 (ignore), 1 (block the probe) or 2 (normal).")
    path = Path(options.radii_file) if options.radii_file else radius_file(Path(text.path))
    radius_of = {int(key): radius for key, radius in radius_table(path).items() if _is_type(key)}
    ignored = tuple(f"line {line}" for line in line_of[requests == _IGNORED])

    def parse(kept: Ints) -> Atoms:
        for atom in kept[~np.isin(types[kept], list(radius_of))][:1]:
            raise text.error(
                lines[atom], f"the type {types[atom]} has no radius in {path}. Add it there."
            )
        for atom in kept[requests[kept] == _BLOCKING][:1]:
            warn(
                f"Atoms with request 1, first in line {lines[atom]} of {text.path}, "
                "get a surface like any other."
            )
        return Atoms(
            positions=positions[kept],
            radii=[radius_of[kind] for kind in types[kept].tolist()],
            lines=line_of[kept],
            left_out=(LeftOut("request 0", ignored),) if ignored else (),
        )

    # Each molecule number has its own surface.
    active = np.flatnonzero(requests != _IGNORED)
    order = active[np.argsort(molecules[active], kind="stable")]
    groups = np.split(order, np.flatnonzero(np.diff(molecules[order])) + 1)
    return numbered(text.stem, [partial(parse, members) for members in groups])


def _is_type(key: str) -> bool:
    return key.isdecimal() and len(key) < 10


def radius_file(path: Path) -> Path:
    """The .rad file of the same name, or else the only one in the folder."""
    found = [
        file for file in path.parent.glob("*.[rR][aA][dD]*") if split_name(file.name)[1] == "rad"
    ]
    namesakes = [file for file in found if split_name(file.name)[0] == split_name(path.name)[0]]
    if len(namesakes) == 1:
        return namesakes[0]
    if len(found) != 1:
        raise InputError(
            f"{path} needs a file with the radius of each type. Put {split_name(path.name)[0]}.rad "
            "beside it, or name one with the option `radii_file`."
        )
    warn(f"The radii of {path} were taken from {found[0].name}, the only .rad file beside it.")
    return found[0]
