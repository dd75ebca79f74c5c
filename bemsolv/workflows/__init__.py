"""What users ask for: solvation and binding energies, measures and meshes."""
