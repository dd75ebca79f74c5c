"""Which atoms hold a salt bridge together? Writes salt_bridge.html in the current folder.

The same from the command line:
bemsolv bind ammonium_formate.pqr --residue NH4 --per-atom --report salt_bridge.html
"""

from pathlib import Path

import bemsolv

pair = bemsolv.read(Path(__file__).with_name("ammonium_formate.pqr"))
binding = bemsolv.bind(pair, residue="NH4", per_atom=True)

for atom, energy in enumerate(binding.atom_energies):
    print(f"{pair.label(atom):12} {energy:7.2f}")
print(f"{'Binding':12} {binding.binding_energy:7.2f} ± {binding.error_estimate:.2f} kcal/mol")
print(f"{'Nonpolar':12} {binding.nonpolar_energy:7.2f} for {binding.buried_area:.1f} Å² buried")

bemsolv.write_report(binding, "salt_bridge.html")
