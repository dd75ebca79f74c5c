"""A template for a residue from its chemical structure, with MMFF94's charges or given ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bemsolv.errors import warn
from bemsolv.preparation import ligands
from bemsolv.preparation.parameters.components import Component, protonate, titrate
from bemsolv.preparation.parameters.matching import embeddings
from bemsolv.preparation.parameters.templates import Group, Template
from bemsolv.preparation.residues.residue import NON_METALS, End, Residue
from meshing.base.arrays import Floats
from meshing.base.vectors import norm

# Alcohols, amines and amides are no anions in water: a hydrogen that they lack was omitted.
_WEAK = "[$([OX2][CX4]),$([#7+0;!$(*~[!#6;!#1])])]"
_LONGEST_BOND = 2.5  # Å; beyond it, a ring that the component closes is open in the model


def template(residue: Residue, component: Component, ph: float) -> Template | None:
    """The residue as this component. None if it is another, or if MMFF94 lacks its atoms."""
    with ligands.quiet() as chem:
        mol, places = _heavy(component.mol)
        if (match := _best_match(residue, mol)) is None:
            return None
        unchanged = [mol.GetAtomWithIdx(index).GetTotalNumHs() for index in match]
        mol = _in_place(residue, mol, match)
        stated = _take_hydrogens(residue, mol)
        if chem.SanitizeMol(mol, catchErrors=True):
            return None
        if component.titrates and not stated:
            titrate(mol, len(match), ph)
        counts = [mol.GetAtomWithIdx(index).GetTotalNumHs() for index in range(len(match))]
        whole = chem.AddHs(mol)
    linked = any(_outside(residue).values())
    if counts != unchanged and not (linked or component.titrates):
        warn(f"{residue.label} is protonated as its hydrogens state, not as {component.origin}.")
    if component.charges is not None:
        if counts == unchanged and not linked:
            given = [places[index] for index in match]
            found = _template(residue, component.mol, given, component.charges)
            return found._replace(source=component.origin)
        warn(
            f"{residue.label} has other hydrogens or links than {component.origin}, so it gets "
            "MMFF94's charges in place of that file's."
        )
    charges = ligands.mmff_charges(whole)
    return None if charges is None else _template(residue, whole, range(len(match)), charges)


def fits(residue: Residue, mol: Any) -> bool:
    """Whether the heavy atoms and their bonds are the same, but for those that a link displaces."""
    return _best_match(residue, _heavy(mol)[0]) is not None


def _best_match(residue: Residue, mol: Any) -> tuple[int, ...] | None:
    """The atom of ``mol`` for each of the residue's.

    Of symmetric choices, that whose hydrogens are the file's and whose double bonds are shortest.
    """
    atoms = list(residue.atoms.values())
    if not 0 <= mol.GetNumAtoms() - len(atoms) <= sum(map(len, _outside(residue).values())):
        return None
    bonds = [
        (b.GetBeginAtomIdx(), b.GetEndAtomIdx(), b.GetBondTypeAsDouble()) for b in mol.GetBonds()
    ]
    elements = [atom.GetSymbol() for atom in mol.GetAtoms()]
    counts = [atom.GetTotalNumHs() for atom in mol.GetAtoms()]
    open_ends = [len(partners) for partners in _outside(residue).values()]
    scored = []
    for match in embeddings(residue, elements, [bond[:2] for bond in bonds]):
        place = {index: own for own, index in enumerate(match)}
        lost = [place[a if a in place else b] for a, b, _ in bonds if (a in place) != (b in place)]
        if len(lost) < len(elements) - len(match) or any(
            lost.count(i) > open_ends[i] for i in lost
        ):
            continue
        inner = [(place[a], place[b], order) for a, b, order in bonds if {a, b} <= place.keys()]
        lengths = [
            (order, float(norm(atoms[a].position - atoms[b].position)))
            for a, b, order in inner
            if {atoms[a].element, atoms[b].element} <= NON_METALS
        ]
        if any(length > _LONGEST_BOND for _, length in lengths):
            continue
        misplaced = sum(
            abs(len(a.hydrogens) - counts[i]) for a, i in zip(atoms, match, strict=True)
        )
        kept = sum(order for *_, order in inner)
        stretch = round(sum(order * length for order, length in lengths), 6)
        scored.append((-kept, misplaced * residue.has_hydrogens, stretch, match))
    return min(scored)[-1] if scored else None


def _heavy(mol: Any) -> tuple[Any, list[int]]:
    """The molecule with implicit hydrogens, and where its atoms are in the given one."""
    chem = ligands.rdkit().Chem
    places = [atom.GetIdx() for atom in mol.GetAtoms() if atom.GetAtomicNum() != 1]
    return chem.RemoveAllHs(mol), places


def _outside(residue: Residue) -> dict[str, list[str]]:
    """For each atom, the elements that it is bonded to in other residues, missing ones included."""
    found = {k: [r.atoms[n].element for r, n in a.links] for k, a in residue.atoms.items()}
    if residue.backbone:
        head, tail = residue.backbone
        for key, end, partner in (head, residue.head, tail), (tail, residue.tail, head):
            if end is End.GAP:
                found[key].append(partner[0])
    return found


def _in_place(residue: Residue, mol: Any, match: tuple[int, ...]) -> Any:
    """The residue's atoms in their order, then a small group in place of each linked residue."""
    chem = ligands.rdkit().Chem
    others = sorted(set(range(mol.GetNumAtoms())) - set(match))
    # An atom that gives up a proton or a negative charge for its link is neutral.
    neutral = [bool(a.GetTotalNumHs()) or a.GetFormalCharge() < 0 for a in mol.GetAtoms()]
    edited = chem.RWMol(chem.RenumberAtoms(mol, [*match, *others]))
    chem.Kekulize(edited, clearAromaticFlags=True)
    for index in range(mol.GetNumAtoms() - 1, len(match) - 1, -1):
        edited.RemoveAtom(index)
    for index, (key, partners) in enumerate(_outside(residue).items()):
        for element in partners:
            # What types a peptide's N or a phosphate's O is the group beyond the next atom.
            group = {"P": "P(=O)(OC)OC", "C": "C(=O)C" if key == "N" else "C"}.get(element)
            start = edited.GetNumAtoms()
            edited.InsertMol(chem.MolFromSmiles(group or f"{element}C"))
            edited.AddBond(index, start, chem.BondType.SINGLE)
        if partners:
            atom = edited.GetAtomWithIdx(index)
            atom.SetNoImplicit(False)
            atom.SetNumExplicitHs(0)
            if neutral[match[index]]:
                atom.SetFormalCharge(0)
    edited.UpdatePropertyCache(strict=False)
    return edited


