"""Run one notebook many times, as a plan says: on local processes or a Dask cluster, resumably."""
