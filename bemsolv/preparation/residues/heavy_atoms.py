"""The heavy atoms that standard residues lack, in the geometry of PDBFixer's templates.

PDBFixer's own completion minimises the whole model, runs dynamics at a clash and downloads what
it does not know. Here a side chain is turned to where it has room, which is the same on every
run and takes a time in proportion to what is missing.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from scipy.spatial import KDTree

from bemsolv.errors import InputError, warn
from bemsolv.preparation.residues.chains import NUCLEIC, bonded
from bemsolv.preparation.residues.names import HEAVY_ATOMS, NUCLEOTIDES, PHOSPHATE
from bemsolv.preparation.residues.residue import Atom, End, Residue, listed
from meshing.base.arrays import Floats
from meshing.base.vectors import cross, norm, unit

_CARBONYL, _PHOSPHORYL = 1.24, 1.48  # Å
_CONTACT = 3.4  # Å; two carbons touch
_REACH = 12.0  # Å from any atom of a residue, beyond which nothing can touch its side chain
# The staggered turns from a template's torsion, and their neighbours for tight places.
_TURNS = np.radians([0, 120, 240, 25, -25, 145, 95, 265, 215])
_STRAIN = np.array([0.0] * 3 + [0.05] * 6)  # Å², the overlap at which a neighbour is preferred
_KEPT = 60  # conformers of a growing side chain: enough for every staggered one of three bonds
_RIGID = {"NE", "CZ"}  # the one bond of a side chain that is in no ring and cannot turn


def complete(name: str, residues: list[Residue]) -> None:
    """Build what is missing, and say where."""
    lacking = {}
    for residue in residues:
        if missing := [key for key in _needed(residue) if key not in residue.atoms]:
            lacking[residue] = missing
    if not lacking:
        return
    owners = [residue for residue in residues for _ in residue.atoms]
    tree = KDTree([atom.position for residue in residues for atom in residue.atoms.values()])
    for residue, missing in lacking.items():
        if grown := [key for key in missing if key not in ("O", "OXT", "OP1", "OP2")]:
            centre = np.mean([atom.position for atom in residue.atoms.values()], axis=0)
            near = dict.fromkeys(owners[i] for i in sorted(tree.query_ball_point(centre, _REACH)))
            others = [a.position for r in near if r is not residue for a in r.atoms.values()]
            _grow(name, residue, grown, np.reshape(others, (-1, 3)))
        _add_oxygens(residue, missing)
    count = sum(map(len, lacking.values()))
    warn(f"Built {count} heavy atom{'s' * (count > 1)} that {name} lacks, in {listed(lacking)}.")


def _needed(residue: Residue) -> list[str]:
    terminal = residue.tail in (End.FREE, End.NEUTRAL)
    if not residue.kind:
        return ["OXT"] if terminal and {"CA", "C", "O"} <= residue.atoms.keys() else []
    if residue.kind in NUCLEOTIDES:
        absent = PHOSPHATE if residue.head is End.FREE else ("OP3",)
        return [key for key in HEAVY_ATOMS[residue.kind] if key not in absent]
    return [key for key in HEAVY_ATOMS[residue.kind] if key != "OXT" or terminal]


def _add_oxygens(residue: Residue, missing: list[str]) -> None:
    """Those of the backbone, whose places depend on the next residue and not on a template."""
    nucleic = residue.backbone == NUCLEIC
    centre, keys = ("P", ("OP1", "OP2")) if nucleic else ("C", ("O", "OXT"))
    for key in [key for key in keys if key in missing]:
        atom = residue.atoms[centre]
        around = [residue.atoms.get(other) for other in ("O5'" if nucleic else "CA", *keys)]
        around += [other.atoms[there] for other, there in atom.links]
        bonds = unit(np.array([a.position - atom.position for a in around if a]))
        if len(bonds) == 1:
            far = residue.atoms["C5'" if nucleic else "N"].position - atom.position
            direction = -0.45 * bonds[0] + 0.9 * unit(cross(cross(bonds[0], far), bonds[0]))
        elif nucleic and len(bonds) == 2:
            direction = -unit(bonds.sum(axis=0)) + np.sqrt(3) * unit(cross(*bonds))
        else:
            direction = -bonds.sum(axis=0)
        length = _PHOSPHORYL if nucleic else _CARBONYL
        residue.atoms[key] = Atom("O", atom.position + length * unit(direction))


@cache
def _template(kind: str) -> tuple[dict[str, Floats], dict[str, list[str]]]:
    """The position in Å of each heavy atom, and its neighbours."""
    import gemmi

    text = files("pdbfixer").joinpath("templates", f"{kind}.pdb").read_text()
    found = gemmi.read_pdb_string(text)[0][0][0]
    atoms = {a.name: Atom(a.name[0], np.array(a.pos.tolist())) for a in found}
    keys = list(atoms)
    neighbours: dict[str, list[str]] = {key: [] for key in keys}
    for i, j in bonded(list(atoms.values())):
        neighbours[keys[i]].append(keys[j])
        neighbours[keys[j]].append(keys[i])
    return {key: atom.position for key, atom in atoms.items()}, neighbours


def _grow(name: str, residue: Residue, missing: list[str], others: Floats) -> None:
    """Add atoms one by one to many conformers, and keep the one that overlaps least."""
    ideal, neighbours = _template(residue.kind)
    placed = {key: atom.position[None] for key, atom in residue.atoms.items() if key in ideal}
    overlaps, todo = np.zeros(1), list(missing)
    while todo:
        steps = ((key, _anchors(key, neighbours, placed)) for key in todo)
        key, anchors = next((step for step in steps if step[1]), ("", None))
        if anchors is None:
            raise InputError(
                f"In {name}, too little of {residue.label} is there to build {', '.join(todo)}. "
                "Complete or remove the residue."
            )
        todo.remove(key)
        centre, axis, third = anchors
        free = third not in neighbours[centre] and _can_turn(centre, axis, neighbours)
        turns = _TURNS if free else _TURNS[:1]
        x, y, z = _frame(*(ideal[k] for k in anchors)) @ (ideal[key] - ideal[centre])
        cos, sin = np.cos(turns), np.sin(turns)
        local = np.column_stack([np.full(len(turns), x), y * cos - z * sin, y * sin + z * cos])
        new = placed[centre][:, None] + local @ _frame(*(placed[k] for k in anchors))
        near = {k for bond in neighbours[key] for k in (bond, *neighbours[bond])}
        scores = overlaps[:, None] + _STRAIN[None, : len(turns)] + _overlap(new, others[None])
        if own := [placed[k] for k in placed if k not in near]:
            scores += _overlap(new, np.stack(own, axis=1))
        # Rounding lets the order of the turns settle a tie, on any machine.
        best = np.argsort(scores.round(6), axis=None, kind="stable")[:_KEPT]
        placed = {k: positions[best // len(turns)] for k, positions in placed.items()}
        placed[key], overlaps = new.reshape(-1, 3)[best], scores.ravel()[best]
    residue.atoms |= {key: Atom(key[0], placed[key][0]) for key in missing}


def _anchors(
    key: str, neighbours: dict[str, list[str]], placed: dict[str, Floats]
) -> tuple[str, str, str] | None:
    """Three placed atoms that fix this one: its neighbour, then two more, best on that too."""
    for centre in (k for k in neighbours[key] if k in placed):
        for axis in (k for k in neighbours[centre] if k in placed):
            for third in (*neighbours[centre], *neighbours[axis]):
                if third in placed and third not in (centre, axis):
                    return centre, axis, third
    return None


def _can_turn(one: str, other: str, neighbours: dict[str, list[str]]) -> bool:
    """Whether their bond is single and in no ring."""
    reached = [one]
    for key in reached:
        reached += [k for k in neighbours[key] if k not in reached and (key, k) != (one, other)]
    return other not in reached and {one, other} != _RIGID


def _frame(centre: Floats, axis: Floats, third: Floats) -> Floats:
    """(..., 3, 3) unit vectors as rows: along the bond, toward the third atom, and across."""
    along = unit(centre - axis)
    across = unit(cross(along, third - axis))
    return np.stack([along, cross(across, along), across], axis=-2)


def _overlap(new: Floats, others: Floats) -> Floats:
    """(K, T) sums of squared overlaps, in Å², of (K, T, 3) points with (K or 1, M, 3) atoms."""
    distances = norm(new[:, :, None] - others[:, None])
    return (np.maximum(_CONTACT - distances, 0) ** 2).sum(axis=-1)
