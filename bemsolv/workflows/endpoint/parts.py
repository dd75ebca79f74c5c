"""The receptor and the ligand among the atoms of a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bemsolv.batches.trajectories import frames_in
from bemsolv.errors import InputError
from bemsolv.formats.molecules.atoms import Atoms
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.simulations.frame import Frame, Solute
from bemsolv.formats.simulations.lennard_jones import LennardJones, lennard_jones
from bemsolv.formats.simulations.reading import solute_of
from bemsolv.formats.simulations.topology import Topology
from bemsolv.formats.simulations.trajectory import Trajectory
from bemsolv.formats.text import FilePath
from bemsolv.molecule import Molecule
from bemsolv.workflows.endpoint.options import Averaging
from meshing.base.arrays import Bools, Ints


@dataclass(frozen=True)
class Parts:
    """What all frames of the complex's S atoms have in common."""

    in_ligand: Bools  # (S,)
    forces: LennardJones
    residue_index: Ints  # (S,) as the topology has them, from 0
    residues: list[dict[str, Any]]  # the name, part, chain and number of each


@dataclass(frozen=True)
class System:
    """A complex in a simulation."""

    solute: Solute
    parts: Parts
    example: Molecule  # in one frame
    left_out: dict[str, str]  # the residues, by reason

    def solute_in(self, trajectory: Trajectory) -> Solute:
        return replace(self.solute, atoms=self.solute.atoms | Atoms(sources=trajectory.path))


def system_of(
    topology: Topology,
    paths: Sequence[FilePath],
    frames: slice,
    options: Averaging,
    reading: Reading,
) -> System:
    """Select in the first frame, and refuse whatever would spoil every row."""
    frame = _probes(first := Trajectory(paths[0], topology))[0]
    ligand = topology.select(options.ligand, frame, "ligand")
    water, ions = topology.solvent()
    receptor = ~(ligand | water | ions)
    if options.receptor_select is not None:
        receptor = topology.select(options.receptor_select, frame, "receptor_select")
    _check(topology, ligand, receptor, options)
    chosen = ligand | receptor
    forces = lennard_jones(topology, chosen, options.parameters or ())
    solute = solute_of(topology, chosen, reading, first.path)
    if len(np.unique(solute.atoms["chains"])) == 1:
        # A topology without chains gets a made-up one, such as SYSTEM.
        solute = replace(solute, atoms=solute.atoms | Atoms(chains=""))
    example = _example(solute, topology, paths, frames)

    in_ligand, numbers = ligand[chosen], topology.universe.atoms.resindices[chosen]
    _, firsts, index = np.unique(2 * numbers + in_ligand, return_index=True, return_inverse=True)
    residues = [
        {
            "name": example.residue_label(atom),
            "part": "ligand" if in_ligand[atom] else "receptor",
            "chain": example.chains[atom],
            "residue_name": example.residue_names[atom],
            "residue_number": int(example.residue_numbers[atom]),
        }
        for atom in firsts.tolist()
    ]
    others = {"water": water, "free ions": ions, "not selected": ~(water | ions)}
    left_out = {
        reason: topology.census(atoms & ~chosen)
        for reason, atoms in others.items()
        if (atoms & ~chosen).any()
    }
    return System(solute, Parts(in_ligand, forces, index, residues), example, left_out)


def _check(topology: Topology, ligand: Bools, receptor: Bools, options: Averaging) -> None:
    if not receptor.any():
        raise InputError(
            f"`ligand` {options.ligand!r} leaves no receptor: all else in {topology.path} is "
            "water or free ions. Select less, or name the receptor with `receptor_select`."
        )
    if (both := np.flatnonzero(ligand & receptor)).size:
        raise InputError(
            f"`ligand` {options.ligand!r} and `receptor_select` {options.receptor_select!r} "
            f"overlap in {both.size:,} atom{'s' * (both.size > 1)}, first "
            f"{topology.describe(both[0])}. Give each atom to one of them."
        )
    for option, chosen in ("ligand", ligand), ("receptor_select", receptor):
        # A receptor by default is the rest, and so is cut only where the ligand is.
        if (selection := getattr(options, option)) and len(cut := topology.cut_by(chosen)):
            raise InputError(
                f"`{option}` {selection!r} cuts {len(cut):,} bond{'s' * (len(cut) > 1)}, first "
                f"that between {' and '.join(map(topology.describe, cut[0]))}. Select whole "
                "molecules: these terms cannot describe a covalent bond."
            )


def _probes(trajectory: Trajectory) -> list[Frame]:
    """The first, middle and last frame, as far as they can be read."""
    frames, failure = [], InputError(f"{trajectory.path} has no frames. Check that it is whole.")
    for index in sorted({0, len(trajectory) // 2, len(trajectory) - 1} & {*range(len(trajectory))}):
        try:
            frames.append(trajectory[index])
        except InputError as error:
            failure = error
    if not frames:
        raise failure
    return frames


def _example(
    solute: Solute, topology: Topology, paths: Sequence[FilePath], frames: slice
) -> Molecule:
    """One frame. A bad frame gets its row, but a file without a good one is another system's."""
    found, failures = [], []
    for path in paths:
        frames_in(trajectory := Trajectory(path, topology), frames)
        for frame in _probes(trajectory):
            try:
                found.append(solute.molecule(trajectory.path, solute.part_of(frame)))
                break
            except InputError as error:
                failures.append(error)
        else:
            if len(trajectory) > 1:
                raise failures[-1]
        del found[1:]
    if not found:
        raise failures[0]
    return found[0]