def _take_hydrogens(residue: Residue, mol: Any) -> bool:
    """Protonate as the file does, and say whether it did. It must have those on carbon."""
    pairs = list(zip(residue.atoms.values(), mol.GetAtoms(), strict=False))
    on_carbon = [(len(own.hydrogens), a.GetTotalNumHs()) for own, a in pairs if own.element == "C"]
    if not residue.has_hydrogens or any(found != due for found, due in on_carbon):
        return False
    weak = {site for (site,) in mol.GetSubstructMatches(ligands.rdkit().Chem.MolFromSmarts(_WEAK))}
    for own, atom in pairs:
        change = len(own.hydrogens) - atom.GetTotalNumHs()
        if change == 1 or (change == -1 and atom.GetIdx() not in weak):
            protonate(atom, change)
    return True


def _template(residue: Residue, mol: Any, places: Sequence[int], charges: Floats) -> Template:
    """Of the atoms at these places. A stand-in for a residue gives its charge to the link."""
    keys = dict(zip(places, residue.atoms, strict=True))
    groups, bonds = {}, []
    for place, key in keys.items():
        around = mol.GetAtomWithIdx(place).GetNeighbors()
        light = [atom.GetIdx() for atom in around if atom.GetAtomicNum() == 1]
        stem = f"H{key.partition('#')[0][len(residue.atoms[key].element) :]}"
        names = [f"{stem}{k + 1}" for k in range(len(light))] if len(light) > 1 else [stem]
        beyond = [a for a in around if a.GetAtomicNum() > 1 and a.GetIdx() not in keys]
        for atom in beyond:
            beyond += [
                a
                for a in atom.GetNeighbors()
                if a.GetIdx() not in (*keys, *(seen.GetIdx() for seen in beyond))
            ]
        charge = charges[place] + np.sum(charges[[atom.GetIdx() for atom in beyond]])
        hydrogens = tuple(zip(names, charges[light].tolist(), strict=False))
        groups[key] = Group(residue.atoms[key].element, float(charge), hydrogens)
        bonds += [
            (key, keys[a.GetIdx()]) for a in around if place < a.GetIdx() and a.GetIdx() in keys
        ]
    return Template(groups, tuple(bonds))
