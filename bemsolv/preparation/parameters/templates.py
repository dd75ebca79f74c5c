"""Residue templates, and the force-field files of OpenMM that hold them."""

from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from bemsolv.errors import missing_extra


class Group(NamedTuple):
    """A heavy atom and its hydrogens. Charges are in e."""

    element: str
    charge: float
    hydrogens: tuple[tuple[str, float], ...] = ()  # the name and charge of each

    @property
    def total(self) -> float:
        return self.charge + sum(charge for _, charge in self.hydrogens)


class Template(NamedTuple):
    """A residue in one state, by the names of its heavy atoms."""

    groups: dict[str, Group]
    bonds: tuple[tuple[str, str], ...]
    links: tuple[str, ...] = ()  # the atoms that are bonded to other residues
    source: str = ""  # of the charges, if a user gave them

    @property
    def total(self) -> float:
        return sum(group.total for group in self.groups.values())

    def renamed(self, names: dict[str, str]) -> "Template":
        """With other names for some heavy atoms."""
        new = {key: names.get(key, key) for key in self.groups}
        return Template(
            {new[key]: group for key, group in self.groups.items()},
            tuple((new[one], new[other]) for one, other in self.bonds),
            tuple(new[key] for key in self.links),
        )

    def changed(self, groups: dict[str, Group]) -> "Template":
        """With these groups in place of its own."""
        return self._replace(groups=self.groups | groups)

    def plus(self, key: str, charge: float) -> "Template":
        """With more charge on one atom."""
        group = self.groups[key]
        return self.changed({key: group._replace(charge=group.charge + charge)})


class Library:
    """The residues and patches of some of OpenMM's files.

    `openmm.app.ForceField` gives charges only for a whole topology in which it knows every
    residue, which a gap, a ligand or a free amino acid prevents. So its files are read here.
    """

    def __init__(self, *names: str) -> None:
        roots = [ElementTree.parse(_folder() / name).getroot() for name in names]

        def by_name(path: str) -> dict[str, ElementTree.Element]:
            return {item.attrib["name"]: item for root in roots for item in root.iterfind(path)}

        self.residues, self._patches = by_name("Residues/Residue"), by_name("Patches/Patch")
        self._types = by_name("AtomTypes/Type")

    def template(self, name: str, patches: Iterable[str] = ()) -> Template:
        """A residue, after the patches."""
        atoms: dict[str, tuple[str, float]] = {}
        bonds: list[tuple[str, str]] = []
        links: list[str] = []
        for part in self.residues[name], *(self._patches[patch] for patch in patches):
            for item in part:
                # A patch of two residues numbers them. Those used here treat both alike.
                key = item.get("name", "").rpartition(":")[2]
                if item.tag in ("Atom", "AddAtom", "ChangeAtom"):
                    element = self._types[item.attrib["type"]].get("element", "")
                    atoms[key] = element, float(item.attrib["charge"])
                elif item.tag == "RemoveAtom":
                    atoms.pop(key, None)
                elif item.tag in ("Bond", "AddBond"):
                    bonds.append((item.attrib["atomName1"], item.attrib["atomName2"]))
                elif item.tag == "ExternalBond":
                    links.append(item.attrib["atomName"])
        return _grouped(atoms, [bond for bond in bonds if set(bond) <= atoms.keys()], links)

    def patch(self, name: str) -> dict[str, float]:
        """The charge of each atom that a patch adds or changes."""
        items = self._patches[name].iterfind("*[@charge]")
        return {item.attrib["name"]: float(item.attrib["charge"]) for item in items}


@cache
def library(*names: str) -> Library:
    """Each file is read once in a process."""
    return Library(*names)


def require() -> None:
    """Refuse to go on without the libraries of the extra."""
    for module, name in ("openmm", "OpenMM"), ("pdbfixer", "PDBFixer"):
        if find_spec(module) is None:
            raise missing_extra(f"Giving charges to a structure needs {name}", "preparation")


def _folder() -> Path:
    spec = find_spec("openmm")
    assert spec is not None
    return Path(str(spec.origin)).parent / "app" / "data"


# The patches DEOX, DEO5 and 3TER of OpenMM's CHARMM36 lack these bonds.
_UNSTATED = {"H2'": "C2'", "H3T": "O3'"}


def _grouped(
    atoms: dict[str, tuple[str, float]], bonds: list[tuple[str, str]], links: list[str]
) -> Template:
    heavy = {key for key, (element, _) in atoms.items() if element != "H"}
    parents = _UNSTATED | {a: b for bond in bonds for a, b in (bond, bond[::-1]) if b in heavy}
    hydrogens: dict[str, list[tuple[str, float]]] = {key: [] for key in atoms if key in heavy}
    for key, (_, charge) in atoms.items():
        if key not in heavy:
            hydrogens[parents[key]].append((key, charge))
    return Template(
        {key: Group(*atoms[key], tuple(own)) for key, own in hydrogens.items()},
        tuple(dict.fromkeys(bond for bond in bonds if set(bond) <= heavy)),
        tuple(links),
    )
