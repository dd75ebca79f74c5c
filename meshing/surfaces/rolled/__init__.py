"""The solvent-excluded surface with its creases and cusps rounded by a secondary probe."""

from .surface import RolledSurface as RolledSurface
from .surface import rolled_surface as rolled_surface
