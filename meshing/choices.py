"""The names of the surfaces and meshers, and which go together. It imports nothing heavy."""

MESHERS: dict[str, tuple[str, ...]] = {
    "ses": ("patches", "tetrahedra"),
    "smooth": ("patches",),
    "rolled": ("front", "tetrahedra"),
    "vdw": ("patches", "tetrahedra"),
    "sas": ("patches", "tetrahedra"),
    "gaussian": ("front", "tetrahedra"),
}
"""For each surface, the meshers that work on it, the default first."""

MESH_SURFACE = "rolled"
"""The default surface for writing meshes: the one whose triangles are all well shaped."""

CAVITIES = ("solvent", "fill")

SURFACE_OPTIONS: dict[str, dict[str, float]] = {
    "smooth": {"delta1": 0.1, "delta2": 0.2},
    "rolled": {"secondary": 0.3},
    "gaussian": {"decay": 2.5},
}
"""The keywords that only one surface takes, with their defaults."""

MESHER_OPTIONS: dict[str, tuple[str, ...]] = {
    "patches": ("angle",),
    "front": ("raw",),
    "tetrahedra": ("raw",),
}
"""The keywords that a mesher takes beside `edge`."""
