"""From a path to molecules."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules import connolly, gro, pqr, xyzr
from bemsolv.formats.molecules.atoms import Atoms, Entry, atoms_in, build, molecule_of
from bemsolv.formats.molecules.options import DEFAULT_FORCE_FIELD, FORMATS, Reading
from bemsolv.formats.molecules.small import mol2, sdf, smiles, xyz
from bemsolv.formats.molecules.structures import mmcif, pdb, pdbqt
from bemsolv.formats.simulations import reading as simulations
from bemsolv.formats.text import FilePath, load, shown, split_name
from bemsolv.molecule import LeftOut, Molecule
from bemsolv.options import listing
from bemsolv.preparation.solute import in_chains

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
    "pdbqt": pdbqt.entries,
    "sdf": sdf.entries,
    "smiles": smiles.entries,
    "xyz": xyz.entries,
}
_OTHER_EXTENSIONS = {"dat": "connolly", "ent": "pdb", "mmcif": "cif", "pdbx": "cif", "ml2": "mol2"}
_OTHER_EXTENSIONS |= {"sd": "sdf", "mol": "sdf", "mdl": "sdf", "smi": "smiles", "extxyz": "xyz"}
_COMPOUNDS = ("mol2", "sdf", "smiles")
_PREPARING = ("ph", "ligand_structure")


class Model(NamedTuple):
    """One model or molecule of a file. A fault in it shows only when it is loaded."""

    name: str
    load: Callable[[], Molecule]


@listing(Reading)
def read(path: FilePath | None = None, **keywords: Any) -> Molecule:
    """The first model of a file, with an `InputWarning` if there are more.

    It is read as it is, unless a force field is named:

        protein = bemsolv.read("1crn.pdb", radii="protor")
    """
    return first_model(path, Reading.of(keywords))


@listing(Reading)
def prepare(path: FilePath | None = None, **keywords: Any) -> Molecule:
    """The first model of a file, with hydrogens, charges and radii.

    A file that has charges keeps them. Otherwise the default is amber14 for a structure and MMFF94
    for a small molecule, with the mbondi2 radii, and an `InputWarning` says so:

        entry = bemsolv.prepare("entry.pdb", keep_chains="A", ligand_structure="ACT=CC(=O)[O-]")
        ethanol = bemsolv.prepare(smiles="CCO")
    """
    options = Reading.of(keywords)
    molecule = first_model(path, options, charged=True)
    if molecule.charges is None:
        raise InputError(
            f"{molecule.name} has no charges, and no residues or bonds from which to assign any. "
            "Give a PDB, mmCIF or SD file, or one with charges."
        )
    return molecule


@listing(Reading)
def read_all(path: FilePath | None = None, **keywords: Any) -> Iterator[Molecule]:
    """Every model or molecule of a file, in order."""
    return (model.load() for model in models(path, Reading.of(keywords)))


def first_model(path: FilePath | None, options: Reading, *, charged: bool = False) -> Molecule:
    """The first of `models`, with a warning if there are more."""
    first, *others = models(path, options, charged=charged)
    molecule = first.load()
    if others and path is not None:
        kind = "frame"
        if options.topology is None:
            kind = "molecule" if format_of(shown(path), options) in _COMPOUNDS else "model"
        warn(
            f"{shown(path)} holds more than one {kind} ({len(others) + 1}); "
            "only the first was read."
        )
    return molecule


def models(path: FilePath | None, options: Reading, *, charged: bool = False) -> list[Model]:
    """The models of a file, not yet parsed, so that a caller can skip one or outlive its fault.

    If the caller needs them ``charged``, those without charges are prepared as they are loaded.
    The models of a molecule file can be pickled.
    """
    if (path is None) == (options.smiles is None):
        raise InputError("Give either a file or the option `smiles`.")
    if options.topology is not None:
        return [Model(*frame) for frame in simulations.models(path or "", options)]
    for option in _PREPARING:
        if getattr(options, option) is not None and not (charged or options.force_field):
            raise InputError(
                f"The option `{option}` needs the option `force_field`, for example "
                f"{DEFAULT_FORCE_FIELD}."
            )
    if path is None:
        source, kind, entries = "", "smiles", [smiles.entry(str(options.smiles))]
    else:
        simulations.refuse_alone(path, options)
        text = load(path)
        source, kind = text.path, format_of(text.path, options)
        entries = _READERS[kind](text, replace(options, input_format=kind))
    if options.assembly is not None and kind not in ("pdb", "cif"):
        raise InputError("The option `assembly` needs a PDB or mmCIF file. Leave it out.")
    options = replace(options, input_format=kind)
    return [Model(entry.name, partial(_load, source, entry, options, charged)) for entry in entries]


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


def _load(source: str, entry: Entry, options: Reading, charged: bool) -> Molecule:
    atoms = Atoms(sources=source, radii_source="file", charges_source="file") | entry.parse()
    if options.keep_chains is not None:
        atoms = _of_chains(atoms, entry.name, options.keep_chains)
    can_prepare = "charges" not in atoms and ("strands" in atoms or "graph" in atoms)
    if can_prepare and (charged or options.force_field):
        # Late, since these import scipy.
        from bemsolv.formats.molecules.small.components import components
        from bemsolv.preparation import charging

        given = [one for term in options.ligand_structure or () for one in components(term)]
        return charging.charged(entry.name, atoms, options, given)

    for option in ("force_field", *_PREPARING):
        if getattr(options, option) is None:
            continue
        if "charges" not in atoms:
            raise InputError(
                f"The option `{option}` needs a PDB or mmCIF file, or another with residues or "
                f"bonds, which {source} is not. Leave it out, or supply a file with charges."
            )
        warn(f"{source} keeps its own charges: the option `{option}` is for files without any.")
    own_radii = "radii" in atoms and not options.radii
    if options.radii_file and own_radii and options.input_format != "connolly":
        warn(f"{entry.name} keeps its radii: `radii_file` amends a set, so give `radii` too.")
    return build(entry.name, atoms, options)


def _of_chains(atoms: Atoms, name: str, chains: str) -> Atoms:
    """For the readers that do not choose a solute themselves, such as that of PQR files."""
    model = molecule_of(Atoms(radii=1.0) | atoms, name)
    kept = in_chains(model, chains)
    if kept.all():
        return atoms
    others = LeftOut("other chains", model.labels(np.flatnonzero(~kept)))
    part = atoms_in(replace(model.subset(kept), left_out=(*model.left_out, others)))
    if "radii" not in atoms:
        del part["radii"]
    return part | Atoms(strands=atoms["strands"][kept]) if "strands" in atoms else part
