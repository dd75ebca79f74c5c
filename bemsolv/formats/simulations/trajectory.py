"""The frames of a file of coordinates."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.molecules import gro
from bemsolv.formats.simulations.frame import Frame
from bemsolv.formats.simulations.library import attempt, module
from bemsolv.formats.simulations.topology import Topology
from bemsolv.formats.text import FilePath, Text, check_exists, load, shown, split_name

RESTARTS = ("rst7", "rst", "restrt", "inpcrd", "ncrst")


class Trajectory:
    """A sequence of frames of a topology's atoms, each read when it is asked for."""

    def __init__(self, path: FilePath, topology: Topology) -> None:
        check_exists(path)
        self.path, self._topology = shown(path), topology
        self.stem, extension = split_name(self.path)
        self._read: Callable[[int], Frame]
        # MDAnalysis would read only the first frame of a .gro file, and no box from a restart.
        if extension == "gro":
            frames = gro.frames(text := load(path))
            self._count, self._read = len(frames), partial(_of_gro, text, frames)
        elif extension in RESTARTS:
            self._count, self._read = 1, partial(_of_restart, os.fspath(path))
        else:
            opener = module("MDAnalysis.coordinates.core").reader
            reader = attempt(
                lambda: opener(os.fspath(path), n_atoms=len(topology)),
                f"MDAnalysis cannot read {self.path} with {topology.path}",
            )
            self._check_count(reader.n_atoms)
            self._count = attempt(lambda: len(reader), f"MDAnalysis cannot read {self.path}")
            self._read = partial(_of_reader, reader)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Frame:
        """Counted from 0."""
        index = range(self._count)[index]
        frame = attempt(lambda: self._read(index), f"Cannot read frame {index + 1} of {self.path}")
        self._check_count(len(frame.positions))
        return frame

    def _check_count(self, count: int) -> None:
        if count != len(self._topology):
            raise InputError(
                f"{self.path} has {count:,} atoms, but {self._topology.path} has "
                f"{len(self._topology):,}. Give the `topology` of just these atoms: if water was "
                "stripped from one, strip it from the other."
            )


def _of_gro(text: Text, frames: list[range], index: int) -> Frame:
    return Frame(*gro.coordinates(text, frames[index]))


def _of_restart(path: str, _: int) -> Frame:
    restart = module("parmed.amber").Rst7.open(path)
    return _frame(np.reshape(restart.coordinates, (-1, 3)), restart.box)


def _of_reader(reader: Any, index: int) -> Frame:
    step = reader[index]
    return _frame(step.positions, step.dimensions)


def _frame(positions: Any, box: Any) -> Frame:
    """From three lengths and three angles, or None."""
    vectors = module("MDAnalysis.lib.mdamath").triclinic_vectors
    return Frame(np.array(positions, np.float64), None if box is None else vectors(box, np.float64))
