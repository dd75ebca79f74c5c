"""CODATA 2018 constants in the package's units: Å, e, kcal/mol, mol/L and K."""

COULOMB = 332.0637133
"""e²/(4π ε₀) in kcal Å/mol."""

DEBYE = 2529.1214
"""κ² ε T / I = 2 N_A e²/(ε₀ k_B), in K L/(mol Å²)."""
