"""A template for each residue: the force field's, or one from the residue's own bonds."""

from collections.abc import Mapping, Sequence
from types import ModuleType

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import BondTable
from bemsolv.preparation.parameters import components, ions, mmff
from bemsolv.preparation.parameters.components import Component
from bemsolv.preparation.parameters.matching import fitted
from bemsolv.preparation.parameters.templates import Group, Template
from bemsolv.preparation.residues.residue import End, Residue, listed
from bemsolv.preparation.solute import WATERS

Templates = dict[Residue, Template]


def of_components(
    name: str,
    residues: list[Residue],
    given: Sequence[Component],
    tables: Mapping[str, BondTable],
    ph: float,
    known: Templates,
) -> Templates:
    """For the residues that are not standard and whose bonds are known.

    What the user gives comes first, then the force field's templates (``known``), then the file's
    own tables, then the common modified amino acids.
    """
    found: Templates = {}
    unused, assumed = list(range(len(given))), []
    for residue in (residue for residue in residues if not residue.kind):
        named = [k for k, one in enumerate(given) if one.residue == residue.name]
        offered = named or [k for k, one in enumerate(given) if not one.residue]
        fitting = [k for k in offered if mmff.fits(residue, given[k].mol)]
        if fitting:
            unused = [k for k in unused if given[k].origin != given[fitting[0]].origin]
            found[residue] = _required(name, residue, given[fitting[0]], ph)
        elif named:
            heavy = given[named[0]].mol.GetNumHeavyAtoms()
            raise InputError(
                f"{residue.label} of {name} ({len(residue.atoms)} heavy atoms) is not the compound "
                f"of {given[named[0]].origin} ({heavy}): their atoms or bonds differ. Correct "
                "`ligand_structure`, or give a structure of only the atoms that the model has."
            )
        elif residue not in known and len(residue.atoms) > 1:
            table = tables.get(residue.name)
            own = components.from_table(residue.name, table) if table else None
            for component in filter(None, (own, components.built_in(residue.name))):
                if template := mmff.template(residue, component, ph):
                    found[residue] = template
                    assumed.append(residue)
                    break
    for origin in dict.fromkeys(given[k].origin for k in unused):
        warn(f"No residue of {name} is that of {origin}, so this `ligand_structure` is not used.")
    if assumed:
        states = dict.fromkeys(f"{r.label} ({round(found[r].total):+d})" for r in assumed)
        warn(
            f"In {name}, MMFF94 gives the charges of {', '.join(list(states)[:8])}"
            f"{', ...' * (len(states) > 8)}. For another protonation, give `ligand_structure`."
        )
    return found


def of_heterogens(residues: list[Residue], field: ModuleType) -> Templates:
    """For the waters, ions, lipids, sugars and other residues that the force field has."""
    found: Templates = {}
    water = field.files().template(field.WATER)
    for residue in (r for r in residues if not r.kind):
        if len(residue.atoms) == 1 and residue.name in WATERS:
            found[residue] = Template(
                dict(zip(residue.atoms, water.groups.values(), strict=True)), ()
            )
        elif template := ions.template(residue) or next(
            filter(None, (fitted(residue, one) for one in field.candidates(residue.name))), None
        ):
            found[residue] = template
    return found


def of_polymers(
    name: str, residues: list[Residue], field: ModuleType, known: Templates
) -> Templates:
    """For the standard residues, whose states are set. ``known`` are the others that stay."""
    found: Templates = {}
    if lacking := [residue for residue in residues if residue.state in field.LACKING]:
        warn(
            f"The force field lacks the deprotonated form of {listed(lacking)} in {name}, so they "
            "keep their proton."
        )
    for residue in (residue for residue in residues if residue.kind):
        state = field.LACKING.get(residue.state, residue.state) or residue.kind
        assert residue.backbone
        branches = {
            key: other
            for key, atom in residue.atoms.items()
            for other, _ in atom.links
            if key not in residue.backbone and (other.kind or other in known)
        }
        # GLYCAM's sugars rely on the opposite charge in the residue that bears them.
        if any(o in known and known[o].links for o in branches.values()):
            state = field.GLYCOSYLATED.get(state, state)
        template = field.polymer(state, residue.head, residue.tail)
        if state != "CYX" and state not in field.GLYCOSYLATED.values():
            for key in branches:
                template = _substituted(template, key)
        found[residue] = template
    return found


def without_orphans(name: str, residues: list[Residue], templates: Templates) -> Templates:
    """The templates of those that stay: a compound of several residues is kept whole or not at all.

    A residue of a polymer is never left out, so one without a template is refused.
    """
    lost = [residue for residue in residues if not residue.kind and residue not in templates]
    if holes := [residue for residue in lost if residue.backbone]:
        raise InputError(
            f"In {name}, there are no parameters for {listed(holes)}, which cannot be cut out of "
            f"its chain. Give its structure, as in `ligand_structure` {holes[0].name}=SMILES, or "
            "choose other chains with `keep_chains`."
        )
    kept = dict(templates)
    for residue in lost:
        for other in (other for atom in residue.atoms.values() for other, _ in atom.links):
            if not other.backbone and other in kept:
                del kept[other]
                lost.append(other)
    return kept


def made_integral(templates: Templates, own: Templates) -> Templates:
    """Let a modified residue at an end of a nucleic acid take that end's fraction of a charge."""
    found = dict(templates)
    for residue in own:
        if not residue.backbone or End.FREE not in (residue.head, residue.tail):
            continue
        chain, seen = [residue], {residue}
        for member in chain:
            for atom in member.atoms.values():
                new = [other for other, _ in atom.links if other not in seen and other in found]
                chain += new
                seen.update(new)
        total = sum(found[member].total for member in chain)
        key = next(key for key, atom in residue.atoms.items() if atom.links)
        found[residue] = found[residue].plus(key, round(total) - total)
    return found


def _required(name: str, residue: Residue, component: Component, ph: float) -> Template:
    if (template := mmff.template(residue, component, ph)) is None:
        others = [other for atom in residue.atoms.values() for other, _ in atom.links]
        bonded = f", bonded to {listed(others)}" * bool(others)
        raise InputError(
            f"MMFF94 has no charges for {residue.label} of {name}, as {component.origin} and the "
            f"file's hydrogens describe it{bonded}. Check these, or give `ligand_structure` a MOL2 "
            "or SD file with charges."
        )
    return template


def _substituted(template: Template, key: str) -> Template:
    """An atom whose bond to another residue replaces a hydrogen takes that hydrogen's charge."""
    element, charge, hydrogens = template.groups[key]
    gone = sum(q for _, q in hydrogens[-1:])
    return template.changed({key: Group(element, charge + gone, hydrogens[:-1])})
