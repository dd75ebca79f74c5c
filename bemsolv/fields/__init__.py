"""What follows from a solved boundary: potentials, shares of atoms, and forces."""
