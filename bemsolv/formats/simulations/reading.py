"""From a topology and a file of coordinates to molecules."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.simulations.frame import Solute
from bemsolv.formats.simulations.groups import atoms_of, warn_of_beads
from bemsolv.formats.simulations.topology import AMBER, Topology
from bemsolv.formats.simulations.trajectory import RESTARTS, Trajectory
from bemsolv.formats.text import FilePath, shown, split_name
from bemsolv.molecule import Molecule
from meshing.base.arrays import Bools

_OPTIONS = ("topology", "select", "radii", "radii_file")
_TOPOLOGIES = (*AMBER, "psf", "tpr", "itp")
_TRAJECTORIES = (*RESTARTS, "xtc", "trr", "dcd", "nc", "ncdf", "netcdf", "mdcrd", "h5md")


def models(path: FilePath, options: Reading) -> list[tuple[str, Callable[[], Molecule]]]:
    """The name of each frame, and what loads it."""
    topology = topology_of(options)
    trajectory = Trajectory(path, topology)
    solute = selected(topology, options, trajectory)
    warn_of_solvent(topology, options)
    names = [f"{trajectory.stem}:{index + 1}" for index in range(len(trajectory))]
    names = names if len(names) > 1 else [trajectory.stem]
    return [(name, partial(_load, solute, trajectory, k, name)) for k, name in enumerate(names)]


def topology_of(options: Reading) -> Topology:
    """The topology that the options name. Those that could have no effect are refused."""
    assert options.topology is not None
    for option, default in options.defaults().items():
        if option not in _OPTIONS and (getattr(options, option) or None) != (default or None):
            raise InputError(
                f"The option `{option}` has no effect on a trajectory, whose `topology` gives the "
                "atoms and charges. Leave it out, and choose atoms with `select`."
            )
    return Topology(options.topology)


def selected(topology: Topology, options: Reading, trajectory: Trajectory) -> Solute:
    """The atoms of `select`, chosen in the first frame so that every frame has the same."""
    first = None if options.select is None else trajectory[0]
    return solute_of(topology, topology.select(options.select, first), options, trajectory.path)


def solute_of(topology: Topology, chosen: Bools, options: Reading, source: FilePath) -> Solute:
    """The (N,) chosen atoms, for frames that come from the file `source`."""
    atoms = atoms_of(topology.universe.atoms[chosen]) | Atoms(sources=shown(source))
    warn_of_beads(atoms, topology.path)
    if options.radii_file and "radii" in atoms and not options.radii:
        warn(f"{topology.path} keeps its radii: `radii_file` amends a set, so give `radii` too.")
    if len(cut := topology.cut_by(chosen)):
        warn(
            f"The selection cuts {len(cut):,} of the bonds of {topology.path}, first that between "
            f"atoms {cut[0, 0] + 1} and {cut[0, 1] + 1}. Select whole molecules."
        )
    return Solute(atoms, np.flatnonzero(chosen), options)


def warn_of_solvent(topology: Topology, options: Reading) -> None:
    """Name the water and ions that count as solute for want of a selection."""
    if options.select is not None:
        return
    water, ions = topology.solvent()
    if water.any():
        warn(f"{water.sum():,} atoms of water count as solute. To leave them out, give `select`.")
    if ions.any() and not ions.all():
        warn(
            f"Free ions count as solute: {topology.census(ions)}. To leave them out, give "
            "`select`; `ionic_strength` stands for the salt."
        )


def refuse_alone(path: FilePath, options: Reading) -> None:
    """Say what is missing if the file is half of a simulation."""
    extension = "" if options.input_format else split_name(shown(path))[1]
    if extension in _TRAJECTORIES:
        raise InputError(f"{shown(path)} is a trajectory. Name its `topology` too.")
    if extension in _TOPOLOGIES:
        raise InputError(
            f"{shown(path)} is a topology. Name it as `topology`, and give a file of coordinates."
        )


def _load(solute: Solute, trajectory: Trajectory, index: int, name: str) -> Molecule:
    return solute.molecule(name, solute.part_of(trajectory[index]))
