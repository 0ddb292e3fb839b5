"""Run one notebook over a grid of parameters, locally or on a Dask cluster, resumably."""
