"""The solvation energy as a function that JAX can differentiate, compile and map."""
