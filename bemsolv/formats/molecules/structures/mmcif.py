"""mmCIF files, through gemmi. Atoms carry the author's names and numbers, as in a PDB file."""

import re
from functools import cache, partial
from typing import Any

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.molecules.atoms import NEW_CHAIN, Atoms, BondTable, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.structures import assemblies
from bemsolv.formats.molecules.structures.assemblies import Sites
from bemsolv.formats.text import Text, number, numbers
from bemsolv.molecule import TEXT, Texts, check_atom_count
from bemsolv.preparation.radii import element_from_name
from bemsolv.preparation.solute import solute
from meshing.base.arrays import Ints

_UNCERTAINTY = re.compile(r"\(\d+\)$")
_ORDERS = {"sing": 1, "doub": 2, "trip": 3}
_INTEGER = re.compile(r"-?\d{1,9}")


def entries(text: Text, options: Reading) -> list[Entry]:
    parsers = []
    for table in _tables(text):
        models = np.array(table.words("pdbx_PDB_model_num"), dtype=TEXT)
        order = np.argsort(models, kind="stable")
        groups = np.split(order, np.flatnonzero(models[order][1:] != models[order][:-1]) + 1)
        groups.sort(key=lambda rows: rows[0])
        parsers += [partial(_parse, table, rows, options) for rows in groups]
    return numbered(text.stem, parsers)


def _tables(text: Text) -> list["_Table"]:
    from gemmi import cif

    try:
        # CIF is ASCII, but titles and authors' names often are not.
        document = cif.read_string("\n".join(text.lines).encode("ascii", "replace").decode())
    except (RuntimeError, ValueError) as error:
        problem = re.sub(r"^\w+:(\d+)\S*", r"line \1:", str(error))
        raise InputError(
            f"Cannot read {text.path} as mmCIF ({problem}). Check that it is complete."
        ) from None
    blocks = [block for block in document if len(block.find_values("_atom_site.Cartn_x"))]
    if not blocks:
        raise InputError(
            f"{text.path} has no atoms: there is no _atom_site.Cartn_x. "
            "Convert a small-molecule CIF with fractional coordinates to MOL2 or PDB."
        )

    counts = [len(block.find_values("_atom_site.Cartn_x")) for block in blocks]
    # Lines are known where each row starts one, as in the files of the wwPDB.
    starts = [n for n, line in enumerate(text.lines, 1) if line.startswith(("ATOM ", "HETATM "))]
    lines = np.array(starts if len(starts) == sum(counts) else [0] * sum(counts))
    parts = zip(blocks, np.split(lines, np.cumsum(counts)[:-1]), strict=True)
    return [_Table(text, index, *part) for index, part in enumerate(parts)]


def _table(text: Text, index: int) -> "_Table":
    return _tables(text)[index]


class _Table:
    """The _atom_site category of one data block."""

    def __init__(self, text: Text, index: int, block: Any, lines: Ints) -> None:
        from gemmi import cif

        self.text, self.index, self.block, self.lines = text, index, block, lines
        self._unquote = cache(cif.as_string)

    def __reduce__(self) -> tuple[Any, ...]:
        # gemmi's blocks cannot be pickled, so the other process parses the text again.
        return _table, (self.text, self.index)

    def bonds(self) -> dict[str, BondTable]:
        """The components whose bonds the block lists."""
        found: dict[str, BondTable] = {}
        for row in self.block.find("_chem_comp_atom.", ["comp_id", "atom_id", "type_symbol"]):
            table = found.setdefault(row.str(0), BondTable({}, []))
            table.elements[row.str(1)] = row.str(2).capitalize()
        columns = ["comp_id", "atom_id_1", "atom_id_2", "value_order"]
        for row in self.block.find("_chem_comp_bond.", columns):
            table = found.setdefault(row.str(0), BondTable({}, []))
            table.bonds.append((row.str(1), row.str(2), _ORDERS.get(row.str(3)[:4].lower(), 0)))
            for name in row.str(1), row.str(2):
                table.elements.setdefault(name, element_from_name(name, ""))
        return {
            name: table
            for name, table in found.items()
            if table.bonds and all(order for *_, order in table.bonds)
        }

    def raw(self, tag: str, rows: Ints | None = None) -> list[str] | None:
        column = self.block.find_values(f"_atom_site.{tag}")
        if len(column) != len(self.lines):
            return None
        if rows is None or len(rows) == len(column):
            return list(column)
        return [column[row] for row in rows.tolist()]

    def words(self, *tags: str, rows: Ints | None = None) -> list[str]:
        """The first of these columns that has values, unquoted; "" where there is none."""
        for tag in tags:
            if (values := self.raw(tag, rows)) and any(words := list(map(self._unquote, values))):
                return words
        return [""] * len(self.lines if rows is None else rows)

    def coordinates(self, tag: str, rows: Ints) -> list[float]:
        if (words := self.raw(tag, rows)) is None:
            raise InputError(f"The column _atom_site.{tag} is missing from {self.text.path}.")
        if values := numbers(words):
            return values
        values = []
        for row, word in zip(rows, words, strict=True):
            if (value := number(_UNCERTAINTY.sub("", self._unquote(word)))) is None:
                place = f"line {self.lines[row]}" if self.lines[row] else f"atom site {row + 1}"
                raise InputError(
                    f"In {place} of {self.text.path}, {tag} is {word[:30]!r}, which is not a "
                    "number. Correct it, or remove the atom."
                )
            values.append(value)
        return values


def _parse(table: _Table, rows: Ints, options: Reading) -> Atoms:
    check_atom_count(len(rows), table.text.path)

    def labels(*tags: str) -> Texts:
        return np.array(table.words(*tags, rows=rows), dtype=TEXT)

    def converted(convert: Any, *tags: str) -> list[Any]:
        return list(map(cache(convert), table.words(*tags, rows=rows)))

    atoms = Atoms(
        positions=np.column_stack([table.coordinates(f"Cartn_{axis}", rows) for axis in "xyz"]),
        atom_names=labels("auth_atom_id", "label_atom_id"),
        residue_names=labels("auth_comp_id", "label_comp_id"),
        residue_numbers=converted(_integer, "auth_seq_id", "label_seq_id"),
        insertion_codes=labels("pdbx_PDB_ins_code"),
        chains=labels("auth_asym_id", "label_asym_id"),
        elements=converted(lambda word: word.rstrip("+-0123456789").capitalize(), "type_symbol"),
        sources=table.text.path,
        lines=table.lines[rows],
    )
    occupancies = np.array(converted(lambda word: number(word) or 0.0, "occupancy"))
    # Each polymer and each ligand has its own label, where a PDB file has TER.
    entities = labels("label_asym_id")
    strands = NEW_CHAIN * np.cumsum(np.append(0, entities[1:] != entities[:-1]))
    model = Sites(atoms, labels("label_alt_id"), occupancies, strands)
    if options.assembly is not None:
        import gemmi

        listed = gemmi.make_structure_from_block(table.block).assemblies
        model = assemblies.built(model, listed, options.assembly, entities)
    return solute(*model, options) | Atoms(tables=table.bonds())


def _integer(word: str) -> int:
    return int(word) if _INTEGER.fullmatch(word) else 0
