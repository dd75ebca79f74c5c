"""Ways to cover a surface with curvilinear triangles."""
