"""Where the rows are computed: in processes on this machine, or on a Dask cluster."""
