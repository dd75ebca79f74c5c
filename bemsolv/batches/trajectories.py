"""The frames of trajectories, through MDAnalysis."""

import gc
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from bemsolv.batches.sources import Models, Source, content_of, of_file, shown
from bemsolv.errors import InputError, missing_extra, warn
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.reading import Model
from bemsolv.formats.simulations.groups import from_mdanalysis
from bemsolv.formats.text import FilePath, split_name
from bemsolv.molecule import Molecule
from bemsolv.preparation.solute import WATERS

_FRAMES = re.compile(r"([1-9]\d*)?:([1-9]\d*)?(?::([1-9]\d*)?)?")
_LONGEST_BOND = 6.0  # Å, coarse-grained ones included


def trajectory_sources(
    paths: Iterable[FilePath | Molecule],
    topology: FilePath,
    select: str | None,
    frames: str | None,
    options: Reading,
) -> Iterator[Source]:
    """A source for each trajectory of the one topology."""
    for option, value in vars(options).items():
        if value and option not in ("radii", "topology", "select"):
            raise InputError(f"The option `{option}` has no effect on a trajectory. Leave it out.")
    chosen, shared = _frame_slice(frames), content_of(topology)
    for count, path in enumerate(paths):
        if isinstance(path, Molecule):
            raise InputError("With a `topology` every input is a trajectory, and no Molecule.")
        if count == 0:
            _check_topology(topology, select)
        read = partial(_frames, topology, path, select, chosen, options.radii)
        yield of_file(path, read, shared)


def _frame_slice(frames: str | None) -> slice:
    found = _FRAMES.fullmatch(":" if frames is None else str(frames))
    first, last, step = [int(n) if n else None for n in found.groups()] if found else [None] * 3
    if not found or (first or 1) > (last or np.inf):
        raise InputError(
            f"`frames` cannot be {frames!r}. Give FIRST:LAST or FIRST:LAST:STEP, counted from 1, "
            "such as 101:500, or ::10 for every tenth."
        )
    return slice((first or 1) - 1, last, step)


def _check_topology(topology: FilePath, select: str | None) -> None:
    """Refuse at once what would fail in every frame."""
    universe = _universe(topology)
    if not hasattr(universe.atoms, "charges"):
        raise InputError(f"{shown(topology)} has no charges. Give a PSF, PRMTOP, TPR or PQR file.")
    if not hasattr(universe, "trajectory"):
        # Distances cannot be judged yet, but the words of a selection can.
        universe.load_new(np.zeros((1, len(universe.atoms), 3), np.float32))
    atoms = _selection(universe, select)
    if select is None and (waters := np.isin(getattr(atoms, "resnames", []), WATERS).sum()):
        warn(f"{waters:,} atoms of water count as solute. To leave them out, give `select`.")


def _universe(topology: FilePath, *trajectory: FilePath) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            import MDAnalysis
    except ImportError:
        raise missing_extra("Trajectories need MDAnalysis", "trajectories") from None
    # A reader that fails to open fails again as it is freed, and would print a traceback.
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        # It warns of what a solve does without: masses, times, a box.
        with warnings.catch_warnings(action="ignore"):
            return MDAnalysis.Universe(*map(str, (topology, *trajectory)), to_guess=("types",))
    except Exception as error:  # Its readers raise errors of many kinds.
        cause = _cause(error)
    finally:
        gc.collect()
        sys.unraisablehook = hook
    files = " with ".join(map(shown, (*trajectory, topology)))
    raise InputError(f"MDAnalysis cannot read {files}: {cause}")


def _selection(universe: Any, select: str | None) -> Any:
    try:
        return universe.atoms if select is None else universe.select_atoms(select)
    except Exception as error:
        raise InputError(f"`select` cannot be {select!r}: {_cause(error)}") from None


def _frames(
    topology: FilePath, path: FilePath, select: str | None, chosen: slice, radii: str | None
) -> Models:
    universe = _universe(topology, path)
    stem = split_name(shown(path))[0]
    with universe.trajectory as trajectory:
        # Chosen in the file's first frame, so every frame and every run has the same atoms.
        atoms = _selection(universe, select)
        if not len(atoms):
            raise InputError(f"`select` {select!r} matches no atom of {shown(topology)}.")
        bonds = atoms.intra_bonds.indices if hasattr(atoms, "bonds") else np.empty((0, 2), int)
        if not (indices := range(len(trajectory))[chosen]):
            raise InputError(f"{shown(path)} has {len(trajectory)} frames, none among `frames`.")

        def load(index: int, name: str) -> Molecule:
            try:
                with warnings.catch_warnings(action="ignore"):
                    frame = trajectory[index]
            except Exception as error:
                raise InputError(
                    f"Cannot read frame {index + 1} of {shown(path)}: {_cause(error)}"
                ) from None
            _check_whole(frame.positions, bonds, name)
            return from_mdanalysis(atoms, radii=radii, name=name)

        for index in indices:
            name = f"{stem}:{index + 1}"
            yield index + 1, Model(name, partial(load, index, name))


def _check_whole(positions: Any, bonds: Any, name: str) -> None:
    lengths = np.linalg.norm(positions[bonds[:, 0]] - positions[bonds[:, 1]], axis=1)
    if lengths.max(initial=0) > _LONGEST_BOND:
        first, second = bonds[lengths.argmax()] + 1
        raise InputError(
            f"In {name}, the bonded atoms {first} and {second} are {lengths.max():.1f} Å apart. "
            "Make the molecules whole across the periodic boundaries first."
        )


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:300].rstrip(".") + "."
