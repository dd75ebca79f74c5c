"""A structure as residues: their names, links and states, and the atoms that they lack."""
