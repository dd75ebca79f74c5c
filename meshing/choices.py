"""The names of the surfaces and meshers, and which go together. It imports nothing heavy."""

MESHERS: dict[str, tuple[str, ...]] = {
    "ses": ("patches",),
    "vdw": ("patches",),
    "sas": ("patches",),
}
"""For each surface, the meshers that work on it, the default first."""

CAVITIES = ("solvent", "fill")
