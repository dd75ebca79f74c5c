"""The `ses`, `sas` and `vdw` surfaces, made of spherical and toroidal patches."""
