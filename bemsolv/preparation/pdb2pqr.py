"""Hydrogens, charges and radii for a protein or nucleic acid, from the pdb2pqr library."""

import logging
import re
import string
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bemsolv.errors import InputError, missing_extra, warn
from bemsolv.formats.molecules.atoms import Atoms
from bemsolv.molecule import LeftOut, Molecule
from bemsolv.preparation.radii import STANDARD_RESIDUES, element_from_name
from meshing.base.arrays import Ints

# pdb2pqr gets a PDB file in which each residue has its own number and each strand its own letter.
_MAX_RESIDUES = 9999
_LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits
_RESIDUE = re.compile(r"\b([A-Z][A-Z0-9]{0,3}) [A-Za-z0-9] (\d{1,4})\b")
_NOTEWORTHY = re.compile(r"Gap in backbone|Couldn't|too many|cannot|Unsupp", re.I)


def charge(model: Molecule, strands: Ints, force_field: str, ph: float | None) -> Atoms:
    """The completed molecule, without the atoms for which the force field has no parameters."""
    starts = np.flatnonzero(np.diff(model.residue_index, prepend=-1))
    elements = [
        element or element_from_name(name, residue)
        for element, name, residue in zip(
            model.elements, model.atom_names, model.residue_names, strict=True
        )
    ]
    arguments = [f"--ff={force_field.upper()}", "--keep-chain"]
    if ph is not None:
        arguments += ["--titration-state-method=propka", f"--with-ph={ph}"]
    built, missed = _run(model, starts, _as_pdb(model, starts, strands, elements), arguments)
    if not built:
        raise InputError(
            f"The force field {force_field} has no parameters for {model.sources[0]}. "
            "Choose another, or supply charges in a MOL2 or PQR file."
        )

    origin = _origins(model, built)
    first = starts[[atom.res_seq - 1 for atom in built]]
    labels = _lost(model, elements, origin, first, force_field) + tuple(
        f"{atom.name} {_residue_label(model, starts[atom.res_seq - 1])}"
        for atom in missed
        if atom.added
    )
    new = [index for index in np.flatnonzero(origin < 0) if built[index].name[0] != "H"]
    if new:
        warn(
            f"pdb2pqr built heavy atoms that {model.sources[0]} lacks: {len(new)}, first "
            f"{built[new[0]].name} {_residue_label(model, first[new[0]])}."
        )
    source = f"{force_field} (pdb2pqr{'' if ph is None else f', PROPKA at pH {ph:g}'})"
    left_out = (LeftOut(f"no parameters in {force_field}", labels),) if labels else ()
    return Atoms(
        positions=[atom.coords for atom in built],
        radii=[atom.radius for atom in built],
        charges=[atom.ffcharge for atom in built],
        atom_names=[atom.name for atom in built],
        residue_names=model.residue_names[first],
        residue_numbers=model.residue_numbers[first],
        insertion_codes=model.insertion_codes[first],
        chains=model.chains[first],
        elements=[element_from_name(atom.name, atom.res_name) for atom in built],
        lines=np.where(origin < 0, 0, model.lines[origin]),
        radii_source=source,
        charges_source=source,
        left_out=model.left_out + left_out,
    )


def _lost(
    model: Molecule, elements: list[str], origin: Ints, first: Ints, force_field: str
) -> tuple[str, ...]:
    """Labels of the input atoms that are behind none of pdb2pqr's."""
    lost = np.setdiff1d(np.arange(len(model)), origin)
    # pdb2pqr moves and renames hydrogens; they are lost only with their residue.
    hydrogen = np.isin(np.array(elements)[lost], ["H", "D"])
    lost = lost[~(hydrogen & np.isin(model.residue_index[lost], model.residue_index[first]))]
    if holes := [atom for atom in lost if model.residue_names[atom] in STANDARD_RESIDUES]:
        warn(
            f"The polymer of {model.sources[0]} loses atoms of {_residue_label(model, holes[0])}, "
            f"which {force_field} lacks in this form. Replace it, or try another force field."
        )
    return model.labels(lost)


