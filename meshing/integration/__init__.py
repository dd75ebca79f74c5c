"""Integrals over a mesh: rules, quadrature, cells and polygonal elements."""
