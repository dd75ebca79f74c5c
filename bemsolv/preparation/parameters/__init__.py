"""Hydrogens and charges for each residue, from a force field or from its bonds."""
