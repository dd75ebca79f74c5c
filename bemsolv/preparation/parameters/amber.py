"""Amber14: ff14SB, OL15 for DNA, OL3 for RNA, Lipid17, GLYCAM06j and TIP3P."""

from collections.abc import Iterator
from functools import cache

from bemsolv.preparation.parameters.templates import Group, Library, Template, library
from bemsolv.preparation.residues.names import NUCLEOTIDES, PARENTS
from bemsolv.preparation.residues.residue import End

WATER = "HOH"
LACKING = {"TYM": "TYR", "ARN": "ARG"}
"""States that it has no template for, and those that stand in."""

# The wwPDB's code of a pyranose, and GLYCAM's after the character that tells its linkage.
_SUGARS = {"GLC": "GA", "BGC": "GB", "MAN": "MA", "BMA": "MB", "GLA": "LA", "GAL": "LB"}
_SUGARS |= {"NDG": "YA", "NAG": "YB", "A2G": "VA", "NGA": "VB", "FUC": "fA", "FUL": "fB"}
_SUGARS |= {"XYS": "XA", "XYP": "XB", "SIA": "SA", "SLB": "SB", "GCU": "ZA", "BDP": "ZB"}
GLYCOSYLATED = {"ASN": "NLN", "SER": "OLS", "THR": "OLT"}


def files(*more: str) -> Library:
    names = "protein.ff14SB", "DNA.OL15", "RNA.OL3", "lipid17", "tip3p", *more
    return library(*(f"amber14/{name}.xml" for name in names))


@cache
def polymer(state: str, head: End, tail: End) -> Template:
    """A standard residue in this state, with these ends."""
    get = files().template
    if state in NUCLEOTIDES:
        ends = head is End.FREE, tail is End.FREE
        return get(state + {(1, 0): "5", (0, 1): "3", (1, 1): "N"}.get(ends, ""))
    if state in GLYCOSYLATED.values():
        parent = next(kind for kind, name in GLYCOSYLATED.items() if name == state)
        template = _with_sugars().template(state)
    else:
        template = get("NHE" if state == "NH2" else state)
        parent = state if f"N{state}" in files().residues else PARENTS.get(state, state)
    # ff14SB has ends only for the usual states, and no residue with both. Their changes add up.
    for prefix, end in ("N", head), ("C", tail):
        if end in (End.FREE, End.NEUTRAL):
            template = _shifted(template, get(parent), get(prefix + parent))
    # Nor has it neutral ends. They take the amine of a neutral Lys and the acid of a neutral Asp.
    total = template.total
    if head is End.NEUTRAL:
        amine = get("LYN").groups["NZ"]
        names = [name for name, _ in template.groups["N"].hydrogens[:-1]]
        hydrogens = tuple((name, amine.hydrogens[0][1]) for name in names)
        template, total = template.changed({"N": amine._replace(hydrogens=hydrogens)}), total - 1
    if tail is End.NEUTRAL:
        acid = get("ASH").groups
        hydroxyl = acid["OD2"]._replace(hydrogens=(("HXT", acid["OD2"].hydrogens[0][1]),))
        template = template.changed({"C": acid["CG"], "O": acid["OD1"], "OXT": hydroxyl})
        total += 1
    return template.plus("CA", total - template.total) if End.NEUTRAL in (head, tail) else template


def candidates(name: str) -> Iterator[Template]:
    """The templates that a residue of this name may be, if it is in no protein or nucleic acid."""
    if name in files().residues:
        yield files().template(name)
        return
    sugars = _with_sugars()
    if name in sugars.residues:
        yield sugars.template(name)
    for key in sugars.residues:
        if key[1:] == _SUGARS.get(name):
            yield (template := sugars.template(key))
            for carbon in (link for link in template.links if link[0] == "C"):
                yield _reducing(template, carbon, sugars.template("ROH"))


def _with_sugars() -> Library:
    return files("GLYCAM_06j-1")


def _reducing(sugar: Template, carbon: str, hydroxyl: Template) -> Template:
    """With the anomeric hydroxyl, which is a residue of its own in GLYCAM."""
    return Template(
        sugar.groups | {"OH": hydroxyl.groups["O1"]},
        (*sugar.bonds, (carbon, "OH")),
        tuple(key for key in sugar.links if key != carbon),
    )


def _shifted(base: Template, before: Template, after: Template) -> Template:
    """The base, with the change in atoms and charges that leads from one template to another."""
    groups = dict(base.groups)
    for key, new in after.groups.items():
        if key not in base.groups:
            groups[key] = new
            continue
        own, old = base.groups[key], before.groups[key]
        if len(new.hydrogens) != len(old.hydrogens):
            hydrogens = new.hydrogens
        elif len(own.hydrogens) == len(old.hydrogens):
            triples = zip(own.hydrogens, old.hydrogens, new.hydrogens, strict=True)
            hydrogens = tuple((name, q - was + now) for (name, q), (_, was), (_, now) in triples)
        else:
            hydrogens = own.hydrogens
        total = own.total - old.total + new.total
        groups[key] = Group(own.element, total - sum(q for _, q in hydrogens), hydrogens)
    return Template(groups, after.bonds)
