"""The boundary-element solve: samples → cells → operator → levels → extrapolated energy.

Throughout, e = ε_out/ε_in, G = 1/(4πr) and φ_c = Σ q G/ε_in. Potentials are in units of
4π · `COULOMB` kcal/(mol e). φ is the potential on the surface and ψ its inner normal derivative.
"""
