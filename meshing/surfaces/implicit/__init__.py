"""Level sets: the Gaussian surface, a user's own, and the lattice that finds them."""
