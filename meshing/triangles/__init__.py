"""Tools for flat triangles given as plain arrays: topology, crossings, nesting and the check."""
