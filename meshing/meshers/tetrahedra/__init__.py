"""Marching tetrahedra, with the lattice graded and the slivers removed unless the mesh is raw."""

from .mesher import mesh_tetrahedra as mesh_tetrahedra
