"""Hydrogens, charges and radii for a protein or nucleic acid, from the pdb2pqr library."""

import logging
import re
import string
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bemsolv.errors import InputError, missing_extra, warn
from bemsolv.molecule import Molecule
from bemsolv.preparation.radii import element_from_name
from bemsolv.preparation.residues.names import AMINO_ACIDS, CAPS, atom_name
from bemsolv.preparation.residues.protonation import CHARGES, PKA
from bemsolv.preparation.residues.residue import End, Residue, left_out, listed
from bemsolv.preparation.solute import WATERS

# pdb2pqr gets a PDB file in which each residue has its own number and each chain its own letter.
_MAX_RESIDUES = 9999
_LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits
_RESIDUE = re.compile(r"\b([A-Z][A-Z0-9]{0,3}) [A-Za-z0-9] (\d{1,4})\b")
_NOTEWORTHY = re.compile(r"Couldn't|too many|cannot|Unsupp", re.I)
_NAMED_STATES = ("HID", "HIE", "HIP", "ASH", "GLH", "LYN", "CYM", "TYM")
# The charge of each of PROPKA's groups as an acid.
_ACIDS = {"ASP": 0, "GLU": 0, "CYS": 0, "TYR": 0, "C-": 0, "HIS": 1, "LYS": 1, "ARG": 1, "N+": 1}
_REMEDY = "Set `force_field` to amber14 or charmm36"


def check(name: str, residues: list[Residue], force_field: str) -> None:
    """Refuse the residues that pdb2pqr would cut out of their chain."""
    if others := [r for r in residues if r.backbone and (not r.kind or r.kind in CAPS)]:
        raise InputError(
            f"The force field {force_field} lacks {listed(others)} of {name}, which cannot be cut "
            f"out of its chain. {_REMEDY}, which take caps and modified residues."
        )


def takes(residue: Residue) -> bool:
    """Whether it has the residue. None of its force fields has a free amino acid."""
    if residue.kind in AMINO_ACIDS:
        return not {residue.head, residue.tail} <= {End.FREE, End.NEUTRAL}
    return bool(residue.kind) or residue.name in WATERS


def charged(
    model: Molecule, residues: list[Residue], force_field: str, ph: float | None
) -> Molecule:
    """These standard residues and waters of the model, completed."""
    arguments = [f"--ff={force_field.upper()}", "--keep-chain"]
    if ph is not None:
        arguments += ["--titration-state-method=propka", f"--with-ph={ph}"]
    if force_field == "parse":
        arguments += _neutral_ends(residues, ph)
    built, missed, groups = _run(model.name, residues, _as_pdb(model.name, residues), arguments)
    if holes := [residues[atom.res_seq - 1] for atom in missed]:
        raise _refusal(model.name, force_field, holes)

    owners = [residues[atom.res_seq - 1] for atom in built]
    heavy = np.array([atom.name[0] != "H" for atom in built])
    origins = np.full(len(built), -1)
    for index in np.flatnonzero(heavy):
        owner = owners[index]
        key = atom_name(owner.kind, built[index].name) if owner.kind else next(iter(owner.atoms))
        origins[index] = owner.atoms[key].origin if key in owner.atoms else -1
    if len(new := np.flatnonzero(heavy & (origins < 0))):
        warn(
            f"pdb2pqr built heavy atoms that {model.name} lacks: {len(new)}, first "
            f"{built[new[0]].name} {owners[new[0]].label}."
        )
    charges = np.array([atom.ffcharge for atom in built])
    totals = np.bincount([atom.res_seq - 1 for atom in built], charges, len(residues))
    _warn_of_states(model.name, force_field, residues, totals.tolist(), groups, ph)
    given = {atom.origin for residue in residues for atom in residue.atoms.values()}
    first = [owner.first for owner in owners]
    source = f"{force_field} (pdb2pqr{'' if ph is None else f', PROPKA at pH {ph:g}'})"
    return Molecule(
        [atom.coords for atom in built],
        [atom.radius for atom in built],
        charges,
        name=model.name,
        atom_names=[atom.name for atom in built],
        residue_names=model.residue_names[first],
        residue_numbers=model.residue_numbers[first],
        insertion_codes=model.insertion_codes[first],
        chains=model.chains[first],
        elements=[element_from_name(atom.name, atom.res_name) for atom in built],
        sources=model.sources[first],
        lines=np.where(origins < 0, 0, model.lines[origins]),
        radii_source=source,
        charges_source=source,
        left_out=left_out(model, f"removed by {force_field}", given - set(origins.tolist())),
    )


def _neutral_ends(residues: list[Residue], ph: float | None) -> list[str]:
    """pdb2pqr does not titrate termini. With PARSE, it can make all of one kind neutral."""
    peptide = [residue for residue in residues if residue.kind in AMINO_ACIDS]
    flags = []
    for flag, ends, titrated in (
        ("--neutraln", {r.head for r in peptide}, ph is not None and ph >= PKA["NTR"]),
        ("--neutralc", {r.tail for r in peptide}, ph is not None and ph < PKA["CTR"]),
    ):
        flags += [flag] * (titrated or (End.NEUTRAL in ends and End.FREE not in ends))
    return flags


