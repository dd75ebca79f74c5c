"""AutoDock's PDBQT files: PDB lines that end in a partial charge and an atom type."""

from functools import partial

from bemsolv.errors import warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.records import model_lines
from bemsolv.formats.molecules.structures import pdb
from bemsolv.formats.text import Text, number
from bemsolv.preparation.solute import solute

# The types that are not an element's symbol. X is for the dummies that close rings or mark water.
_TYPES = {"A": "C", "HD": "H", "HS": "H", "NA": "N", "NS": "N", "OA": "O", "OS": "O", "SA": "S"}
_TYPES |= {f"CG{k}": "C" for k in range(10)} | {f"G{k}": "X" for k in range(10)}
_TYPES |= {"W": "X", "TZ": "X"}


def entries(text: Text, options: Reading) -> list[Entry]:
    return numbered(
        text.stem, [partial(_parse, text, lines, options) for lines in model_lines(text)]
    )


def _parse(text: Text, lines: list[int], options: Reading) -> Atoms:
    import gemmi

    sites, locations, occupancies, strands = pdb.sites(text, lines)
    charges, elements, kinds = [], [], set()
    for line in lines:
        *_, charge, kind = "", "", *text.lines[line - 1][66:].split()
        element = _TYPES.get(kind, kind.capitalize())
        known = element == "X" or (len(element) < 3 and gemmi.Element(element).atomic_number)
        if (value := number(charge)) is None or not known:
            raise text.error(
                line, "a charge and an AutoDock type should follow column 66. Add or correct them."
            )
        charges.append(value)
        elements.append(element)
        kinds.add(kind)
    sites |= Atoms(elements=elements)
    # Vina ignores charges, so its files may have none. A force field that is named replaces them.
    if any(charges) and not options.force_field:
        sites |= Atoms(charges=charges, charges_source="file")
        if "C" in elements and "H" not in kinds:
            warn(
                f"{text.path} has AutoDock's united atoms, whose charges are too weak for "
                "solvation energies. To prepare it anew, name a `force_field`."
            )
    return solute(sites, locations, occupancies, strands, options)
