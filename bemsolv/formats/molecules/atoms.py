"""What a reader hands back, and how that becomes a `Molecule`."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import FilePath, load, number
from bemsolv.molecule import MAX_RADIUS, TEXT, LeftOut, Molecule
from bemsolv.preparation import radii
from meshing.base.arrays import Ints

NEW_CHAIN = 2
"""The step in `strands` where a chain surely ends. One of 1 is a TER, which may mark a gap."""


class Atoms(TypedDict, total=False):
    """As many of the arguments of `Molecule` as the input provides, and what else it knows."""

    positions: ArrayLike
    radii: ArrayLike
    charges: ArrayLike
    atom_names: ArrayLike
    residue_names: ArrayLike
    residue_numbers: ArrayLike
    insertion_codes: ArrayLike
    chains: ArrayLike
    elements: ArrayLike
    sources: ArrayLike
    lines: ArrayLike
    radii_source: str
    charges_source: str
    left_out: tuple[LeftOut, ...]
    bonds: Ints  # (B, 2) atoms, from 0. Only the radius sets use them.
    # What preparation can go by. Atoms with none of these cannot be given charges.
    strands: Ints  # (N,) of residues; it changes wherever the file ends a polymer
    tables: dict[str, "BondTable"]  # the bonds of its residues, by name
    graph: Callable[[], Any]  # of one compound: RDKit's molecule, with the atoms in this order


class BondTable(NamedTuple):
    """A residue as an mmCIF file defines it."""

    elements: dict[str, str]  # by the atom's name
    bonds: list[tuple[str, str, int]]  # two names and the order


_ARGUMENTS = tuple(field.name for field in fields(Molecule) if field.name != "name")


class Entry(NamedTuple):
    """One model or molecule of a file, found but not yet parsed."""

    name: str
    parse: Callable[[], Atoms]


def numbered(stem: str, parsers: Sequence[Callable[[], Atoms]]) -> list[Entry]:
    """Name a file's only model after the file, and several stem:1, stem:2 and so on."""
    if len(parsers) == 1:
        return [Entry(stem, parsers[0])]
    return [Entry(f"{stem}:{count}", parse) for count, parse in enumerate(parsers, 1)]


def titled(stem: str, records: Sequence[tuple[str, Callable[[], Atoms]]]) -> list[Entry]:
    """`numbered`, with each of several molecules' own title after its number."""
    found = numbered(stem, [parse for _, parse in records])
    if len(found) == 1:
        return found
    return [
        Entry(f"{name} {title}".strip(), parse)
        for (name, parse), (title, _) in zip(found, records, strict=True)
    ]


def molecule_of(atoms: Atoms, name: str = "molecule") -> Molecule:
    """These atoms as they are. They must have radii."""
    arguments: dict[str, Any] = {key: value for key, value in atoms.items() if key in _ARGUMENTS}
    return Molecule(name=name, **arguments)


def atoms_in(molecule: Molecule) -> Atoms:
    """The reverse of `molecule_of`."""
    values = {key: getattr(molecule, key) for key in _ARGUMENTS}
    return cast(Atoms, {key: value for key, value in values.items() if value is not None})


def build(name: str, atoms: Atoms, options: Reading) -> Molecule:
    """The checked molecule, with radii from a set if it has none or the options ask for that."""
    if "radii" in atoms and options.radii is None:
        molecule = molecule_of(atoms, name)
    else:
        bare = molecule_of(atoms | Atoms(radii=1.0), name)
        molecule = with_radii(bare, atoms.get("bonds"), options)
    for group in molecule.left_out:
        warn(f"Left out of {name}, {group}.")
    _warn_of_shared_centres(molecule)
    return molecule


