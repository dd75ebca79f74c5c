"""How binding changes with a mutation to alanine, or with the salt."""
