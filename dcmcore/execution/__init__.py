"""Trials over Dask, and their random streams."""
