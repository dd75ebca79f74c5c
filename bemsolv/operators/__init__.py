"""Sources, the layer operators on cells, and the iteration that inverts them."""
