"""Which atom of a residue is which atom of a template or a molecule, whatever their names."""

from collections.abc import Iterable, Sequence
from typing import Any

from bemsolv.preparation.ligands import rdkit
from bemsolv.preparation.parameters.templates import Template
from bemsolv.preparation.residues.chains import bonded
from bemsolv.preparation.residues.residue import NON_METALS, Residue

_MOST_MATCHES = 2000  # enough for ten symmetric groups, each of which doubles their number


def embeddings(
    residue: Residue, elements: Sequence[str], bonds: Iterable[tuple[int, int]]
) -> list[tuple[int, ...]]:
    """Each way to lay the residue's heavy atoms on a graph, as the vertex of each atom."""
    atoms = list(residue.atoms.values())
    own = _graph([atom.element for atom in atoms], bonded(atoms))
    found = _graph(elements, bonds).GetSubstructMatches(
        own, uniquify=False, maxMatches=_MOST_MATCHES
    )
    return list(found)


def fitted(residue: Residue, template: Template) -> Template | None:
    """The template under the residue's names, if atoms, bonds, links and hydrogens all agree."""
    keys, atoms = list(template.groups), list(residue.atoms.values())
    if len(keys) != len(atoms) or len(template.links) != sum(len(atom.links) for atom in atoms):
        return None
    elements = [group.element for group in template.groups.values()]
    bonds = [(keys.index(one), keys.index(other)) for one, other in template.bonds]
    by_name = [[keys.index(key) for key in residue.atoms]] if {*keys} == {*residue.atoms} else []
    for match in by_name + [list(found) for found in embeddings(residue, elements, bonds)]:
        if all(
            atom.element == elements[index]
            and len(atom.links) == template.links.count(keys[index])
            and len(atom.hydrogens) <= len(template.groups[keys[index]].hydrogens)
            for atom, index in zip(atoms, match, strict=True)
        ):
            return template.renamed({keys[i]: k for i, k in zip(match, residue.atoms, strict=True)})
    return None


def _graph(elements: Sequence[str], bonds: Iterable[tuple[int, int]]) -> Any:
    """An RDKit molecule with single bonds only, and none to a metal."""
    chem = rdkit().Chem
    graph = chem.RWMol()
    for element in elements:
        graph.AddAtom(chem.Atom(element))
    for one, other in bonds:
        if {elements[one], elements[other]} <= NON_METALS:
            graph.AddBond(one, other, chem.BondType.SINGLE)
    return graph
