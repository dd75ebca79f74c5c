"""From a path to molecules."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bemsolv.errors import InputError
from bemsolv.formats import connolly, mmcif, mol2, pdb, pqr, xyzr
from bemsolv.formats.atoms import Atoms, Entry, build, warn
from bemsolv.formats.options import FORMATS, FilePath, Options
from bemsolv.formats.text import load, split_name
from bemsolv.molecule import Molecule

_READERS = {
    "pqr": pqr.entries,
    "xyzr": xyzr.entries,
    "xyzrn": xyzr.entries,
    "xyzqr": xyzr.entries,
    "mol2": mol2.entries,
    "connolly": connolly.entries,
    "pdb": pdb.entries,
    "cif": mmcif.entries,
}
_OTHER_EXTENSIONS = {"dat": "connolly", "ent": "pdb", "mmcif": "cif", "pdbx": "cif", "ml2": "mol2"}


class Model(NamedTuple):
    """One model or molecule of a file. A fault in it shows only when it is loaded."""

    name: str
    load: Callable[[], Molecule]


def read(
    path: FilePath,
    *,
    input_format: str | None = None,
    radii: str | None = None,
    radii_file: FilePath | None = None,
    force_field: str | None = None,
    ph: float | None = None,
    keep_water: bool = False,
) -> Molecule:
    """The first model of a file, with an `InputWarning` if there are more.

    input_format
        pqr, xyzr, xyzrn, xyzqr, mol2, connolly, pdb or cif. By default the extension decides.
    radii
        A radius set, bondi or protor, in place of the file's radii. Files without get bondi.
    radii_file
        Connolly's .rad file; or, for other formats, lines of element and radius that amend the set.
    force_field
        For PDB and mmCIF: add hydrogens, charges and radii with pdb2pqr. One of amber, charmm,
        parse, peoepb, swanson and tyl06.
    ph
        With ``force_field``: protonate as PROPKA predicts at this pH, not in the standard states.
    keep_water
        For PDB and mmCIF: keep the waters.
    """
    options = Options(
        input_format=input_format,
        radii=radii,
        radii_file=radii_file,
        force_field=force_field,
        ph=ph,
        keep_water=keep_water,
    )
    first, *others = models(path, options)
    molecule = first.load()
    if others:
        kind = "molecule" if format_of(molecule.sources[0], options) == "mol2" else "model"
        warn(
            f"{molecule.sources[0]} holds more than one {kind} ({len(others) + 1}); "
            "only the first was read."
        )
    return molecule


def read_all(
    path: FilePath,
    *,
    input_format: str | None = None,
    radii: str | None = None,
    radii_file: FilePath | None = None,
    force_field: str | None = None,
    ph: float | None = None,
    keep_water: bool = False,
) -> Iterator[Molecule]:
    """Every model or molecule of a file, in order. The options are those of `read`."""
    options = Options(
        input_format=input_format,
        radii=radii,
        radii_file=radii_file,
        force_field=force_field,
        ph=ph,
        keep_water=keep_water,
    )
    return (model.load() for model in models(path, options))


def models(path: FilePath, options: Options) -> list[Model]:
    """The models of a file, not yet parsed, so that a caller can skip one or outlive its fault."""
    text = load(path)
    kind = format_of(text.path, options)
    options = replace(options, input_format=kind)
    entries = _READERS[kind](text, options)
    return [Model(entry.name, partial(_load, text.path, entry, options)) for entry in entries]


def format_of(path: str, options: Options) -> str:
    """The format that the options name, or else the one that the extension stands for."""
    extension = split_name(path)[1]
    # Biological assemblies are .pdb1, .pdb2 and so on.
    extension = "pdb" if extension.rstrip("0123456789") == "pdb" else extension
    kind = options.input_format or _OTHER_EXTENSIONS.get(extension, extension)
    if kind not in _READERS:
        raise InputError(
            f"Cannot tell the format of {path} from its extension. Rename it, or set the option "
            f"input_format to one of {', '.join(FORMATS)}."
        )
    return kind


def _load(source: str, entry: Entry, options: Options) -> Molecule:
    atoms = Atoms(sources=source, radii_source="file", charges_source="file") | entry.parse()
    if options.force_field and atoms["charges_source"] == "file":
        if "charges" not in atoms:
            raise InputError(
                f"The option force_field needs a PDB or mmCIF file, which {source} is not. "
                "Leave the option out, or supply a file with charges."
            )
        warn(f"{source} keeps its own charges: the option force_field is for PDB and mmCIF files.")
    own_radii = "radii" in atoms and not options.radii
    if options.radii_file and own_radii and options.input_format != "connolly":
        warn(f"{entry.name} keeps its radii: radii_file amends a set, so give radii too.")
    return build(entry.name, atoms, options)
