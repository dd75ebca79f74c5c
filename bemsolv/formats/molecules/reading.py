"""From a path to molecules."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules import connolly, gro, mmcif, mol2, pdb, pqr, xyzr
from bemsolv.formats.molecules.atoms import Atoms, Entry, build
from bemsolv.formats.molecules.options import FORMATS, Reading
from bemsolv.formats.simulations import reading as simulations
from bemsolv.formats.text import FilePath, load, split_name
from bemsolv.molecule import Molecule
from bemsolv.options import listing

_READERS = {
    "pqr": pqr.entries,
    "xyzr": xyzr.entries,
    "xyzrn": xyzr.entries,
    "xyzqr": xyzr.entries,
    "mol2": mol2.entries,
    "connolly": connolly.entries,
    "pdb": pdb.entries,
    "cif": mmcif.entries,
    "gro": gro.entries,
}
_OTHER_EXTENSIONS = {"dat": "connolly", "ent": "pdb", "mmcif": "cif", "pdbx": "cif", "ml2": "mol2"}


class Model(NamedTuple):
    """One model or molecule of a file. A fault in it shows only when it is loaded."""

    name: str
    load: Callable[[], Molecule]


@listing(Reading)
def read(path: FilePath, **keywords: Any) -> Molecule:
    """The first model of a file, with an `InputWarning` if there are more."""
    options = Reading.of(keywords)
    first, *others = models(path, options)
    molecule = first.load()
    if others:
        kind = "frame"
        if options.topology is None:
            kind = "molecule" if format_of(molecule.sources[0], options) == "mol2" else "model"
        warn(
            f"{molecule.sources[0]} holds more than one {kind} ({len(others) + 1}); "
            "only the first was read."
        )
    return molecule


@listing(Reading)
def read_all(path: FilePath, **keywords: Any) -> Iterator[Molecule]:
    """Every model or molecule of a file, in order."""
    return (model.load() for model in models(path, Reading.of(keywords)))


def models(path: FilePath, options: Reading) -> list[Model]:
    """The models of a file, not yet parsed, so that a caller can skip one or outlive its fault."""
    if options.topology is not None:
        return [Model(*frame) for frame in simulations.models(path, options)]
    simulations.refuse_alone(path, options)
    text = load(path)
    kind = format_of(text.path, options)
    options = replace(options, input_format=kind)
    entries = _READERS[kind](text, options)
    return [Model(entry.name, partial(_load, text.path, entry, options)) for entry in entries]


def format_of(path: str, options: Reading) -> str:
    """The format that the options name, or else the one that the extension stands for."""
    extension = split_name(path)[1]
    # Biological assemblies are .pdb1, .pdb2 and so on.
    extension = "pdb" if extension.rstrip("0123456789") == "pdb" else extension
    kind = options.input_format or _OTHER_EXTENSIONS.get(extension, extension)
    if kind not in _READERS:
        raise InputError(
            f"Cannot tell the format of {path} from its extension. Rename it, or set the option "
            f"`input_format` to one of {', '.join(FORMATS)}."
        )
    return kind


def _load(source: str, entry: Entry, options: Reading) -> Molecule:
    atoms = Atoms(sources=source, radii_source="file", charges_source="file") | entry.parse()
    if options.force_field and atoms["charges_source"] == "file":
        if "charges" not in atoms:
            raise InputError(
                f"The option `force_field` needs a PDB or mmCIF file, which {source} is not. "
                "Leave the option out, or supply a file with charges."
            )
        warn(
            f"{source} keeps its own charges: the option `force_field` is for PDB and mmCIF files."
        )
    own_radii = "radii" in atoms and not options.radii
    if options.radii_file and own_radii and options.input_format != "connolly":
        warn(f"{entry.name} keeps its radii: `radii_file` amends a set, so give `radii` too.")
    return build(entry.name, atoms, options)
