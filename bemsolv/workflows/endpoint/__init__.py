"""MM-PBSA: selections → parts → the terms of each frame → their averages."""
