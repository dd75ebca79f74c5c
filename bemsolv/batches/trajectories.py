"""The frames of trajectories. The caller reads coordinates, and workers make the molecules."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bemsolv.batches.parcels import Parcel
from bemsolv.batches.sources import Item, Source, content_of, digest_of, of_file
from bemsolv.errors import InputError
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.simulations.frame import Frame, Solute
from bemsolv.formats.simulations.groups import atoms_of, warn_of_beads
from bemsolv.formats.simulations.reading import selected, topology_of, warn_of_solvent
from bemsolv.formats.simulations.topology import Topology, files_of
from bemsolv.formats.simulations.trajectory import Trajectory
from bemsolv.formats.text import FilePath
from bemsolv.molecule import Molecule
from bemsolv.options import Options, text

_FRAMES = re.compile(r"([1-9]\d*)?:([1-9]\d*)?(?::([1-9]\d*)?)?")


@dataclass(frozen=True, kw_only=True)
class Frames(Options):
    """Which frames of each trajectory."""

    frames: str | None = text("FIRST:LAST:STEP", "From 1, with LAST included. By default all.")


def trajectory_sources(
    paths: Iterable[FilePath | Molecule], frames: str | None, options: Reading
) -> Iterator[Source]:
    """A source for each trajectory of the options' topology, with the atoms that they select."""
    chosen, topology = frame_slice(frames), topology_of(options)
    # What holds for every frame is said at once.
    atoms = topology.universe.atoms[topology.select(options.select, None)]
    warn_of_beads(atoms_of(atoms), topology.path)
    warn_of_solvent(topology, options)
    solute_in = partial(selected, topology, options)
    return frame_sources(paths, topology, chosen, solute_in, digest_of(options))


def frame_sources(
    paths: Iterable[FilePath | Molecule],
    topology: Topology,
    chosen: slice,
    solute_in: Callable[[Trajectory], Solute],
    shared: bytes = b"",
) -> Iterator[Source]:
    """A source for each trajectory. `shared` is the digest of any further files that matter."""
    own, *included = map(content_of, files_of(topology.file))
    for path in paths:
        if isinstance(path, Molecule):
            raise InputError("With a `topology` every input is a trajectory, and no Molecule.")
        read = partial(_items, path, topology, chosen, solute_in)
        yield of_file(path, read, own + shared, b"".join(included))


def frame_slice(frames: str | None) -> slice:
    """From FIRST:LAST:STEP, counted from 1 and with LAST included."""
    found = _FRAMES.fullmatch(":" if frames is None else str(frames))
    first, last, step = [int(n) if n else None for n in found.groups()] if found else [None] * 3
    if not found or (first or 1) > (last or np.inf):
        raise InputError(
            f"`frames` cannot be {frames!r}. Give FIRST:LAST or FIRST:LAST:STEP, counted from 1, "
            "such as 101:500, or ::10 for every tenth."
        )
    return slice((first or 1) - 1, last, step)


def frames_in(trajectory: Trajectory, chosen: slice) -> range:
    """Their indices from 0. There must be some."""
    if not (indices := range(len(trajectory))[chosen]):
        raise InputError(f"{trajectory.path} has {len(trajectory)} frames, none among `frames`.")
    return indices


def _items(
    path: FilePath, topology: Topology, chosen: slice, solute_in: Callable[[Trajectory], Solute]
) -> Iterator[Item]:
    indices = frames_in(trajectory := Trajectory(path, topology), chosen)
    solute = solute_in(trajectory)
    loader = Parcel.of(solute.molecule)

    def part(index: int) -> Frame:
        return solute.part_of(trajectory[index])

    for index in indices:
        yield Item(index + 1, f"{trajectory.stem}:{index + 1}", loader, partial(part, index))
