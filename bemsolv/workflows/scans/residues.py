"""Which residues an alanine scan cuts: those of a list, or those at the interface."""

import re
from string import ascii_letters

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.workflows.contact import Pair
from bemsolv.workflows.scans.alanine import Mutation, Mutator, UncuttableError
from bemsolv.workflows.selection import residue_atoms

_INTERFACE = 5.0  # Å between heavy atoms, the customary reach
_ONE = re.compile(r"(?P<chain>.*:)?(?P<name>[A-Za-z]{3})?(?P<number>-?\d+[A-Za-z]?)")


def mutations_of(pair: Pair, terms: list[str]) -> list[Mutation]:
    """In the order asked. A residue that cannot be cut is refused if a term names it alone."""
    mutator, found, skipped = Mutator(pair.molecule), dict[int, Mutation](), dict[int, str]()
    for term in terms:
        is_interface = term.lower() == "interface"
        residues = _interface(pair, mutator) if is_interface else _named(pair, term)
        for residue in (each for each in residues if each not in found):
            try:
                found[residue] = mutator.mutation(residue)
            except UncuttableError as error:
                if len(residues) == 1 and not is_interface:
                    raise
                skipped[residue] = error.brief
    left = "; ".join(skipped.values())
    if not found:
        cause = left or f"no amino acid is within {_INTERFACE:g} Å of the other part"
        raise InputError(
            f"`alanine` {','.join(terms)!r} has no residue that can become alanine: {cause}. "
            "Check the list, and that the parts are docked."
        )
    if skipped:
        warn(f"Left out of the scan, as they cannot become alanine: {left}.")
    return list(found.values())


def _interface(pair: Pair, mutator: Mutator) -> list[int]:
    from scipy.spatial import KDTree

    molecule, near = pair.molecule, np.zeros(len(pair.molecule), bool)
    first, second = pair.members[:2] & mutator.is_heavy
    for own, other in (first, second), (second, first):
        search = KDTree(molecule.positions[other])
        near[own] = search.query(molecule.positions[own])[0] <= _INTERFACE
    return list(filter(mutator.is_amino_acid, np.unique(molecule.residue_index[near]).tolist()))


def _named(pair: Pair, term: str) -> list[int]:
    """A term as for `bind`, with a name before a number, or 1: or 2: for a part, if need be."""
    molecule, among, rest = pair.molecule, pair.members[2], term
    if term[:2] in ("1:", "2:") and (term.count(":") > 1 or term[0] not in molecule.chains):
        among, rest = pair.members[int(term[0]) - 1], term[2:]
    one = None if rest.rpartition(":")[2] in molecule.residue_names else _ONE.fullmatch(rest)
    if one and one["name"]:
        rest = (one["chain"] or "") + one["number"]
        named = among & (molecule.residue_names == one["name"].upper())
        numbered = molecule.residue_numbers == int(one["number"].rstrip(ascii_letters))
        if not (among := named & numbered).any():
            there = dict.fromkeys(map(molecule.residue_label, np.flatnonzero(numbered).tolist()))
            raise InputError(
                f"{molecule.name} has no residue {term!r}. "
                + (f"It has {' and '.join(there)}." if there else "Check its number.")
            )
    atoms = np.flatnonzero(residue_atoms(molecule, rest, among))
    residues, firsts = np.unique(molecule.residue_index[atoms], return_index=True)
    if one and len(residues) > 1:
        labels = " and ".join(map(molecule.residue_label, atoms[firsts].tolist()))
        raise InputError(
            f"In {molecule.name}, {term!r} may be {labels}. Say which by its part, as in "
            f"{'2:' + rest!r}, or by its name, as in "
            f"{molecule.residue_names[atoms[0]] + one['number']!r}."
        )
    return residues.tolist()
