"""Ligands and modified residues: a template from their bonds, with MMFF94's charges."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bemsolv.formats.molecules.atoms import BondTable
from bemsolv.preparation import ligands
from bemsolv.preparation.parameters.matching import embeddings
from bemsolv.preparation.parameters.templates import Group, Template
from bemsolv.preparation.residues.protonation import PKA
from bemsolv.preparation.residues.residue import NON_METALS, End, Residue
from meshing.base.arrays import Floats
from meshing.base.vectors import norm


class Component(NamedTuple):
    """The chemical structure of a residue."""

    residue: str  # the name of those that it is for; "" for any that it fits
    mol: Any  # RDKit's; hydrogens may be implicit
    origin: str  # for messages
    charges: Floats | None = None  # (N,) in e, of the atoms of `mol`
    titrates: bool = False  # a dictionary's neutral form, whose protonation the pH decides


_LONGEST_BOND = 2.5  # Å; beyond it, a ring that the component closes is open in the model

# The side chains of common modified amino acids, by the wwPDB's codes.
_SIDE_CHAINS = {
    "SEP": "COP(=O)(O)O",
    "TPO": "C(C)OP(=O)(O)O",
    "PTR": "Cc1ccc(cc1)OP(=O)(O)O",
    "TYS": "Cc1ccc(cc1)OS(=O)(=O)O",
    "CSO": "CSO",
    "OCS": "CS(=O)(=O)O",
    "CME": "CSSCCO",
    "ALY": "CCCCNC(C)=O",
    "KCX": "CCCCNC(=O)O",
    "MLZ": "CCCCNC",
    "MLY": "CCCCN(C)C",
    "M3L": "CCCC[N+](C)(C)C",
    "CGU": "CC(C(=O)O)C(=O)O",
    "NLE": "CCCC",
    "ORN": "CCCN",
    "ABA": "CC",
    "AIB": "C)(C",
}
_MODIFIED = {name: f"NC({side})C(=O)O" for name, side in _SIDE_CHAINS.items()} | {
    "HYP": "N1CC(O)CC1C(=O)O",
    "PCA": "N1C(=O)CCC1C(=O)O",
    "FME": "O=CNC(CCSC)C(=O)O",
    "SAR": "CNCC(=O)O",
}
# SMARTS whose first atom titrates, its pKa, and the charge that it gains on the far side of that.
# Phosphoric acid has 2.1 and 7.2, its monoesters about 1.5 and 6.2, and sulphonic acids below 0.
_GROUPS = (
    ("[OH1]S(=O)=O", -1.0, -1),
    ("[OH1;!$(OP[O-])]P=O", 1.5, -1),
    ("[OH1;$(OP[O-]);!$(OP([O-])[O-]);!$(OP([O-])([OH1]))]P=O", 6.2, -1),
    ("[OH1]P(=O)([O-])[OH1]", 7.2, -1),
    ("[OH1]C=O", PKA["GLU"], -1),
    ("[NX2+0;!$(N[!#6;!#1]);!$(Na);!$(NC=O)]=[C;!$(CNC=O)][NX3;!$(N[!#6])]", PKA["ARG"], 1),
    # An amine next to an ammonium is a much weaker base, as in piperazine.
    ("[NX3+0;!$(N[!C]);!$(N[CX3,CX2]);!$(NCC[NX4+])]", PKA["LYS"], 1),
)


def built_in(name: str) -> Component | None:
    """A common modified amino acid."""
    if name not in _MODIFIED:
        return None
    return Component(name, ligands.from_smiles(_MODIFIED[name]), f"the usual {name}", None, True)


def from_table(name: str, table: BondTable) -> Component | None:
    """With the formal charges that the valences imply; None if these make no molecule."""
    with ligands.quiet() as chem:
        mol, valences = chem.RWMol(), chem.GetPeriodicTable()
        try:
            index = {key: mol.AddAtom(chem.Atom(symbol)) for key, symbol in table.elements.items()}
            for one, other, order in table.bonds:
                mol.AddBond(index[one], index[other], chem.BondType.values[order])
            complete = "H" in table.elements.values() or "C" not in table.elements.values()
            for atom in mol.GetAtoms():
                if atom.GetSymbol() in ("N", "O", "S") and atom.GetDegree():
                    orders = int(sum(bond.GetBondTypeAsDouble() for bond in atom.GetBonds()))
                    excess = orders - valences.GetDefaultValence(atom.GetAtomicNum())
                    # A phosphate is left as the acid, so that the pH decides.
                    acid = any(other.GetSymbol() == "P" for other in atom.GetNeighbors())
                    if excess == 1 or (excess == -1 and complete and not acid):
                        atom.SetFormalCharge(excess)
            chem.SanitizeMol(mol)
        except (KeyError, RuntimeError, ValueError):
            return None
    return Component(name, mol.GetMol(), "the bonds that the file lists", None, True)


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
            _titrate(mol, len(match), ph)
        counts = [mol.GetAtomWithIdx(index).GetTotalNumHs() for index in range(len(match))]
        whole = chem.AddHs(mol)
    if component.charges is not None and counts == unchanged and len(match) == len(places):
        given = [places[index] for index in match]
        found = _template(residue, component.mol, given, component.charges)
        return found._replace(source=component.origin)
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
    for own, atom in pairs:
        change = len(own.hydrogens) - atom.GetTotalNumHs()
        # No alcohol is an anion in water: its hydrogen was omitted.
        alcohol = own.element == "O" and all(
            a.GetSymbol() == "C" and a.GetTotalDegree() == 4 for a in atom.GetNeighbors()
        )
        if abs(change) == 1 and not (alcohol and change < 0):
            _protonate(atom, change)
    return True


def _protonate(atom: Any, change: int) -> None:
    atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
    atom.SetNoImplicit(True)
    atom.SetFormalCharge(atom.GetFormalCharge() + change)
    atom.UpdatePropertyCache(strict=False)


def _titrate(mol: Any, own: int, ph: float) -> None:
    """Ionise the acids and bases among the first atoms, one at a time."""
    chem = ligands.rdkit().Chem
    for smarts, pka, change in _GROUPS:
        pattern = chem.MolFromSmarts(smarts)
        while (ph > pka) == (change < 0) and (
            sites := [site for site, *_ in mol.GetSubstructMatches(pattern) if site < own]
        ):
            _protonate(mol.GetAtomWithIdx(min(sites)), change)
    chem.SanitizeMol(mol)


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
