"""Marching tetrahedra, with the lattice graded and the slivers removed unless the mesh is raw."""