def _as_pdb(model: Molecule, starts: Ints, strands: Ints, elements: list[str]) -> str:
    letters: dict[tuple[str, int], int] = {}
    strand_of_chain: dict[str, int] = {}
    letter_of_residue = []
    for atom in starts:
        chain = model.chains[atom]
        # Ligands and waters stay with the polymer before them.
        if model.residue_names[atom] in STANDARD_RESIDUES or chain not in strand_of_chain:
            strand_of_chain[chain] = strands[atom]
        letter_of_residue.append(letters.setdefault((chain, strand_of_chain[chain]), len(letters)))
    outside = model.positions.min() <= -999.9 or model.positions.max() >= 9999.9
    if len(starts) > _MAX_RESIDUES or len(letters) > len(_LETTERS) or outside:
        raise InputError(
            f"{model.sources[0]} is beyond the limits of the option `force_field`: {_MAX_RESIDUES} "
            f"residues, {len(_LETTERS)} chains, and coordinates from -999 to 9999 Å. "
            "Run pdb2pqr on it yourself, and read the PQR file."
        )

    records = []
    for atom, (x, y, z) in enumerate(model.positions):
        index, name, residue = (
            model.residue_index[atom],
            model.atom_names[atom],
            model.residue_names[atom],
        )
        record = "ATOM" if residue in STANDARD_RESIDUES else "HETATM"
        name = name if len(name) > 3 or len(elements[atom]) > 1 else f" {name}"
        # A long ligand name, cut to three letters, could be taken for an amino acid.
        residue = residue if len(residue) < 4 else "UNL"
        records.append(
            f"{record:6}{atom % 99999 + 1:5} {name:4.4} {residue:>3} "
            f"{_LETTERS[letter_of_residue[index]]}{index + 1:4}    {x:8.3f}{y:8.3f}{z:8.3f}"
            f"  1.00  0.00          {elements[atom].upper():>2.2}  \n"
        )
    return "".join(records) + "END\n"


def _run(
    model: Molecule, starts: Ints, pdb: str, arguments: list[str]
) -> tuple[list[Any], list[Any]]:
    """pdb2pqr's atoms with parameters, in the order of the input, and those without."""
    run = _import_pdb2pqr()

    def relabel(message: str) -> str:
        def original(found: re.Match[str]) -> str:
            index = int(found[2]) - 1
            return _residue_label(model, starts[index]) if 0 <= index < len(starts) else found[0]

        return _RESIDUE.sub(original, " ".join(message.split()))

    with tempfile.TemporaryDirectory() as folder, _captured_log() as log:
        source = Path(folder, "model.pdb")
        source.write_text(pdb, encoding="utf-8")
        try:
            missed, _, biomolecule = run([*arguments, source, Path(folder, "model.pqr")])
        except Exception as error:  # pdb2pqr has no exception of its own for a faulty structure
            notes = [line for line in log if _NOTEWORTHY.search(line)][:1]
            reason = relabel(" ".join([*notes, str(error.__cause__ or error)]))
            raise InputError(
                f"pdb2pqr could not assign charges to {model.sources[0]}: {reason.rstrip('.')}. "
                "Repair the structure, or supply charges in a PQR or MOL2 file."
            ) from error
    if notes := list(dict.fromkeys(relabel(line) for line in log if _NOTEWORTHY.search(line))):
        more = f" ({len(notes) - 3} more)" if len(notes) > 3 else ""
        warn(f"pdb2pqr remarks on {model.sources[0]}: {' '.join(notes[:3])}{more}")
    without = set(map(id, missed))
    built = [atom for atom in biomolecule.atoms if id(atom) not in without]
    return sorted(built, key=lambda atom: atom.res_seq), missed


def _origins(model: Molecule, built: list[Any]) -> Ints:
    """The input atom behind each of pdb2pqr's, or -1. It may have been renamed or moved."""
    origin = np.full(len(built), -1)
    centres = [tuple(f"{x:.3f}" for x in centre) for centre in model.positions]
    for given, made in (
        (model.atom_names.tolist(), [atom.name for atom in built]),
        (centres, [tuple(f"{x:.3f}" for x in atom.coords) for atom in built]),
    ):
        unclaimed = np.setdiff1d(np.arange(len(model)), origin)[::-1]
        pool = {(model.residue_index[atom], given[atom]): atom for atom in unclaimed}
        for index in np.flatnonzero(origin < 0):
            origin[index] = pool.pop((built[index].res_seq - 1, made[index]), -1)
    return origin


def _residue_label(model: Molecule, atom: int) -> str:
    return model.label(atom).removeprefix(model.atom_names[atom]).strip()


def _import_pdb2pqr() -> Any:
    show = warnings.showwarning
    try:
        from pdb2pqr.main import run_pdb2pqr
    except ImportError:
        raise missing_extra("The option `force_field` needs pdb2pqr", "pdb2pqr") from None
    finally:
        # Importing it sends every warning of the process to a log that nobody sees.
        if warnings.showwarning is not show:
            logging.captureWarnings(False)
    return run_pdb2pqr


@contextmanager
def _captured_log() -> Iterator[list[str]]:
    """Collect the warnings that pdb2pqr and PROPKA log, and keep them off the terminal."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if not record.name.startswith("propka"):
                messages.append(record.getMessage())

    handler = Collector(logging.WARNING)
    names = [name for name in logging.root.manager.loggerDict if name.startswith("PDB2PQR")]
    loggers = [logging.getLogger(name) for name in ["pdb2pqr", "propka", *names]]
    before = [logger.propagate for logger in loggers]
    for logger in loggers:
        logger.addHandler(handler)
        logger.propagate = False
    try:
        yield messages
    finally:
        for logger, propagate in zip(loggers, before, strict=True):
            logger.removeHandler(handler)
            logger.propagate = propagate
