"""Gmsh's files: writing format 2.2, and what meshio needs help with in reading any.

meshio cannot read the node data that it writes in format 2.2.
"""

import re
from collections.abc import Iterator

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.meshes.export import Export
from bemsolv.formats.meshes.tables import printed
from bemsolv.formats.text import is_text

_ELEMENT_TYPES = {3: 2, 6: 9}
# Groups mean nothing to us, and meshio fails if only some elements have one, as after SaveAll.
_GROUPS = re.compile(rb"^\$(Entities|PhysicalNames)\r?\n.*?\$End\1\r?\n", re.S | re.M)
_NODES = re.compile(rb"^\$((?:Parametric)?Nodes)\n(.*?)^\$End\1$", re.S | re.M)


def lines(export: Export) -> Iterator[str]:
    """Each element has its component, from 1, as both its physical and its geometrical tag."""
    count, width = export.elements.shape
    node_ids, tags = np.arange(1, len(export.nodes) + 1), export.mesh.components + 1
    yield f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(node_ids)}\n"
    yield from printed("%d %r %r %r", node_ids, export.nodes)
    yield f"$EndNodes\n$Elements\n{count}\n"
    layout = f"%d {_ELEMENT_TYPES[width]} 2 %d %d" + " %d" * width
    yield from printed(layout, np.arange(1, count + 1), tags, tags, export.elements + 1)
    yield "$EndElements\n"
    for name, values in export.node_data.items():
        size = values[0].size
        # One name; one time; then the step, the values at a node and the count of nodes.
        yield f'$NodeData\n1\n"{name}"\n1\n0.0\n3\n0\n{size}\n{len(node_ids)}\n'
        yield from printed("%d" + " %.9g" * size, node_ids, values)
        yield "$EndNodeData\n"


def plain(data: bytes, name: str) -> bytes:
    """The content of a file without its groups and the nodes' parameters on their surfaces."""
    data = _GROUPS.sub(b"", data)
    version = re.search(rb"\$MeshFormat\s+(\S+)", data)
    if not is_text(data):
        if b"\n$ParametricNodes" in data:
            raise parametric_error(name)
    elif version and (found := _NODES.search(data)):
        rows = [line.split() for line in found[2].splitlines()]
        if found[1] != b"Nodes":
            rows = [row[:4] for row in rows]
        elif version[1] == b"4.1":
            rows[1:] = _without_parameters(rows[1:])
        nodes = b"".join(b" ".join(row) + b"\n" for row in rows)
        data = data[: found.start()] + b"$Nodes\n" + nodes + b"$EndNodes" + data[found.end() :]
    return data


def parametric_error(name: str) -> InputError:
    return InputError(
        f"{name} holds parametric nodes, which are read only from the text formats 2.2 and 4.1. "
        "Save it again with Mesh.SaveParametric = 0."
    )


def flat_triangles(order: int) -> list[list[int]]:
    """The order² triangles between the nodes of a complete Lagrange triangle, in Gmsh's order."""
    at = {point: node for node, point in enumerate(_lattice(order))}
    upward = [((i, j), (i + 1, j), (i, j + 1)) for i, j in at]
    downward = [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in at]
    return [[at[p] for p in corners] for corners in upward + downward if at.keys() >= set(corners)]


def _lattice(order: int) -> list[tuple[int, int]]:
    """The corners, each edge in turn, and then the inner nodes as a smaller triangle."""
    if order <= 0:
        return [(0, 0)] * (order == 0)
    steps = range(1, order)
    edges = [(k, 0) for k in steps] + [(order - k, k) for k in steps]
    edges += [(0, order - k) for k in steps]
    inner = [(i + 1, j + 1) for i, j in _lattice(order - 3)]
    return [(0, 0), (order, 0), (0, order), *edges, *inner]


def _without_parameters(rows: list[list[bytes]]) -> list[list[bytes]]:
    """A block is a line of dimension, entity, flag and count, then the tags, then the points."""
    kept: list[list[bytes]] = []
    while len(kept) < len(rows):
        head = rows[at := len(kept)]
        if len(head) != 4 or not head[3].isdigit():
            return rows  # meshio will say that it is damaged.
        block = rows[at + 1 : at + 1 + 2 * int(head[3])]
        kept += [[*head[:2], b"0", head[3]], *(row[:3] for row in block)]
    return kept
