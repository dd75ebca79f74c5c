"""Gmsh's ASCII format 2.2. meshio cannot read the node data that it writes in this format."""

from collections.abc import Iterator

import numpy as np

from bemsolv.formats.meshes.export import Export
from bemsolv.formats.meshes.tables import printed

_ELEMENT_TYPES = {3: 2, 6: 9}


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
