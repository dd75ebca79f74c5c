"""The solvent-excluded surface with its creases and cusps rounded by a secondary probe."""

from .surface import RolledSurface, rolled_surface

__all__ = ["RolledSurface", "rolled_surface"]