def build_with(
    name: str, atoms: Atoms, radii: str | ArrayLike | None, charges: ArrayLike | None
) -> Molecule:
    """`build`, with a caller's own (N,) charges, and its (N,) radii or the name of a set."""
    if charges is not None:
        atoms |= Atoms(charges=charges, charges_source="arrays")
    if radii is None or isinstance(radii, str):
        return build(name, atoms, Reading(radii=radii))
    return build(name, atoms | Atoms(radii=radii, radii_source="arrays"), Reading())


def radius_table(path: FilePath) -> dict[str, float]:
    """Read lines of a key and a radius in Å. Further columns and # comments are ignored."""
    text = load(path)
    table: dict[str, float] = {}
    for line, content in enumerate(text.lines, 1):
        if not (words := content.partition("#")[0].split()):
            continue
        radius = number(words[1]) if len(words) > 1 else None
        if radius is None or not 0 <= radius <= MAX_RADIUS:
            raise text.error(line, "there must be a type or element, then a radius of 0 Å or more.")
        if table.setdefault(words[0].capitalize(), radius) != radius:
            raise text.error(line, f"{words[0][:20]} gets a second radius. Keep one of them.")
    return table


def with_elements(molecule: Molecule) -> Molecule:
    """With the elements that the names imply, where none is stated."""
    return replace(molecule, elements=np.array(_elements(molecule), dtype=TEXT))


def _elements(molecule: Molecule) -> list[str]:
    guess = cache(radii.element_from_name)
    labels = molecule.elements, molecule.atom_names, molecule.residue_names
    rows = zip(*(label.tolist() for label in labels), strict=True)
    return [element or guess(name, residue) for element, name, residue in rows]


def with_radii(molecule: Molecule, bonds: Ints | None, options: Reading) -> Molecule:
    """With the radii of the set that the options name. ``bonds`` are (B, 2), where known."""
    names, residues = molecule.atom_names.tolist(), molecule.residue_names.tolist()
    elements = _elements(molecule)
    overrides = radius_table(options.radii_file) if options.radii_file else {}
    values, source = radii.assign(
        options.radii or "bondi", elements, names, residues, overrides, molecule.positions, bonds
    )
    for atom in np.flatnonzero(np.isnan(values))[:1]:
        if elements[atom]:
            raise InputError(
                f"No radius is known for the element {elements[atom]!r} of "
                f"{molecule.describe(atom)}. Correct it, or give one with the option `radii_file`."
            )
        raise InputError(
            f"The element of {molecule.describe(atom)} is unknown, so a radius set cannot be "
            "applied. State the element in the input, or use a format that holds radii."
        )
    if options.radii is None and "H" not in elements and {"N", "CA", "C", "O"} <= set(names):
        warn(
            f"{molecule.name} has no hydrogens, which Bondi's radii assume. Set the option `radii` "
            "to protor for united atoms, or add hydrogens with the option `force_field`."
        )
    symbols = np.array(elements, dtype=TEXT)
    return replace(molecule, radii=values, elements=symbols, radii_source=source)


def _warn_of_shared_centres(molecule: Molecule) -> None:
    # Uncharged points, such as NanoShaper's padding, may lie anywhere.
    matters = molecule.radii > 0
    if molecule.charges is not None:
        matters |= molecule.charges != 0
    atoms = np.flatnonzero(matters)
    x, y, z = molecule.positions[atoms].T
    # Equal centres are neighbours along any direction that no lattice shares.
    order = atoms[np.argsort(x + np.sqrt(2) * y + np.pi * z, kind="stable")]
    centres = molecule.positions[order]
    same = np.flatnonzero((centres[1:] == centres[:-1]).all(axis=1))
    if same.size:
        pair = same[np.argmin(order[same])]
        first, second = order[pair], order[pair + 1]
        more = f" So do {same.size - 1} more." if same.size > 1 else ""
        warn(
            f"In {molecule.name}, atoms {first + 1} and {second + 1} coincide: "
            f"{molecule.describe(first)} and {molecule.describe(second)}.{more} All are kept."
        )
