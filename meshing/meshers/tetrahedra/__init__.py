"""Marching tetrahedra, with the lattice graded and the slivers removed unless the mesh is raw."""

from .mesher import mesh_tetrahedra

__all__ = ["mesh_tetrahedra"]
