"""CHARMM36, with its lipids, sugars, cofactors and water."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from bemsolv.preparation.parameters.templates import Group, Library, Template, library
from bemsolv.preparation.residues.names import CAPS, NUCLEOTIDES, atom_name
from bemsolv.preparation.residues.residue import End

WATER = "TIP3"
LACKING = {"TYM": "TYR", "ARN": "ARG"}
"""States that it has no template for, and those that stand in."""
GLYCOSYLATED: dict[str, str] = {}

_STATES = {"HID": ("HSD",), "HIE": ("HSE",), "HIP": ("HSP",), "CYX": ("CYS", "DISU")}
_STATES |= {"ASH": ("ASP", "ASPP"), "GLH": ("GLU", "GLUP"), "LYN": ("LYS", "LSN")}
_BASES = {"A": "ADE", "G": "GUA", "C": "CYT", "U": "URA", "T": "THY"}
# A cap is a patch: its name, then each heavy atom with its hydrogens.
_CAPS = {
    "ACE": ("ACE", "CAY HY1 HY2 HY3", "CY", "OY"),
    "NME": ("CT3", "NT HNT", "CAT HT1 HT2 HT3"),
    "NH2": ("CT2", "NT HT1 HT2"),
}
# The wwPDB's codes. OpenMM's file holds one of each set of stereoisomers, whose charges are alike.
_NAMES = dict.fromkeys(("GLC", "BGC", "MAN", "BMA", "GAL", "GLA"), "AGLC")
_NAMES |= dict.fromkeys(("NAG", "NDG", "NGA", "A2G"), "AGLCNA")
_NAMES |= {"FUC": "AFUC", "FUL": "AFUC", "XYS": "AXYL", "XYP": "AXYL", "SIA": "ANE5AC"}
_NAMES |= {"HEM": "HEME", "CLR": "CHL1"}


def files() -> Library:
    return library("charmm36.xml", "charmm36/water.xml")


@cache
def polymer(state: str, head: End, tail: End) -> Template:
    """A standard residue in this state, with these ends."""
    if state in CAPS:
        return _cap(state)
    if state in NUCLEOTIDES:
        return _nucleotide(state, head, tail)
    name, *patches = _STATES.get(state, (state,))
    if head is End.FREE or (head is End.NEUTRAL and state == "PRO"):
        patches.append({"GLY": "GLYP", "PRO": "PROP"}.get(state, "NTER"))
    elif head is End.NEUTRAL:
        patches.append("NGNE" if state == "GLY" else "NNEU")
    template = files().template(name, patches)
    if head is End.NEUTRAL and state == "PRO":
        # There is no patch for this. The nitrogen becomes that of pyrrolidine.
        amine = next(g for g in files().template("PRLD").groups.values() if g.element == "N")
        neutral = template.changed({"N": amine})
        template = neutral.plus("CA", template.total - 1 - neutral.total)
    if tail in (End.FREE, End.NEUTRAL):
        # Patched apart, since a neutral tail and a head both have an atom HT2.
        ended = files().template("GLY", ["CTER" if tail is End.FREE else "CNEU"]).groups
        hydrogens = tuple(("HXT", charge) for _, charge in ended["OT2"].hydrogens)
        acid = {
            "C": ended["C"],
            "O": ended["OT1"],
            "OXT": ended["OT2"]._replace(hydrogens=hydrogens),
        }
        template = template.changed(acid)._replace(bonds=(*template.bonds, ("C", "OXT")))
    return template.renamed({key: atom_name(state, key) for key in template.groups})


def candidates(name: str) -> Iterator[Template]:
    """The templates that a residue of this name may be, if it is in no protein or nucleic acid."""
    for key in dict.fromkeys((name, _NAMES.get(name, name))):
        if key in files().residues and files().residues[key].find("VirtualSite") is None:
            yield files().template(key)


def _cap(kind: str) -> Template:
    patch, *atoms = _CAPS[kind]
    charges = files().patch(patch)
    groups = {
        atom_name(kind, key): Group(key[0], charges[key], tuple((h, charges[h]) for h in hydrogens))
        for key, *hydrogens in map(str.split, atoms)
    }
    return Template(groups, tuple(pairwise(groups)))


def _nucleotide(kind: str, head: End, tail: End) -> Template:
    patches = ["DEOX"] * (kind[0] == "D") + ["3TER"] * (tail is End.FREE)
    template = files().template(_BASES[kind[-1]], patches)
    template = template.renamed({key: atom_name(kind, key) for key in template.groups})
    if head is not End.FREE:
        return template
    # OpenMM's file lacks the patch 5TER, which gives O5' the hydroxyl of 3TER on a neutral CH2.
    ending = files().patch("3TER")
    groups = {key: g for key, g in template.groups.items() if key not in ("P", "OP1", "OP2")}
    groups["O5'"] = Group("O", ending["O3'"], (("H5T", ending["H3T"]),))
    bonds = tuple(bond for bond in template.bonds if "P" not in bond)
    return Template(groups, bonds).plus("C5'", -groups["O5'"].total - groups["C5'"].total)
