"""Small molecules: SD, MOL2, SMILES and XYZ files, and the objects of RDKit."""
