"""GROMACS's topologies as text: .top and .itp files, with the files that they include."""

import os
import re
from typing import Any

from bemsolv.formats.simulations.library import attempt, module
from bemsolv.formats.text import FilePath, load, shown, split_name

_INCLUDE = re.compile(r'\s*#include\s+["<](.+?)[">]')
_INSTALLED = "/usr/local/gromacs/share/gromacs/top", "/usr/share/gromacs/top"


def is_gromacs(path: FilePath) -> bool:
    """Amber's topologies may be named .top too."""
    extension = split_name(shown(path))[1]
    if extension != "top":
        return extension == "itp"
    return not any(line.startswith("%FLAG") for line in load(path).lines)


def universe(path: FilePath) -> Any:
    """The topology, with the elements that its atom types state."""
    import gemmi

    parser = module("MDAnalysis.topology.ITPParser").ITPParser(os.fspath(path))
    topology = attempt(
        lambda: parser.parse(include_dir=library_folder()),
        f"MDAnalysis cannot read {shown(path)}",
        "If an included file is missing, set GMXLIB to the folder of the force fields. "
        "Or give the run's .tpr file.",
    )
    made = module("MDAnalysis").Universe(topology, to_guess=())
    numbers = {kind: entry["atomic_number"] for kind, entry in parser.atomtypes.items()}
    symbols = {k: gemmi.Element(int(n)).name for k, n in numbers.items() if n.isdigit() and int(n)}
    made.add_TopologyAttr("elements", [symbols.get(kind, "") for kind in made.atoms.types])
    return made


def included(path: FilePath) -> list[str]:
    """The files that a topology may include, as far as they exist."""
    found = [os.path.realpath(path)]
    for file in found:  # The list grows.
        for match in filter(None, map(_INCLUDE.match, load(file).lines)):
            places = (
                os.path.join(at, match[1]) for at in (os.path.dirname(file), library_folder())
            )
            place = next(map(os.path.realpath, filter(os.path.isfile, places)), None)
            if place and place not in found:
                found.append(place)
    return found[1:]


def library_folder() -> str:
    """The folder of the force fields, where GROMACS would look for it."""
    folders = os.environ.get("GMXLIB", "").split(os.pathsep)
    if data := os.environ.get("GMXDATA"):
        folders.append(os.path.join(data, "top"))
    return next(filter(os.path.isdir, [*folders, *_INSTALLED]), _INSTALLED[0])
