"""The solvent-excluded surface with its creases and cusps rounded by a secondary probe."""
