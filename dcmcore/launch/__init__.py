"""Run the Snakemake workflow, with its Dask cluster."""
