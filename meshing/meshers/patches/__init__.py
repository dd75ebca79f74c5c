"""Curvilinear triangles that follow the patches of a surface."""
