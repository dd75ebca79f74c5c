"""One source on nested cells: each level's solution, and the limit of their energies."""
