"""From the atoms of a file to a solute with hydrogens, charges and radii."""
