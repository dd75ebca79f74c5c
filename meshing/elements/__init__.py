"""The `Mesh`, and the charts that map its elements onto a surface."""
