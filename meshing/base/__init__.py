"""Array types, compiled loops, threads, graphs, vectors and searches for neighbours."""
