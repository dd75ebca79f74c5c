"""Structures made of residues: PDB, mmCIF and PDBQT files, and their assemblies."""
