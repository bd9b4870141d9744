"""Recordings, delimited tables and Zarr stores."""
