"""The steps of `--participants`: effects over the subjects of another command's fits."""
