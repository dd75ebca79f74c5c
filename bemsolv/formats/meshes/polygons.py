"""Polygonal elements as a table, with a row for each node."""

import numpy as np

from bemsolv.formats.meshes.export import Export, scalar_columns
from bemsolv.formats.results import csv_text
from meshing.integration.polygonal import polygons, sas_image


def table(export: Export, probe: float) -> str:
    """Where a probe has shaped the surface, the image on the `sas` is given too."""
    elements = polygons(export.mesh)
    components = np.empty(len(elements.points), np.int64)
    components[export.elements] = export.mesh.components[:, None] + 1
    data = {"normal": elements.normals, "area": elements.areas, "component": components}
    data |= {name: values for name, values in export.node_data.items() if name not in data}
    if probe and export.mesh.surface and export.mesh.surface.name in ("ses", "smooth", "rolled"):
        image = sas_image(export.mesh, probe)
        data |= {"sas": image.points, "sas_area": image.areas}
    return csv_text(dict(zip("xyz", elements.points.T, strict=True)) | scalar_columns(data))