def _refusal(name: str, force_field: str, residues: list[Residue]) -> InputError:
    return InputError(
        f"The force field {force_field} has no parameters for {listed(residues)} of {name}, in "
        f"this state or at this place in a chain. {_REMEDY}."
    )


def _warn_of_states(
    name: str,
    force_field: str,
    residues: list[Residue],
    totals: list[float],
    groups: list[dict[str, Any]],
    ph: float | None,
) -> None:
    """Name the residues whose net charge is not what the file, or else the pH, calls for."""
    predicted: dict[tuple[int, str], int] = {}
    for group in groups:
        if ph is not None and (kind := group["group_label"].split()[0][:3]) in _ACIDS:
            predicted[group["res_num"] - 1, kind] = _ACIDS[kind] - (ph >= group["pKa"])
    changed, termini = [], False
    for index, (residue, total) in enumerate(zip(residues, totals, strict=True)):
        if residue.kind not in AMINO_ACIDS:
            continue
        side = CHARGES.get(residue.state or residue.kind, 0)
        side = side if residue.state else predicted.get((index, residue.kind), side)
        head = predicted.get((index, "N+"), 1) if residue.head is End.FREE else 0
        tail = predicted.get((index, "C-"), -1) if residue.tail is End.FREE else 0
        if abs(total - side - head - tail) > 0.5:
            changed.append(residue)
            termini |= {residue.head, residue.tail} != {End.LINKED}
    if changed:
        warn(
            f"In {name}, pdb2pqr's {force_field} gives {listed(changed)} another protonation than "
            f"the file or the pH calls for{', termini included' * termini}. {_REMEDY}, which have "
            "more states."
        )


def _starts_chain(before: Residue, residue: Residue) -> bool:
    """Waters stay with the chain before them."""
    if residue.backbone is None or residue.head is End.GAP:
        return False
    head = residue.atoms.get(residue.backbone[0])
    return head is None or all(other is not before for other, _ in head.links)


def _as_pdb(name: str, residues: list[Residue]) -> str:
    """Heavy atoms under standard names. The name of a residue carries its stated protonation."""
    starts = np.cumsum([0, *(_starts_chain(*pair) for pair in pairwise(residues))])
    positions = np.array([atom.position for r in residues for atom in r.atoms.values()])
    outside = positions.min() <= -999.9 or positions.max() >= 9999.9
    if len(residues) > _MAX_RESIDUES or starts[-1] >= len(_LETTERS) or outside:
        raise InputError(
            f"{name} is beyond the limits of pdb2pqr's force fields: {_MAX_RESIDUES} residues, "
            f"{len(_LETTERS)} chains, and coordinates from -999 to 9999 Å. {_REMEDY}."
        )
    records: list[str] = []
    for index, (residue, chain) in enumerate(zip(residues, starts, strict=True)):
        code = residue.state if residue.state in _NAMED_STATES else residue.kind or "HOH"
        for key, atom in residue.atoms.items():
            x, y, z = atom.position
            records.append(
                f"{'ATOM' if residue.kind else 'HETATM':6}{len(records) % 99999 + 1:5}  "
                f"{key if residue.kind else 'O':3} {code:>3} {_LETTERS[chain]}{index + 1:4}    "
                f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00          {atom.element:>2}  \n"
            )
    return "".join(records) + "END\n"


def _run(
    name: str, residues: list[Residue], pdb: str, arguments: list[str]
) -> tuple[list[Any], list[Any], list[dict[str, Any]]]:
    """pdb2pqr's atoms in the order of the input, those without parameters, and PROPKA's groups."""
    run = _import_pdb2pqr()

    def original(found: re.Match[str]) -> str:
        index = int(found[2]) - 1
        return residues[index].label if 0 <= index < len(residues) else found[0]

    def remarks() -> list[str]:
        lines = (" ".join(line.split()) for line in log if _NOTEWORTHY.search(line))
        return list(dict.fromkeys(_RESIDUE.sub(original, line) for line in lines))

    with tempfile.TemporaryDirectory() as folder, _captured_log() as log:
        source = Path(folder, "model.pdb")
        source.write_text(pdb, encoding="utf-8")
        try:
            missed, groups, biomolecule = run([*arguments, source, Path(folder, "model.pqr")])
        except Exception as error:  # pdb2pqr has no exception of its own for a faulty structure
            raise _explained(name, residues, log, remarks(), error) from error
    if notes := remarks():
        more = f" ({len(notes) - 3} more)" if len(notes) > 3 else ""
        warn(f"pdb2pqr remarks on {name}: {' '.join(notes[:3])}{more}")
    return sorted(biomolecule.atoms, key=lambda atom: atom.res_seq), missed, groups or []


def _explained(
    name: str, residues: list[Residue], log: list[str], remarks: list[str], error: Exception
) -> InputError:
    """Its own message is a sum of charges. The log names the residues that are to blame."""
    places = [
        int(found[2]) - 1 for line in log if "charge" in line for found in _RESIDUE.finditer(line)
    ]
    blamed = [residues[place] for place in places if 0 <= place < len(residues)]
    if blamed:
        cause = "it lacks the state or the chain ends of " + listed(blamed)
    else:
        cause = " ".join([*remarks[:1], str(error.__cause__ or error)]).rstrip(".")
    return InputError(f"pdb2pqr could not assign charges to {name}: {cause}. {_REMEDY}.")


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
